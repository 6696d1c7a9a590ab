/* The geometry at one point, derived from the metric plugin's components: the 3+1 split
 * (Arnowitt, Deser and Misner 1962) and the map to Cartesian axes. */
#include "plugins/physics/spacetime/spacetime.h"

static const AuMetricInterface *calls(const Spacetime *self) {
  return self->metric->interface;
}

/* The cofactors of the spatial part of the upper triangle g; returns its determinant. */
static inline double spatial_cofactors(double g[4][4], double cofactor[6]) {
  cofactor[0] = g[2][2] * g[3][3] - g[2][3] * g[2][3];
  cofactor[1] = g[1][3] * g[2][3] - g[1][2] * g[3][3];
  cofactor[2] = g[1][2] * g[2][3] - g[1][3] * g[2][2];
  cofactor[3] = g[1][1] * g[3][3] - g[1][3] * g[1][3];
  cofactor[4] = g[1][2] * g[1][3] - g[1][1] * g[2][3];
  cofactor[5] = g[1][1] * g[2][2] - g[1][2] * g[1][2];
  return g[1][1] * cofactor[0] + g[1][2] * cofactor[1] + g[1][3] * cofactor[2];
}

/* Where the spatial metric is not positive definite, the lapse and sqrt_gamma are NaN. */
static inline void split_components(double g[4][4], Split *split) {
  double cofactor[6];
  const double determinant = spatial_cofactors(g, cofactor);
  const double scale = 1 / determinant;
  for (int n = 0; n < 6; n++) {
    split->gamma_inverse[n] = cofactor[n] * scale;
  }
  double lapse_squared = -g[0][0];
  for (int a = 0; a < 3; a++) {
    split->shift[a] = 0;
    for (int b = 0; b < 3; b++) {
      split->shift[a] += split->gamma_inverse[symmetric_index(a, b)] * g[0][1 + b];
    }
    for (int b = a; b < 3; b++) {
      split->gamma[symmetric_index(a, b)] = g[1 + a][1 + b];
    }
    lapse_squared += split->shift[a] * g[0][1 + a];
  }
  const bool definite = g[1][1] > 0 && cofactor[5] > 0 && determinant > 0;
  split->lapse = definite ? sqrt(lapse_squared) : NAN;
  split->sqrt_gamma = definite ? sqrt(determinant) : NAN;
}

static bool is_regular(double lapse, double sqrt_gamma) {
  return lapse > 0 && isfinite(lapse) && isfinite(sqrt_gamma);
}

bool point_is_regular(const AuPoint *point) {
  return is_regular(point->lapse, point->sqrt_gamma);
}

bool split_metric(const Spacetime *self, const double x[3], Split *split) {
  double g[4][4] = {{0}};
  calls(self)->components(self->metric->self, x, g);
  split_components(g, split);
  return is_regular(split->lapse, split->sqrt_gamma);
}

double sqrt_gamma_at(const Spacetime *self, const double x[3]) {
  double g[4][4] = {{0}};
  double cofactor[6];
  calls(self)->components(self->metric->self, x, g);
  return sqrt(spatial_cofactors(g, cofactor));
}

/* The usual map of each kind of coordinates, with its derivatives. */
static void usual_chart(AuCoordinates coordinates, const double x[3], double place[3],
                        double jacobian[3][3]) {
  for (int c = 0; c < 3; c++) {
    place[c] = x[c];
    for (int i = 0; i < 3; i++) {
      jacobian[c][i] = c == i ? 1 : 0;
    }
  }
  if (coordinates == AU_COORDINATES_CARTESIAN) {
    return;
  }
  const bool spherical = coordinates == AU_COORDINATES_SPHERICAL;
  const int azimuth = spherical ? 2 : 1;
  const double outward[2] = {cos(x[azimuth]), sin(x[azimuth])};
  const double sin_theta = spherical ? sin(x[1]) : 1;
  const double cos_theta = spherical ? cos(x[1]) : 0;
  for (int c = 0; c < 2; c++) {
    place[c] = x[0] * sin_theta * outward[c];
    jacobian[c][0] = sin_theta * outward[c];
    jacobian[c][1] = x[0] * cos_theta * outward[c];
  }
  jacobian[0][azimuth] = -place[1];
  jacobian[1][azimuth] = place[0];
  if (spherical) {
    place[2] = x[0] * cos_theta;
    jacobian[2][0] = cos_theta;
    jacobian[2][1] = -x[0] * sin_theta;
    jacobian[2][2] = 0;
  }
}

void chart_to_cartesian(const void *spacetime, const double x[3], double cartesian[3]) {
  const Spacetime *self = spacetime;
  if (calls(self)->to_cartesian) {
    calls(self)->to_cartesian(self->metric->self, x, cartesian);
    return;
  }
  double jacobian[3][3];
  usual_chart(self->service.traits.coordinates, x, cartesian, jacobian);
}

/* One column of the Jacobian of a plugin's own map. Tetrads made from it are differenced again, so
 * this difference is of fourth order, over a long step that keeps round-off down. */
static void differentiate_chart(const Spacetime *self, AuPoint *point, int axis) {
  const AuAxis *extent = &self->grid->axes[axis];
  const double h = 0x1p-10 * fmin(extent->max - extent->min, fmax(1, fabs(point->x[axis])));
  const double offsets[4] = {h, -h, 2 * h, -2 * h};
  double places[4][3];
  for (int n = 0; n < 4; n++) {
    double x[3] = {point->x[0], point->x[1], point->x[2]};
    x[axis] += offsets[n];
    chart_to_cartesian(self, x, places[n]);
  }
  for (int c = 0; c < 3; c++) {
    point->jacobian[c][axis] =
        (8 * (places[0][c] - places[1][c]) - (places[2][c] - places[3][c])) / (12 * h);
  }
}

void chart_point(const Spacetime *self, AuPoint *point) {
  if (!calls(self)->to_cartesian) {
    usual_chart(self->service.traits.coordinates, point->x, point->cartesian, point->jacobian);
    return;
  }
  chart_to_cartesian(self, point->x, point->cartesian);
  for (int axis = 0; axis < 3; axis++) {
    differentiate_chart(self, point, axis);
  }
}

double radius_at(const Spacetime *self, const double x[3]) {
  if (calls(self)->radius) {
    return calls(self)->radius(self->metric->self, x);
  }
  if (self->service.traits.coordinates == AU_COORDINATES_SPHERICAL) {
    return x[0];
  }
  double place[3];
  chart_to_cartesian(self, x, place);
  return sqrt(place[0] * place[0] + place[1] * place[1] + place[2] * place[2]);
}

void locate(const SpacetimeService *service, const double x[3], AuPoint *point) {
  const Spacetime *self = spacetime_of(service);
  *point = (AuPoint){.x = {x[0], x[1], x[2]}};
  calls(self)->components(self->metric->self, point->x, point->g);
  Split split;
  split_components(point->g, &split);
  point->lapse = split.lapse;
  point->sqrt_gamma = split.sqrt_gamma;
  const double g_tt = -1 / (split.lapse * split.lapse);
  point->g_inverse[0][0] = g_tt;
  for (int a = 0; a < 3; a++) {
    point->shift[a] = split.shift[a];
    point->g[1 + a][0] = point->g[0][1 + a];
    point->g_inverse[0][1 + a] = -g_tt * split.shift[a];
    point->g_inverse[1 + a][0] = -g_tt * split.shift[a];
    for (int b = 0; b < 3; b++) {
      const int n = symmetric_index(a, b);
      point->g[1 + a][1 + b] = split.gamma[n];
      point->g_inverse[1 + a][1 + b] =
          split.gamma_inverse[n] + g_tt * (split.shift[a] * split.shift[b]);
    }
  }
  chart_point(self, point);
  point->radius = radius_at(self, point->x);
}

double cell_width(const AuGrid *grid, const AuLocation *block, int axis, double index) {
  const AuAxis *extent = &grid->axes[axis];
  if (!grid->active[axis]) {
    return extent->max - extent->min;
  }
  if (extent->spacing == AU_SPACING_UNIFORM) {
    return (extent->max - extent->min) / (double)(extent->cells << block->level);
  }
  const double face = floor(index);
  return au_grid_coordinate(grid, block, axis, face + 1) -
         au_grid_coordinate(grid, block, axis, face);
}

int polar_side(const AuGrid *grid, int axis, double x, double width) {
  const AuAxis *extent = &grid->axes[axis];
  if (extent->boundary[0] == AU_BOUNDARY_AXIS && fabs(x - extent->min) < 1e-6 * width) {
    return 1;
  }
  if (extent->boundary[1] == AU_BOUNDARY_AXIS && fabs(x - extent->max) < 1e-6 * width) {
    return -1;
  }
  return 0;
}

double off_pole(const AuGrid *grid, int axis, double x, double width) {
  return x + polar_side(grid, axis, x, width) * 1e-6 * width;
}

void locate_index(const SpacetimeService *service, const AuLocation *block, const double index[3],
                  AuPoint *point) {
  const AuGrid *grid = spacetime_of(service)->grid;
  double x[3];
  double width[3];
  for (int axis = 0; axis < 3; axis++) {
    const double along = grid->active[axis] ? index[axis] : 0.5;
    width[axis] = cell_width(grid, block, axis, along);
    x[axis] = off_pole(grid, axis, au_grid_coordinate(grid, block, axis, along), width[axis]);
  }
  locate(service, x, point);
  for (int axis = 0; axis < 3; axis++) {
    point->width[axis] = width[axis];
  }
}
