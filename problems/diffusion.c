/* A Gaussian pulse of radiation diffuses through scattering gas that moves along x1 (White et al.
 * 2023). In the gas's frame its variance is width^2 + 2 D t along each axis of the mesh, with
 * D = 1 / (3 alpha_s). The origin of that frame is the pulse's centre at t = 0. */
#include "checks.h"
#include "vectors.h"

typedef struct {
  double peak;
  double width;
  double center[3];
  double offset;
  double velocity;
  double rho;
  double pgas;
  const AuSetting *setting;
  double lorentz;
  double diffusivity;
} Diffusion;

static const AuOption options[] = {
    AU_NUMBER(Diffusion, peak, .fallback = "1", .range = "(0, inf)",
              .help = "Fluid-frame energy density of the pulse at its centre"),
    AU_NUMBER(Diffusion, width, .range = "(0, inf)", .help = "Standard deviation at t = 0"),
    AU_NUMBER(Diffusion, center, .count = 3, .broadcast = true, .fallback = "0",
              .help = "Position at t = 0"),
    AU_NUMBER(Diffusion, offset, .fallback = "0", .range = "[0, inf)",
              .help = "Uniform energy density beneath the pulse"),
    AU_NUMBER(Diffusion, velocity, .fallback = "0", .range = "(-1, 1)",
              .help = "Three-velocity of the gas along x1"),
    AU_NUMBER(Diffusion, rho, .fallback = "1", .range = "(0, inf)", .help = "Density"),
    AU_NUMBER(Diffusion, pgas, .fallback = "1", .range = "(0, inf)", .help = "Gas pressure"),
    {0}};

static double variance(const Diffusion *self, double time, double x) {
  const double proper_time = self->lorentz * (time - self->velocity * (x - self->center[0]));
  return self->width * self->width + 2 * self->diffusivity * proper_time;
}

static AuStatus prepare(void *instance, const AuHost *host, const AuSetting *setting,
                        AuProblemTraits *traits) {
  static const char *const exact_names[] = {"R00_fluid", NULL};
  Diffusion *self = instance;
  const AuOpacity opacity = setting->opacity(setting, self->rho, self->pgas / self->rho);
  self->setting = setting;
  self->lorentz = 1 / sqrt(1 - self->velocity * self->velocity);
  self->diffusivity = 1 / (3 * opacity.scattering);
  traits->exact_names = exact_names;
  AuStatus status = require_gas(host, setting);
  status |= require_radiation(host, setting);
  status |= require_minkowski(host, setting);
  if (!(opacity.scattering > 0) || opacity.absorption > 0 || opacity.planck > 0) {
    return host->refuse(host, NULL, "this problem needs an opacity that only scatters");
  }
  const double front = self->velocity > 0 ? setting->upper[0] : setting->lower[0];
  return status | require(host, variance(self, 0, front) > 0, "width",
                          "is too small: in the gas's frame, the pulse would start as a point");
}

static void gas(const void *instance, const AuPoint *point, AuGas *result) {
  (void)point;
  const Diffusion *self = instance;
  *result = (AuGas){self->rho, self->pgas, {self->lorentz * self->velocity, 0, 0}};
}

static void radiation(const void *instance, const AuPoint *point, AuRadiation *result) {
  const Diffusion *self = instance;
  const double spread = fmax(variance(self, point->time, point->x[0]), 1e-30);
  double position[3]; /* in the gas's frame */
  double pulse = self->peak;
  for (int i = 0; i < 3; i++) {
    const double travelled = i == 0 ? self->velocity * point->time : 0;
    position[i] = separation(self->setting, i, point->x[i] - self->center[i] - travelled);
    position[i] *= i == 0 ? self->lorentz : 1;
    pulse *= self->setting->active[i] ? self->width / sqrt(spread) : 1;
  }
  pulse *= exp(-au_dot3(position, position) / (2 * spread));
  result->energy = pulse + self->offset;
  /* F = -D grad E, held to E / 3 in the far tails, where diffusion would outrun light. */
  const double rate = fmin(self->diffusivity / spread, 1 / (3 * au_norm3(position)));
  const double flux[3] = {rate * pulse * position[0], rate * pulse * position[1],
                          rate * pulse * position[2]};
  vector_to_tetrad(point, flux, result->flux);
}

static void exact(const void *self, const AuPoint *point, double *values) {
  AuRadiation moments = {0};
  radiation(self, point, &moments);
  values[0] = moments.energy;
}

static const AuProblemInterface interface = {
    .prepare = prepare, .gas = gas, .radiation = radiation, .exact = exact};

AU_PROBLEM_PLUGIN(interface, .name = "diffusion", .options = options,
                  .self_size = sizeof(Diffusion),
                  .help = "A Gaussian pulse of radiation diffuses through scattering gas");
