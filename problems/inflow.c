/* Cold gas falls supersonically onto a black hole without spin, from the outer edge of a spherical
 * mesh (Fragile et al. 2012, Sadowski et al. 2013). It starts as the steady adiabatic flow, which
 * has the speed of free fall at that edge, and one mass flux, entropy and Bernoulli constant. */
#include "checks.h"

enum { MAX_ITERATIONS = 10000, RADII_TRIED = 64 };

typedef struct {
  double mdot;
  double temperature;
  double prad_over_pgas;
  double gamma;
  double mass_flux; /* rho u r^2 */
  double entropy;   /* T / rho^(gamma - 1) */
  double bernoulli; /* -h u_t - 1 */
} Inflow;

static const AuOption options[] = {
    AU_NUMBER(Inflow, mdot, .fallback = "1", .range = "(0, inf)",
              .help = "Accretion rate: in L_Edd / c^2 with `units`, and else in code units"),
    AU_NUMBER(Inflow, temperature, .range = "(0, inf)",
              .help = "At the outer edge: in kelvin with `units`, and else as pgas / rho"),
    AU_NUMBER(Inflow, prad_over_pgas, .fallback = "0", .range = "[0, inf)",
              .help = "Radiation pressure at the start, over that of the gas"),
    {0}};

typedef struct {
  double speed;  /* -u^r; NaN where there is no steady flow */
  double energy; /* -u_t */
  double rho;
  double temperature;
} Fall;

/* From above, the iteration falls to the supersonic root. */
static Fall fall_at(const Inflow *self, double r) {
  Fall fall = {.speed = INFINITY};
  for (int n = 0; n < MAX_ITERATIONS && !isnan(fall.speed); n++) {
    const double heat = self->gamma / (self->gamma - 1) * fall.temperature;
    const double unbound = (self->bernoulli - heat) / (1 + heat);
    const double slower = sqrt(unbound * (2 + unbound) + 2 / r);
    if (slower >= fall.speed) {
      break;
    }
    fall = (Fall){slower, 1 + unbound, self->mass_flux / (r * r * slower)};
    fall.temperature = self->entropy * pow(fall.rho, self->gamma - 1);
  }
  return fall;
}

/* Gas that starts too hot slows to the speed of sound on its way, and chokes. */
static bool stays_supersonic(const Inflow *self, double temperature, double edge) {
  bool supersonic = self->gamma * temperature < 2 / edge;
  for (int n = 0; n <= RADII_TRIED; n++) {
    supersonic &= !isnan(fall_at(self, 2 * pow(edge / 2, (double)n / RADII_TRIED)).speed);
  }
  return supersonic;
}

static AuStatus prepare(void *instance, const AuHost *host, const AuSetting *setting,
                        AuProblemTraits *traits) {
  static const char *const exact_names[] = {"rho", "press", NULL};
  Inflow *self = instance;
  AuStatus status = require_gas(host, setting);
  status |= require(host, metric_is(setting, "kerr_schild") && setting->metric->spin == 0, NULL,
                    "this problem needs the metric `kerr_schild` without spin");
  status |=
      allow_with(host, "prad_over_pgas", self->prad_over_pgas > 0, setting->angles, "radiation");
  if (status != AU_OK) {
    return status;
  }
  const AuUnits *units = setting->units;
  const double temperature = units ? self->temperature / units->temperature : self->temperature;
  const double edge = setting->upper[0];
  self->gamma = setting->gamma;
  self->mass_flux = self->mdot * (units ? au_eddington_luminosity(units) : 1) / (4 * AU_PI);
  const double rho = self->mass_flux / (edge * sqrt(2 * edge));
  self->entropy = temperature / pow(rho, self->gamma - 1);
  self->bernoulli = self->gamma / (self->gamma - 1) * temperature;
  traits->exact_names = setting->angles ? NULL : exact_names;
  return require(host, stays_supersonic(self, temperature, edge), "temperature",
                 "is too high for the fall from this outer edge to stay supersonic");
}

static void gas(const void *self, const AuPoint *point, AuGas *result) {
  const Fall fall = fall_at(self, point->x[0]);
  /* This root for u^t is regular on the horizon. */
  const double u_time =
      (1 + point->g[1][1] * fall.speed * fall.speed) / (fall.energy + point->g[0][1] * fall.speed);
  *result = (AuGas){fall.rho, fall.rho * fall.temperature, {point->shift[0] * u_time - fall.speed}};
}

static void radiation(const void *self, const AuPoint *point, AuRadiation *result) {
  AuGas flow = {0};
  gas(self, point, &flow);
  result->energy = 3 * ((const Inflow *)self)->prad_over_pgas * flow.pgas;
}

static void exact(const void *self, const AuPoint *point, double *values) {
  AuGas flow = {0};
  gas(self, point, &flow);
  values[0] = flow.rho;
  values[1] = flow.pgas;
}

static const AuProblemInterface interface = {
    .prepare = prepare, .gas = gas, .radiation = radiation, .exact = exact};

AU_PROBLEM_PLUGIN(interface, .name = "inflow", .options = options, .self_size = sizeof(Inflow),
                  .help = "Cold gas falls supersonically onto a black hole");
