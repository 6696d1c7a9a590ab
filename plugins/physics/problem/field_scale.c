/* Scales a problem's field to its `beta`. The maxima are sought in the continuous state, on ever
 * finer lattices, so that the field does not depend on the cells, and a resumed run finds it again.
 */
#include "plugins/physics/problem/problem.h"
#include <aureole/relativity.h>
#include <string.h>

/* A box of the search's own coordinates. */
typedef struct {
  double lower[3];
  double upper[3];
} Range;

typedef struct {
  const Problem *self;
  double (*quantity)(const Problem *self, const AuPoint *point);
  bool logarithmic; /* the first coordinate is the logarithm of a radius */
  bool polar;       /* they are log r, theta and phi, though the grid's are Cartesian */
  double largest;
  double best[3];
  Range support; /* of the samples above 0 */
} Search;

static AuPoint point_at(const Problem *self, const double x[3]) {
  AuPoint point;
  self->spacetime->locate(self->spacetime, x, &point);
  return point;
}

static double total_pressure(const Problem *self, const AuPoint *point) {
  const ProblemService *problem = &self->service;
  AuGas gas = {0};
  AuRadiation radiation = {0};
  problem->calls->gas(problem->self, point, &gas);
  if (self->radiation && problem->calls->radiation) {
    const AuPoint with_tetrad = au_locate(&self->setting, point->x);
    problem->calls->radiation(problem->self, &with_tetrad, &radiation);
  }
  return gas.pgas + radiation.energy / 3;
}

/* sqrt(-g) B = curl A, by differences over a step far smaller than any cell. */
static void add_curl(const Problem *self, const AuPoint *point, double curl[3]) {
  const ProblemService *problem = &self->service;
  double here[3] = {0};
  problem->calls->vector_potential(problem->self, point, here);
  for (int i = 0; i < 3 && au_dot3(here, here) > 0; i++) {
    if (self->setting.active[i]) {
      const double step =
          1e-7 * fmax(fabs(point->x[i]), fmin(self->setting.upper[i] - self->setting.lower[i], 1));
      double x[3] = {point->x[0], point->x[1], point->x[2]};
      double there[3] = {0};
      x[i] += step;
      const AuPoint beside = point_at(self, x);
      problem->calls->vector_potential(problem->self, &beside, there);
      curl[(i + 2) % 3] += (there[(i + 1) % 3] - here[(i + 1) % 3]) / step;
      curl[(i + 1) % 3] -= (there[(i + 2) % 3] - here[(i + 2) % 3]) / step;
    }
  }
}

static double magnetic_pressure(const Problem *self, const AuPoint *point) {
  const ProblemService *problem = &self->service;
  double curl[3];
  memcpy(curl, problem->traits.uniform_field, sizeof curl);
  if (problem->calls->vector_potential) {
    add_curl(self, point, curl);
  }
  if (au_dot3(curl, curl) == 0) {
    return 0;
  }
  AuGas gas = {0};
  problem->calls->gas(problem->self, point, &gas);
  const double root = point->lapse * point->sqrt_gamma;
  return au_b_squared(point, &gas, curl) / (2 * root * root);
}

static void sample(Search *search, const double at[3], const double spacing[3]) {
  double x[3] = {search->logarithmic ? exp(at[0]) : at[0], at[1], at[2]};
  if (search->polar) {
    x[2] = x[0] * cos(at[1]);
    x[1] = x[0] * sin(at[1]) * sin(at[2]);
    x[0] *= sin(at[1]) * cos(at[2]);
  }
  const AuPoint point = point_at(search->self, x);
  const bool outside = point.radius >= search->self->spacetime->traits.horizon;
  const double value = outside ? search->quantity(search->self, &point) : 0;
  if (value > search->largest) {
    search->largest = value;
    memcpy(search->best, at, sizeof search->best);
  }
  for (int a = 0; a < 3 && value > 0; a++) {
    search->support.lower[a] = fmin(search->support.lower[a], at[a] - spacing[a]);
    search->support.upper[a] = fmax(search->support.upper[a], at[a] + spacing[a]);
  }
}

/* Samples the centres of `counts` cells in the part of `range` that lies within `whole`. */
static void scan(Search *search, Range range, const Range *whole, const int counts[3]) {
  double spacing[3];
  for (int a = 0; a < 3; a++) {
    range.lower[a] = fmax(range.lower[a], whole->lower[a]);
    spacing[a] = (fmin(range.upper[a], whole->upper[a]) - range.lower[a]) / counts[a];
  }
  for (int n = 0; n < counts[0] * counts[1] * counts[2]; n++) {
    const int index[3] = {n % counts[0], n / counts[0] % counts[1], n / counts[0] / counts[1]};
    double at[3];
    for (int a = 0; a < 3; a++) {
      at[a] = range.lower[a] + (index[a] + 0.5) * spacing[a];
    }
    sample(search, at, spacing);
  }
}

/* The mesh; but around a black hole, whole spheres out to its farthest corner. A problem that knows
 * its peak pressure means that of all space, so there the field is sought beyond the mesh as well.
 */
static Range whole_range(Search *search) {
  const AuSetting *setting = &search->self->setting;
  const bool spherical = setting->metric->coordinates == AU_COORDINATES_SPHERICAL;
  const bool black_hole = setting->metric->horizon > 0;
  Range whole;
  double corner[3];
  for (int a = 0; a < 3; a++) {
    const double middle = (setting->lower[a] + setting->upper[a]) / 2;
    whole.lower[a] = setting->active[a] ? setting->lower[a] : middle;
    whole.upper[a] = setting->active[a] ? setting->upper[a] : middle;
    corner[a] = fmax(-setting->lower[a], setting->upper[a]);
  }
  search->polar = black_hole && setting->metric->coordinates == AU_COORDINATES_CARTESIAN;
  search->logarithmic = search->polar || (spherical && whole.lower[0] > 0);
  if (search->polar) {
    whole = (Range){{setting->metric->horizon}, {au_norm3(corner), AU_PI, 2 * AU_PI}};
  } else if (black_hole && spherical && setting->active[1]) {
    whole.lower[1] = 0;
    whole.upper[1] = AU_PI;
  }
  if (search->logarithmic && black_hole && search->self->service.traits.peak_pressure > 0) {
    whole.lower[0] = setting->metric->horizon;
    whole.upper[0] = fmax(whole.upper[0], 1e4);
  }
  if (search->logarithmic) {
    whole.lower[0] = log(whole.lower[0]);
    whole.upper[0] = log(whole.upper[0]);
  }
  return whole;
}

/* Scans everything, then the part where the quantity is not zero, then around the best sample. */
static double largest(const Problem *self, double (*quantity)(const Problem *, const AuPoint *)) {
  enum { ZOOMS = 30 };
  Search search = {self, quantity,
                   .support = {{INFINITY, INFINITY, INFINITY}, {-INFINITY, -INFINITY, -INFINITY}}};
  const Range whole = whole_range(&search);
  const bool *active = self->setting.active;
  const int side = active[1] && active[2] && !search.logarithmic ? 24 : 48;
  const int counts[3] = {side, active[1] ? side : 1,
                         active[2] ? (search.logarithmic ? 6 : side) : 1};
  const int few[3] = {7, active[1] ? 7 : 1, active[2] ? 3 : 1};
  scan(&search, whole, &whole, counts);
  for (int finer = 4; finer <= 16 && search.largest == 0; finer *= 4) { /* it may be a thin ring */
    scan(&search, whole, &whole,
         (int[]){finer * side, active[1] ? finer * side : 1, active[2] ? 3 : 1});
  }
  if (search.largest == 0) {
    return 0;
  }
  const Range support = search.support;
  scan(&search, support, &whole, counts);
  for (int zoom = 0; zoom < ZOOMS; zoom++) {
    Range near;
    for (int a = 0; a < 3; a++) {
      const double reach = 3 * pow(0.75, zoom) * (support.upper[a] - support.lower[a]) / counts[a];
      near.lower[a] = search.best[a] - reach;
      near.upper[a] = search.best[a] + reach;
    }
    scan(&search, near, &whole, few);
  }
  return search.largest;
}

AuStatus scale_field(Problem *self) {
  const AuProblemTraits *traits = &self->service.traits;
  if (!self->setting.magnetic || !(traits->beta > 0)) {
    return AU_OK;
  }
  const double pressure =
      traits->peak_pressure > 0 ? traits->peak_pressure : largest(self, total_pressure);
  self->service.field_scale = sqrt(pressure / (traits->beta * largest(self, magnetic_pressure)));
  if (!isfinite(self->service.field_scale)) {
    return au_config_refuse(au_sim_config(self->sim), "problem",
                            "the problem `%s` asks for a beta of %g, but has no field to scale "
                            "within the mesh's reach",
                            self->service.name, traits->beta);
  }
  return AU_OK;
}
