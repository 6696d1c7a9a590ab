/* Gas and radiation rest in thermal and hydrostatic equilibrium around a black hole without spin
 * (Ryan, Dolence and Gammie 2015; White et al. 2023). The temperature times the redshift factor
 * sqrt(1 - 2 / r) is uniform. The base of the atmosphere is the inner edge of the mesh. */
#include "checks.h"
#include <aureole/black_hole.h>

typedef struct {
  double scale_height;
  double prad_over_pgas;
  const AuSetting *setting;
  double base_redshift;
  double base_pressure;
  double far_temperature;
} Atmosphere;

static const AuOption options[] = {
    AU_NUMBER(Atmosphere, scale_height, .range = "(0, inf)",
              .help = "Newtonian scale height over the radius at the base, which is T r there"),
    AU_NUMBER(Atmosphere, prad_over_pgas, .range = "(0, inf)",
              .help = "Radiation pressure over gas pressure at the base"),
    {0}};

static double redshift(double radius) {
  return sqrt(1 - 2 / radius);
}

static AuStatus prepare(void *instance, const AuHost *host, const AuSetting *setting,
                        AuProblemTraits *traits) {
  static const char *const exact_names[] = {"rho", "press", "vel1", "R00_fluid", NULL};
  Atmosphere *self = instance;
  const double base_temperature = self->scale_height / setting->lower[0];
  self->setting = setting;
  self->base_redshift = redshift(setting->lower[0]);
  self->base_pressure = setting->a_rad * pow(base_temperature, 4) / (3 * self->prad_over_pgas);
  self->far_temperature = self->base_redshift * base_temperature;
  traits->exact_names = exact_names;
  AuStatus status = require_gas(host, setting);
  status |= require(host, setting->angles && setting->a_rad > 0, NULL,
                    "this problem needs `radiation`, with `a_rad` or `units`");
  status |= au_require_black_hole(host, setting);
  status |= require_no_spin(host, setting);
  return status | require(host, au_is_spherical(setting) && setting->lower[0] > 2, NULL,
                          "this problem needs a spherical mesh that starts outside the horizon");
}

static void gas(const void *instance, const AuPoint *point, AuGas *result) {
  const Atmosphere *self = instance;
  const double gamma = self->setting->gamma;
  const double factor = redshift(point->radius);
  result->pgas = self->base_pressure * exp((self->base_redshift - factor) / self->far_temperature) *
                 pow(self->base_redshift / factor, gamma / (gamma - 1));
  result->rho = result->pgas * factor / self->far_temperature;
  au_set_motion(self->setting, point, 0, 0, 0, result);
}

static void radiation(const void *instance, const AuPoint *point, AuRadiation *result) {
  const Atmosphere *self = instance;
  result->energy = self->setting->a_rad * pow(self->far_temperature / redshift(point->radius), 4);
}

static void exact(const void *self, const AuPoint *point, double *values) {
  AuGas state = {0};
  AuRadiation moments = {0};
  gas(self, point, &state);
  radiation(self, point, &moments);
  values[0] = state.rho;
  values[1] = state.pgas;
  values[2] = state.u[0];
  values[3] = moments.energy;
}

static const AuProblemInterface interface = {
    .prepare = prepare, .gas = gas, .radiation = radiation, .exact = exact};

AU_PROBLEM_PLUGIN(interface, .name = "atmosphere", .options = options,
                  .self_size = sizeof(Atmosphere),
                  .help = "An isothermal atmosphere of gas and radiation around a black hole");
