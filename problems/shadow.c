/* A beam along x1, from a `fixed` wall at its lower end, strikes a dense round clump (after Hayes
 * and Norman 2003). An opacity per mass makes the clump opaque; `fluid.evolve` false holds it. */
#include "checks.h"
#include "vectors.h"

typedef struct {
  double Erad;
  double half_angle;
  double center[3];
  double radius;
  double rho_clump;
  double rho_ambient;
  double temperature;
  const AuSetting *setting;
} Shadow;

static const AuOption options[] = {
    AU_NUMBER(Shadow, Erad, .fallback = "1", .range = "(0, inf)",
              .help = "Energy density of the beam"),
    AU_NUMBER(Shadow, half_angle, .fallback = "15", .range = "(0, 90]", .unit = "degrees",
              .help = "The beam fills the bins that lie within this angle of x1"),
    AU_NUMBER(Shadow, center, .count = 3, .broadcast = true, .fallback = "0",
              .help = "Position of the clump"),
    AU_NUMBER(Shadow, radius, .range = "(0, inf)", .help = "Radius of the clump"),
    AU_NUMBER(Shadow, rho_clump, .fallback = "1", .range = "(0, inf)", .help = "Density inside"),
    AU_NUMBER(Shadow, rho_ambient, .fallback = "1e-8", .range = "(0, inf)",
              .help = "Density outside"),
    AU_NUMBER(Shadow, temperature, .fallback = "0.001", .range = "(0, inf)",
              .help = "Temperature of all the gas, pgas / rho"),
    {0}};

static bool in_beam(const Shadow *self, const AuPoint *point, int bin) {
  const double *direction = self->setting->angles->bins[bin].direction;
  double axis[3];
  vector_to_tetrad(point, (const double[3]){1, 0, 0}, axis);
  return au_dot3(direction, axis) >= cos(self->half_angle * AU_PI / 180) * au_norm3(direction);
}

static double beam_solid_angle(const Shadow *self, const AuPoint *point) {
  const AuAngleGrid *angles = self->setting->angles;
  double sum = 0;
  for (int bin = 0; bin < angles->bin_count; bin++) {
    sum += in_beam(self, point, bin) ? angles->bins[bin].solid_angle : 0;
  }
  return sum;
}

static AuStatus prepare(void *instance, const AuHost *host, const AuSetting *setting,
                        AuProblemTraits *traits) {
  (void)traits;
  Shadow *self = instance;
  self->setting = setting;
  AuStatus status = require_gas(host, setting);
  status |= require_radiation(host, setting);
  status |= require_minkowski(host, setting);
  status |= require(host, setting->fixed[0][0], NULL,
                    "this problem needs a `fixed` boundary at the lower end of x1");
  if (status != AU_OK) {
    return status;
  }
  const AuPoint wall = au_locate(setting, setting->lower);
  return require(host, beam_solid_angle(self, &wall) > 0, "half_angle",
                 "is too small: no bin of the angular grid lies within it");
}

static void gas(const void *instance, const AuPoint *point, AuGas *result) {
  const Shadow *self = instance;
  double offset[3];
  for (int i = 0; i < 3; i++) {
    offset[i] = separation(self->setting, i, point->x[i] - self->center[i]);
  }
  const bool inside = au_dot3(offset, offset) < self->radius * self->radius;
  result->rho = inside ? self->rho_clump : self->rho_ambient;
  result->pgas = result->rho * self->temperature;
}

static void intensity(const void *instance, const AuPoint *point, double *result) {
  const Shadow *self = instance;
  if (point->x[0] < self->setting->lower[0]) {
    const double bright = self->Erad / beam_solid_angle(self, point);
    for (int bin = 0; bin < self->setting->angles->bin_count; bin++) {
      result[bin] = in_beam(self, point, bin) ? bright : 0;
    }
  }
}

static const AuProblemInterface interface = {
    .prepare = prepare, .gas = gas, .intensity = intensity};

AU_PROBLEM_PLUGIN(interface, .name = "shadow", .options = options, .self_size = sizeof(Shadow),
                  .help = "A beam from a wall strikes an opaque clump");
