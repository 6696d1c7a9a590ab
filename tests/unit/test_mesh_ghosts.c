/* Ghost cells and faces, which start as NaN, against values that follow from their place alone. */
#include "tests/unit/mesh_fixture.h"

static void fill_ghosts(Fixture *fixture, bool faces_only) {
  au_transfer_once(&fixture->mesh,
                   &(AuTransferSpec){"ghosts", AU_TRANSFER_GHOSTS, 2, {CELLS, FACES}, faces_only});
}

static bool lies_on_planes(const Site *site, int axis) {
  return site->id == FACES && site->component == axis && site->fixture->grid.active[axis];
}

static int64_t last_index(const Site *site, int axis) {
  return (site->fixture->grid.axes[axis].cells << site_block(site)->level) - 1 +
         lies_on_planes(site, axis);
}

static bool is_kept(const Site *site) {
  bool kept = false;
  for (int axis = 0; axis < 3; axis++) {
    const int *boundary = site->fixture->grid.axes[axis].boundary;
    kept = kept || (site_global(site, axis) < 0 && boundary[0] == AU_BOUNDARY_FIXED) ||
           (site_global(site, axis) > last_index(site, axis) && boundary[1] == AU_BOUNDARY_FIXED);
  }
  return kept;
}

/* Follows a place on an unrefined mesh through the boundaries to the value that it stands for. */
static double traced_value(const Site *site) {
  if (is_kept(site)) {
    return 7;
  }
  const AuGrid *grid = &site->fixture->grid;
  int64_t index[3] = {site_global(site, 0), site_global(site, 1), site_global(site, 2)};
  int component = site->component;
  double sign = 1;
  for (int axis = 0; axis < 3; axis++) {
    const int64_t last = last_index(site, axis);
    const int64_t cells = grid->axes[axis].cells;
    const int boundary = grid->axes[axis].boundary[index[axis] > 0];
    if (boundary == AU_BOUNDARY_PERIODIC) {
      index[axis] = (index[axis] + cells) % cells;
    } else if (boundary == AU_BOUNDARY_OUTFLOW) {
      index[axis] = AU_MAX(0, AU_MIN(index[axis], last));
    } else if (index[axis] < 0 || index[axis] > last) {
      index[axis] = (index[axis] < 0 ? 0 : 2 * cells) - index[axis] - !lies_on_planes(site, axis);
      sign *= mirror_sign[component];
      component = site->id == CELLS ? mirror_source[component] : component;
      if (boundary == AU_BOUNDARY_AXIS) {
        index[grid->half_turn_axis] += grid->axes[grid->half_turn_axis].cells / 2;
      }
    }
  }
  return sign * NOISE(site->id, component, index[0], index[1], index[2]);
}

static double set_traced(const Site *site) {
  *site->value = site->owned || is_kept(site) ? traced_value(site) : NAN;
  return 0;
}

static double traced_error(const Site *site) {
  return fabs(*site->value - traced_value(site));
}

static double traced_error_beside_faces(const Site *site) {
  int outside = 0;
  for (int axis = 0; axis < 3; axis++) {
    outside += site->index[axis] < 0 ||
               site->index[axis] >= site->fixture->grid.block[axis] + lies_on_planes(site, axis);
  }
  return outside <= 1 ? traced_error(site) : 0;
}

static void unrefined_ghosts_follow_the_boundaries(void **state) {
  (void)state;
  static const Case cases[] = {
      {AXIS(x1, 9, PERIODIC) "'block': [9]"},
      {AXIS(x1, 140, "['reflect', 'outflow']") "'block': [70]", 3},
      {AXIS(x1, 6, PERIODIC) AXIS(x2, 6, PERIODIC) AXIS(x3, 4, PERIODIC) "'block': [3, 6, 2]"},
      {AXIS(x1, 8, WALL) AXIS(x2, 6, OPEN) AXIS(x3, 9, WALL) "'block': [4, 3, 3]", 3},
      {AXIS(x1, 8, FIXED) AXIS(x2, 6, WALL) AXIS(x3, 4, FIXED) "'block': [4, 3, 4]"},
      {AXIS(x1, 8, OPEN) AXIS(x3, 8, WALL) "'block': [4, 1, 4]", 4},
      {AXIS(x1, 8, OPEN) AXIS(x2, 8, POLAR) "'block': [4, 4]"},
      {AXIS(x1, 4, FIXED) AXIS(x2, 4, POLAR) AXIS(x3, 12, PERIODIC) "'block': [4, 4, 12]", 3},
      {AXIS(x1, 8, OPEN) AXIS(x2, 8, POLAR) AXIS(x3, 12, PERIODIC) "'block': [4, 4, 4]", 3},
      {AXIS(x1, 8, WALL) AXIS(x2, 8, POLAR) AXIS(x3, 12, PERIODIC) "'block': [4, 8, 3]"},
      {AXIS(x1, 8, "['axis', 'outflow']") AXIS(x2, 10, PERIODIC) "'block': [4, 2]"}};
  for (int index = 0; index < 2 * AU_COUNT(cases); index++) {
    const bool faces_only = index % 2;
    Fixture *fixture = fixture_create(cases[index / 2]);
    visit(fixture, CELLS, AU_REDUCE_MAX, set_traced);
    visit(fixture, FACES, AU_REDUCE_MAX, set_traced);
    fill_ghosts(fixture, faces_only);
    double (*error)(const Site *) = faces_only ? traced_error_beside_faces : traced_error;
    require_below(fixture, "cell error", visit(fixture, CELLS, AU_REDUCE_MAX, error), 0);
    require_below(fixture, "face error", visit(fixture, FACES, AU_REDUCE_MAX, error), 0);
    fixture_free(fixture);
  }
}

/* The mean over a cell, or the integral over a face, of a linear function. */
static double linear_value(const Site *site) {
  double value = site->component;
  double area = 1;
  for (int axis = 0; axis < 3; axis++) {
    const bool across = site->id == FACES && site->component == axis;
    value += (axis - site->component + 0.5) * site_coordinate(site, axis, across ? 0 : 0.5);
    area *= site->id == FACES && !across ? site_width(site, axis) : 1;
  }
  return area * value;
}

static double set_linear(const Site *site) {
  *site->value = site->owned || is_kept(site) ? linear_value(site) : NAN;
  return 0;
}

static double linear_error(const Site *site) {
  return fabs(*site->value - linear_value(site));
}

#define CORNER "'regions': [{'level': 3, 'x1': [0, 0.01]"

static void linear_fields_cross_levels_exactly(void **state) {
  (void)state;
  static const Case cases[] = {
      {AXIS(x1, 16, FIXED) "'block': [4], 'regions': [{'level': 4, 'x1': [0.4, 0.41]}]"},
      {AXIS(x1, 12, FIXED) AXIS(x2, 18, FIXED) "'block': [6, 6], " CORNER ", 'x2': [0.4, 0.41]}]",
       3},
      {AXIS(x1, 16, FIXED) AXIS(x3, 16, FIXED) "'block': [8, 1, 8], " CORNER "}]", 4},
      {AXIS(x1, 8, FIXED) AXIS(x2, 8, FIXED)
           AXIS(x3, 12, FIXED) "'block': [4, 4, 6], " CORNER
                               ", 'x2': [0.48, 0.49], 'x3': [0.6, 0.61]}]"}};
  for (int index = 0; index < AU_COUNT(cases); index++) {
    Fixture *fixture = fixture_create(cases[index]);
    visit(fixture, CELLS, AU_REDUCE_MAX, set_linear);
    visit(fixture, FACES, AU_REDUCE_MAX, set_linear);
    fill_ghosts(fixture, false);
    require_below(fixture, "cell error", visit(fixture, CELLS, AU_REDUCE_MAX, linear_error), 1e-14);
    require_below(fixture, "face error", visit(fixture, FACES, AU_REDUCE_MAX, linear_error), 1e-14);
    fixture_free(fixture);
  }
}

/* Mostly zeros, with spikes up to 1 that an unlimited slope would undershoot. */
static double set_spikes(const Site *site) {
  const double draw = NOISE(site_global(site, 0), site_global(site, 1), site_global(site, 2));
  *site->value = site->owned ? (draw < 0.3 ? 0 : pow(draw, 20)) : NAN;
  return 0;
}

static double excess_over_range(const Site *site) {
  if (site->id == FACES || isnan(*site->value)) {
    return 0 * *site->value;
  }
  return site->component == 0 ? fmax(-*site->value, *site->value - 1) : 0;
}

static void level_jumps_at_boundaries_leave_no_gap_and_no_new_extreme(void **state) {
  (void)state;
  static const Case cases[] = {
      {AXIS(x1, 12, WALL) AXIS(x2, 12, OPEN) "'block': [6, 6], " CORNER ", 'x2': [0, 0.01]}]", 3,
       true},
      {AXIS(x1, 8, OPEN) AXIS(x2, 8, WALL) AXIS(
           x3, 4, PERIODIC) "'block': [4, 4, 4], " CORNER ", 'x2': [0, 0.01], 'x3': [0, 0.01]}]",
       2, true},
      {AXIS(x1, 8, OPEN) AXIS(x2, 8, POLAR) AXIS(
           x3, 12, PERIODIC) "'block': [4, 4, 4], " CORNER ", 'x2': [0, 0.01], 'x3': [0, 0.01]}]",
       2, true}};
  for (int index = 0; index < AU_COUNT(cases); index++) {
    Fixture *fixture = fixture_create(cases[index]);
    visit(fixture, CELLS, AU_REDUCE_MAX, set_spikes);
    visit(fixture, FACES, AU_REDUCE_MAX, set_spikes);
    fill_ghosts(fixture, false);
    require_below(fixture, "excess", visit(fixture, CELLS, AU_REDUCE_MAX, excess_over_range), 0);
    require_below(fixture, "gap", visit(fixture, FACES, AU_REDUCE_MAX, excess_over_range), 0);
    fixture_free(fixture);
  }
}

/* A function of position in space, with x2 = theta / pi and x3 = phi / (2 pi). */
static double smooth_across_poles(const Site *site) {
  const double theta = AU_PI * site_coordinate(site, 1, 0.5);
  const double phi = 2 * AU_PI * site_coordinate(site, 2, 0.5);
  return site_coordinate(site, 0, 0.5) + sin(theta) * cos(phi - 1) + cos(theta);
}

static double set_smooth(const Site *site) {
  *site->value = site->owned || is_kept(site) ? smooth_across_poles(site) : NAN;
  return 0;
}

static double smooth_error(const Site *site) {
  return site->component == 0 ? fabs(*site->value - smooth_across_poles(site)) : 0;
}

#define NEAR_POLE ", 'regions': [{'level': 1, 'x1': [0, 0.1], 'x2': [0, 0.1], 'x3': [0, 0.1]}]"

static void refined_ghosts_across_a_pole_converge_at_second_order(void **state) {
  (void)state;
  static const Case cases[] = {{AXIS(x1, 8, FIXED) AXIS(x2, 16, POLAR)
                                    AXIS(x3, 24, PERIODIC) "'block': [4, 8, 8]" NEAR_POLE},
                               {AXIS(x1, 8, FIXED) AXIS(x2, 32, POLAR)
                                    AXIS(x3, 48, PERIODIC) "'block': [4, 16, 16]" NEAR_POLE}};
  for (int index = 0; index < AU_COUNT(cases); index++) {
    Fixture *fixture = fixture_create(cases[index]);
    visit(fixture, CELLS, AU_REDUCE_MAX, set_smooth);
    fill_ghosts(fixture, false);
    const double width = 2 * AU_PI / (double)fixture->grid.axes[2].cells;
    const double error = visit(fixture, CELLS, AU_REDUCE_MAX, smooth_error);
    require_below(fixture, "error", error, 0.4 * width * width);
    fixture_free(fixture);
  }
}

static int run_group(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(unrefined_ghosts_follow_the_boundaries),
      cmocka_unit_test(linear_fields_cross_levels_exactly),
      cmocka_unit_test(level_jumps_at_boundaries_leave_no_gap_and_no_new_extreme),
      cmocka_unit_test(refined_ghosts_across_a_pole_converge_at_second_order)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}

int main(int argc, char **argv) {
  return run_on_backend(argc, argv, run_group);
}
