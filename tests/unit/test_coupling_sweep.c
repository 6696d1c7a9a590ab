/* The coupling plugins on seeded random cells. An argument sets the number of rows. */
#include "tests/unit/coupling_rig.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

/* Knuth's linear congruential generator, so that every machine draws the same cells. */
static double uniform(uint64_t *seed) {
  *seed = *seed * 6364136223846793005U + 1442695040888963407U;
  return (double)(*seed >> 11U) * 0x1p-53;
}

static int one_of(uint64_t *seed, int count) {
  return (int)(uniform(seed) * count);
}

static double decades(uint64_t *seed, double lowest, double highest) {
  return pow(10, lowest + (highest - lowest) * uniform(seed));
}

static void random_vector(uint64_t *seed, double length, double vector[3]) {
  const double height = 2 * uniform(seed) - 1;
  const double azimuth = 2 * AU_PI * uniform(seed);
  vector[0] = length * sqrt(1 - height * height) * cos(azimuth);
  vector[1] = length * sqrt(1 - height * height) * sin(azimuth);
  vector[2] = length * height;
}

/* Lorentz factors up to 10; half the draws are slow. */
static void random_velocity(uint64_t *seed, double u[3]) {
  random_vector(seed, sqrt(99) * (one_of(seed, 2) ? uniform(seed) : decades(seed, -4, 0)), u);
}

/* Radiation of unit comoving energy has a temperature from 1e-6 to 10. */
static Rig random_rig(const char *name, uint64_t *seed) {
  static const int grids[5][2] = {{1, 4}, {2, 4}, {42, 1}, {5, 16}, {92, 1}};
  const int *grid = grids[one_of(seed, 5)];
  Rig rig = grid[1] == 1 ? make_spiral_rig(name, grid[0]) : make_rig(name, grid[0], grid[1], 0);
  const double radiation_temperature = decades(seed, -6, 1);
  rig.model.a_rad = pow(radiation_temperature, -4);
  rig.model.gamma = one_of(seed, 2) ? 5.0 / 3 : 4.0 / 3;
  rig.model.compton = one_of(seed, 3) ? 0 : decades(seed, -4, -1) / radiation_temperature;
  rig.law.kramers = one_of(seed, 2);
  const int kind = one_of(seed, 4);
  rig.law.scattering = kind == 0 ? 0 : 1;
  rig.law.absorption = kind == 1 ? 0 : decades(seed, -6, 3);
  rig.law.absorption *= rig.law.kramers ? pow(radiation_temperature, 3.5) : 1;
  rig.law.planck = rig.law.absorption * (one_of(seed, 2) ? 1 : decades(seed, -1, 2));
  return rig;
}

/* Isotropic in the gas's frame or in another, smooth or ragged; or a beam in a single bin. */
static void random_radiation(const Rig *rig, uint64_t *seed, Cell *cell) {
  double u[3];
  random_velocity(seed, u);
  const int kind = one_of(seed, 5);
  const int beam = one_of(seed, rig->model.bin_count);
  illuminate(rig, cell, kind < 2 ? cell->u : u, 1);
  for (int n = 0; n < rig->model.bin_count; n++) {
    cell->intensity[n] *= kind == 4 ? n == beam : kind % 2 ? 2 * uniform(seed) : 1;
  }
  const double energy = (double)comoving_energy(rig, cell);
  for (int n = 0; n < rig->model.bin_count; n++) {
    cell->intensity[n] /= energy;
  }
}

/* E/rho from 1e-8 to 1e6, and no optical depth or from 1e-10 to 1e12. */
static Cell random_cell(const Rig *rig, uint64_t *seed) {
  Cell cell = {.rho = decades(seed, -6, 8)};
  const double temperature = fmax(pow(rig->model.a_rad, -0.25) * decades(seed, -2, 2), 1e-7);
  cell.pgas = cell.rho * temperature;
  random_velocity(seed, cell.u);
  random_vector(seed, one_of(seed, 2) ? 0 : sqrt(cell.rho * decades(seed, -4, 2)), cell.B);
  random_radiation(rig, seed, &cell);
  const AuOpacity opacity = opacity_of(&rig->law, cell.rho, temperature);
  const double depth = one_of(seed, 50) ? decades(seed, -10, 12) : 0;
  cell.dt = depth / (opacity.absorption + opacity.scattering);
  return cell;
}

/* Draws a row, and couples a copy of it. */
static Rig couple_random_row(const char *name, uint64_t *seed, Cell before[ROW], Cell after[ROW]) {
  const Rig rig = random_rig(name, seed);
  for (int i = 0; i < ROW; i++) {
    before[i] = after[i] = random_cell(&rig, seed);
  }
  couple(&rig, after, ROW);
  for (int i = 0; i < ROW; i++) {
    for (int n = 0; n < rig.model.bin_count; n++) {
      assert_true(after[i].intensity[n] >= 0 && isfinite(after[i].intensity[n]));
    }
  }
  return rig;
}

/* The relative change of the gas's heat that rounding the intensities can cause. */
static double heat_round_off(const Rig *rig, const Cell *before, const Cell *after) {
  const Long energy = moment(rig, before->u, 0, before->intensity) +
                      moment(rig, before->u, 0, after->intensity) + dot(before->B, before->B);
  return (double)(1e-15 * energy * powl(lorentz(after->u), 2) / fabs(after->pgas));
}

static void newton_solves_the_implicit_equations(void **state) {
  const long rows = *(long *)*state;
  uint64_t seed = 1;
  long failures = 0;
  long unphysical = 0;
  double worst = 0;
  for (long row = 0; row < rows; row++) {
    Cell before[ROW];
    Cell after[ROW];
    const Rig rig = couple_random_row("newton", &seed, before, after);
    for (int i = 0; i < ROW; i++) {
      recover(&rig, &before[i], &after[i]);
      failures += after[i].failed;
      unphysical += !(after[i].pgas > 0);
      const double error = implicit_error(&rig, &before[i], &after[i]) -
                           10 * heat_round_off(&rig, &before[i], &after[i]);
      worst = after[i].failed || error <= worst ? worst : error;
    }
  }
  print_message("%ld cells: %ld failed, %ld unphysical, largest error %.1e\n", rows * ROW, failures,
                unphysical, worst);
  assert_true(failures * 10000 < rows * ROW);
  assert_int_equal(unphysical, 0);
  assert_true(worst < 1e-4);
}

static void quartic_always_finds_its_root(void **state) {
  uint64_t seed = 2;
  for (long row = 0; row < *(long *)*state / 4; row++) {
    Cell before[ROW];
    Cell after[ROW];
    couple_random_row("quartic", &seed, before, after);
    for (int i = 0; i < ROW; i++) {
      assert_false(after[i].failed);
    }
  }
}

static void results_do_not_depend_on_neighbouring_lanes(void **state) {
  (void)state;
  uint64_t seed = 3;
  for (int row = 0; row < 600; row++) {
    Cell alone[ROW];
    Cell together[ROW];
    const Rig rig = couple_random_row(row % 2 ? "newton" : "quartic", &seed, alone, together);
    for (int i = 0; i < ROW; i++) {
      couple(&rig, &alone[i], 1);
      assert_memory_equal(alone[i].intensity, together[i].intensity, sizeof alone[i].intensity);
      assert_int_equal(alone[i].failed, together[i].failed);
    }
  }
}

int main(int argc, char **argv) {
  long rows = argc > 1 ? strtol(argv[1], NULL, 10) : 6250;
  const struct CMUnitTest tests[] = {
      cmocka_unit_test_prestate(newton_solves_the_implicit_equations, &rows),
      cmocka_unit_test_prestate(quartic_always_finds_its_root, &rows),
      cmocka_unit_test(results_do_not_depend_on_neighbouring_lanes)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
