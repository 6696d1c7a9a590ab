/* Samples the root grid on a fixed lattice, so that a check costs the same for any mesh. */
#include "plugins/physics/spacetime/spacetime.h"

/* Smaller relative differences are put down to the digits that the user gave of a period. */
static const double same_within = 1e-5;

Region survey_region(const AuGrid *grid, int ghosts) {
  Region region = {{0.5, 0.5, 0.5}, {0.5, 0.5, 0.5}};
  for (int axis = 0; axis < 3; axis++) {
    if (grid->active[axis]) {
      const AuAxis *extent = &grid->axes[axis];
      region.lower[axis] = extent->boundary[0] == AU_BOUNDARY_AXIS ? 0.25 : -ghosts;
      region.upper[axis] =
          (double)extent->cells + (extent->boundary[1] == AU_BOUNDARY_AXIS ? -0.25 : ghosts);
    }
  }
  return region;
}

bool survey_node(const Region *region, int spans, int number, double index[3]) {
  for (int axis = 0; axis < 3; axis++) {
    const double extent = region->upper[axis] - region->lower[axis];
    const int nodes = extent > 0 ? spans + 1 : 1;
    index[axis] = region->lower[axis] + extent * (number % nodes) / spans;
    number /= nodes;
  }
  return number == 0;
}

bool survey_point(const Spacetime *self, const double index[3], bool with_tetrad, AuPoint *point) {
  locate_index(&self->service, &(AuLocation){0}, index, point);
  return point_is_regular(point) && (!with_tetrad || add_tetrad(&self->service, point));
}

/* The largest difference between the components at two points, each in its natural unit. */
static double difference(const AuPoint *here, const AuPoint *there, bool of_tetrad) {
  double unit[4];
  for (int mu = 0; mu < 4; mu++) {
    unit[mu] = mu == 0 ? here->lapse : sqrt(here->g[mu][mu]);
  }
  double largest = 0;
  for (int a = 0; a < 4; a++) {
    for (int mu = 0; mu < 4; mu++) {
      const double change = of_tetrad ? (here->tetrad[a][mu] - there->tetrad[a][mu]) * unit[mu]
                                      : (here->g[a][mu] - there->g[a][mu]) / (unit[a] * unit[mu]);
      largest = fmax(largest, fabs(change));
    }
  }
  return largest;
}

/* Compares the points that differ from `point` in having these two coordinates along an axis. */
static double difference_between(const Spacetime *self, const AuPoint *point, int axis,
                                 const double ends[2], bool of_tetrad) {
  AuPoint sides[2];
  for (int side = 0; side < 2; side++) {
    double x[3] = {point->x[0], point->x[1], point->x[2]};
    x[axis] = ends[side];
    locate(&self->service, x, &sides[side]);
    if (of_tetrad) {
      add_tetrad(&self->service, &sides[side]);
    }
  }
  return difference(&sides[0], &sides[1], of_tetrad);
}

bool survey_varies(const Spacetime *self, int axis, bool of_tetrad) {
  const Region region = survey_region(self->grid, 0);
  const double fraction = 1e-3;
  double index[3];
  for (int n = 0; survey_node(&region, SURVEY_SPANS, n, index); n++) {
    AuPoint point;
    survey_point(self, index, false, &point);
    const double h = fraction * point.width[axis];
    const double ends[2] = {point.x[axis] - h, point.x[axis] + h};
    if (difference_between(self, &point, axis, ends, of_tetrad) > 1e-8 * fraction) {
      return true;
    }
  }
  return false;
}

bool survey_ends_differ(const Spacetime *self, int axis, bool of_tetrad) {
  Region region = survey_region(self->grid, 0);
  region.upper[axis] = region.lower[axis];
  const double ends[2] = {self->grid->axes[axis].min, self->grid->axes[axis].max};
  double index[3];
  for (int n = 0; survey_node(&region, SURVEY_SPANS, n, index); n++) {
    AuPoint point;
    survey_point(self, index, false, &point);
    if (difference_between(self, &point, axis, ends, of_tetrad) > same_within) {
      return true;
    }
  }
  return false;
}
