/* Isotropic radiation leaves hot walls into vacuum (Ryan and Dolence 2020; White et al. 2023).
 * Each `fixed` boundary is a wall. The solution is known for one at the lower end of x1, and for
 * the corner that it makes with one at the lower end of x2, until light reaches the far sides. */
#include "checks.h"

typedef struct {
  double Erad;
  const AuSetting *setting;
} Hohlraum;

static const AuOption options[] = {AU_NUMBER(Hohlraum, Erad, .fallback = "1", .range = "(0, inf)",
                                             .help = "Energy density of radiation in the walls"),
                                   {0}};

static AuStatus prepare(void *instance, const AuHost *host, const AuSetting *setting,
                        AuProblemTraits *traits) {
  static const char *const of_plane[] = {"R00", "R01", "R11", NULL};
  static const char *const of_corner[] = {"R00", NULL};
  Hohlraum *self = instance;
  self->setting = setting;
  int walls = 0;
  for (int i = 0; i < 3; i++) {
    walls += setting->fixed[i][0] + setting->fixed[i][1];
  }
  const bool corner = setting->fixed[1][0];
  if (metric_is(setting, "minkowski") && setting->fixed[0][0] && walls == 1 + corner) {
    traits->exact_names = corner ? of_corner : of_plane;
  }
  AuStatus status = require_radiation(host, setting);
  status |= require(host, !setting->has_gas, NULL, "this problem is a vacuum: remove `fluid`");
  return status | require(host, walls > 0, NULL, "this problem needs a `fixed` boundary as a wall");
}

static void radiation(const void *instance, const AuPoint *point, AuRadiation *result) {
  const Hohlraum *self = instance;
  for (int i = 0; i < 3; i++) {
    if (point->x[i] < self->setting->lower[i] || point->x[i] > self->setting->upper[i]) {
      result->energy = self->Erad;
    }
  }
}

/* The part of the sky that one wall of a corner fills, at distance x from it and y from the other.
 */
static double sky_fraction(double x, double y, double time) {
  if (x >= time) {
    return 0;
  }
  const double eta = acos(fmin(y / sqrt(time * time - x * x), 1));
  return 0.5 - ((AU_PI - eta) * x / time + asin(x * sin(eta) / hypot(x, y))) / (2 * AU_PI);
}

static void exact(const void *instance, const AuPoint *point, double *values) {
  const Hohlraum *self = instance;
  const double x = point->x[0] - self->setting->lower[0];
  const double y = point->x[1] - self->setting->lower[1];
  if (self->setting->fixed[1][0]) {
    values[0] = self->Erad * (sky_fraction(x, y, point->time) + sky_fraction(y, x, point->time));
  } else if (x < point->time) {
    for (int power = 1; power <= 3; power++) {
      values[power - 1] = self->Erad * (1 - pow(x / point->time, power)) / (2 * power);
    }
  }
}

static const AuProblemInterface interface = {
    .prepare = prepare, .radiation = radiation, .exact = exact};

AU_PROBLEM_PLUGIN(interface, .name = "hohlraum", .options = options, .self_size = sizeof(Hohlraum),
                  .help = "Radiation leaves hot walls, the fixed boundaries, into vacuum");
