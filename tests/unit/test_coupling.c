/* The coupling plugins on single cells whose answer is known. */
#include "tests/unit/coupling_rig.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

static const double at_rest[3] = {0, 0, 0};

static void assert_near(Long value, Long expected, Long tolerance) {
  if (!(fabsl(value - expected) <= tolerance)) {
    fail_msg("%.17Lg is not within %.1Lg of %.17Lg", value, tolerance, expected);
  }
}

static void transparent_cells_keep_every_bit(void **state) {
  Rig rig = make_spiral_rig(*state, 42);
  rig.law = (Law){1, 2, 3};
  Cell cells[ROW];
  for (int i = 0; i < ROW; i++) {
    cells[i] = (Cell){.rho = 1, .pgas = 2, .u = {0.3, -1, 0.1 * i}, .dt = i % 2};
    illuminate(&rig, &cells[i], (double[]){0.7, 0.2, 0}, 5);
  }
  const Cell before = cells[0];
  couple(&rig, cells, ROW);
  for (int i = 0; i < ROW; i++) {
    int changed = 0;
    for (int n = 0; n < rig.model.bin_count; n++) {
      changed += cells[i].intensity[n] != before.intensity[n];
    }
    assert_int_equal(changed, i % 2 ? rig.model.bin_count : 0);
  }
}

/* With the paper's printed energy balance this gas would end at -1.16 times its temperature. */
static void quartic_leaves_moving_gas_its_heat(void **state) {
  (void)state;
  Rig rig = make_rig("quartic", 5, 16, 0);
  rig.law = (Law){10, 10, 0};
  rig.model.a_rad = 3e-3 / pow(1e-4, 4);
  Cell cell = {.rho = 1, .pgas = 1e-4, .u = {0.3, 0, 0}, .dt = 1};
  illuminate(&rig, &cell, at_rest, 3e-3);
  cell = advance(&rig, &cell);
  assert_near(cell.pgas / cell.rho / 1e-4, 0.999, 0.002);
}

/* Without rescaled weights the first of these grids would lose 14% in a step. */
static void equilibrium_holds_on_coarse_grids(void **state) {
  Rig rigs[2] = {make_spiral_rig(*state, 42), make_rig(*state, 1, 4, 0)};
  for (int i = 0; i < 8; i++) {
    Rig *rig = &rigs[i % 2];
    rig->law = (Law){i & 2 ? 4 : 0, i & 2 ? 4 : 0, 10};
    rig->model.compton = i & 4 ? 0.1 : 0;
    Cell before = {.rho = 1, .pgas = 0.5, .u = {2, 0.5, 0}, .B = {1, 2, 3}, .dt = 1};
    illuminate(rig, &before, before.u, pow(0.5, 4));
    const Cell after = advance(rig, &before);
    for (int n = 0; n < rig->model.bin_count; n++) {
      assert_near(after.intensity[n] / before.intensity[n], 1, 1e-13);
    }
  }
}

/* The gas sees the radiation's four-momentum as the sum of w d I, which scattering must keep. */
static void scattering_gives_held_gas_no_heat(void **state) {
  Rig rig = make_spiral_rig(*state, 42);
  rig.model.gas_evolves = 0;
  rig.law = (Law){0, 0, 1};
  for (int decade = -12; decade <= 12; decade += 2) {
    Cell before = {.rho = 1e-3, .pgas = 1, .u = {2, 0, 0}, .dt = pow(10, decade)};
    illuminate(&rig, &before, (double[]){0, -1, 0.5}, 1);
    const Cell after = advance(&rig, &before);
    assert_near(moment(&rig, before.u, 1, after.intensity) /
                    moment(&rig, before.u, 1, before.intensity),
                1, 1e-14);
    assert_near(implicit_error(&rig, &before, &after), 0, 1e-12);
  }
}

static void held_gas_keeps_its_temperature(void **state) {
  Rig rig = make_spiral_rig(*state, 42);
  rig.model.gas_evolves = 0;
  rig.law = (Law){1, 3, 20};
  for (int i = 0; i < 20; i++) {
    rig.model.compton = i % 2 ? 0.02 : 0;
    Cell before = {.rho = 1e-6, .pgas = 2e-6, .u = {0.5, 0, 1}, .dt = pow(10, i - 8)};
    illuminate(&rig, &before, at_rest, i % 3);
    const Cell after = advance(&rig, &before);
    assert_near(implicit_error(&rig, &before, &after), 0, 1e-12);
  }
}

/* Backward Euler for gas at rest, by bisection on the radiation's energy. */
static Long energy_at_rest(const Rig *rig, const Cell *cell, Long start) {
  const Long capacity = cell->rho / (rig->model.gamma - 1.0L);
  const Long temperature = (Long)cell->pgas / cell->rho;
  Long low = 1e-60;
  Long high = start + capacity * temperature;
  for (int i = 0; i < 80; i++) {
    const Long energy = sqrtl(low * high);
    const Long T = temperature - (energy - start) / capacity;
    const Long compton = 4 * rig->model.compton * (T - sqrtl(sqrtl(energy)));
    const Long rate = rig->law.planck * T * T * T * T - rig->law.absorption * energy +
                      rig->law.scattering * energy * compton;
    *(energy - start < cell->dt * rate ? &low : &high) = energy;
  }
  return high;
}

/* Heat capacities differ by up to 1e18 either way, at depths from 1e-20 to 1e16. */
static void heat_is_shared_at_every_extreme(void **state) {
  Rig rig = make_rig(*state, 1, 4, 0);
  rig.law = (Law){1, 7, 30};
  for (int density = -18; density <= 18; density += 3) {
    for (int depth = -20; depth <= 16; depth += 2) {
      for (int i = 0; i < 6; i++) {
        rig.model.compton = i % 2 ? 1e-3 : 0;
        Cell cell = {.rho = pow(10, density), .dt = pow(10, depth)};
        cell.pgas = cell.rho * pow(30, i % 3 - 1);
        illuminate(&rig, &cell, at_rest, 1);
        const Long expected = energy_at_rest(&rig, &cell, 1);
        couple(&rig, &cell, 1);
        assert_false(cell.failed);
        assert_near(comoving_energy(&rig, &cell), expected, 1e-13 * (1 + expected));
      }
    }
  }
}

/* Gas at rest that only absorbs, in a beam of a single bin beside a background. Its estimated
 * velocity shows in how much of the beam is left: I+ = I / (1 + x d). */
static void quartic_estimates_the_velocity(void **state) {
  (void)state;
  Rig rig = make_rig("quartic", 1, 4, 0);
  rig.law = (Law){1, 0, 0};
  const double *beam = rig.bins[0];
  const double energy = 7 * beam[3];
  const double flux = 3 * beam[3] * beam[0]; /* along both x1 and x2 */
  const double speed = flux / sqrt(energy * energy - 2 * flux * flux);
  const double depths[3] = {0.1, 10, 10};
  const double densities[3] = {5, 5, 50};
  for (int i = 0; i < 3; i++) {
    Cell cell = {.rho = densities[i], .pgas = 0.4, .dt = depths[i], .intensity = {4, 1, 1, 1}};
    const double gap = (cell.rho + 1) * sqrt(1 + 2 * speed * speed) * speed;
    const double u = cell.rho > energy ? 0 : speed * fmin(1, cell.dt * flux / gap);
    couple(&rig, &cell, 1);
    assert_near(cell.intensity[0], 4 / (1 + cell.dt * doppler((double[]){u, u, 0}, beam)), 1e-14);
  }
}

/* Radiation at rest drags gas from u = 0.3 to the velocity that conservation allows. For strong
 * radiation that is the gas's momentum over 4 <n_x^2> E, and this grid has <n_x^2> = 0.34. */
static void newton_reaches_equilibrium_in_one_deep_step(void **state) {
  (void)state;
  Rig rig = make_rig("newton", 5, 16, 0);
  rig.law = (Law){1, 1, 0};
  const double energies[2] = {100, 1e4};
  const double expected[2] = {7.83e-3, 8.06e-5};
  for (int i = 0; i < 2; i++) {
    rig.model.a_rad = energies[i];
    Cell cell = {.rho = 1, .pgas = 1, .u = {0.3, 0, 0}, .dt = 1e9};
    illuminate(&rig, &cell, at_rest, energies[i]);
    assert_near(advance(&rig, &cell).u[0] / expected[i], 1, 1e-3);
  }
}

/* An opacity that jumps with the last bits of the density, so that there is no root. */
static void erratic_row(const void *self, const double *table, int count, const double *rho,
                        const double *temperature, double *result, AuInteger stride) {
  opacity_row(self, table, count, rho, temperature, result, stride);
  for (int i = 0; i < count; i++) {
    result[2 * stride + i] *= 1.5 + sin(1e18 * rho[i]);
  }
}

static void newton_falls_back_to_a_physical_state(void **state) {
  (void)state;
  Rig rig = make_spiral_rig("newton", 42);
  rig.law = (Law){0, 0, 1};
  rig.model.opacity_row = erratic_row;
  Cell before = {.rho = 1, .pgas = 0.1, .u = {2, 0, 0}, .B = {0, 0.1, 0}, .dt = 0.05};
  illuminate(&rig, &before, at_rest, 30);
  const Cell after = advance(&rig, &before);
  assert_true(after.failed);
  assert_true(after.pgas > 0 && after.u[0] > 0 && after.u[0] < before.u[0]);
}

static void an_opacity_that_is_no_number_is_counted(void **state) {
  Rig rig = make_spiral_rig(*state, 42);
  rig.law = (Law){NAN, 1, 1};
  Cell before = {.rho = 1, .pgas = 0.1, .u = {2, 0, 0}, .dt = 1};
  illuminate(&rig, &before, at_rest, 3);
  Cell after = before;
  couple(&rig, &after, 1);
  assert_true(after.failed);
  assert_memory_equal(after.intensity, before.intensity, sizeof before.intensity);
}

#define WITH_PLUGIN(test, plugin)                                                                  \
  { #test ", " plugin, test, NULL, NULL, plugin }
#define WITH_BOTH(test) WITH_PLUGIN(test, "quartic"), WITH_PLUGIN(test, "newton")

int main(void) {
  const struct CMUnitTest tests[] = {WITH_BOTH(transparent_cells_keep_every_bit),
                                     WITH_BOTH(equilibrium_holds_on_coarse_grids),
                                     WITH_BOTH(scattering_gives_held_gas_no_heat),
                                     WITH_BOTH(held_gas_keeps_its_temperature),
                                     WITH_BOTH(heat_is_shared_at_every_extreme),
                                     WITH_BOTH(an_opacity_that_is_no_number_is_counted),
                                     cmocka_unit_test(quartic_leaves_moving_gas_its_heat),
                                     cmocka_unit_test(quartic_estimates_the_velocity),
                                     cmocka_unit_test(newton_reaches_equilibrium_in_one_deep_step),
                                     cmocka_unit_test(newton_falls_back_to_a_physical_state)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
