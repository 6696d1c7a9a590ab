/* A Fishbone-Moncrief torus in a thin atmosphere, as in White et al. (2023). The gas has uniform
 * entropy, alone or with the radiation, and shares the torus's enthalpy with radiation at its own
 * temperature. The field is one poloidal loop, from A_phi = max(q - field_cutoff, 0), where q is
 * rho / rho_peak, and for a magnetically arrested disk that times (R / r_edge)^3 exp(-r / 400). */
#include "checks.h"
#include <aureole/torus.h>

typedef struct {
  double r_edge;
  double r_peak;
  double tilt;
  double rho_peak;
  double beta;
  double field_cutoff;
  double perturbation;
  AuInteger seed;
  double rho_atmosphere;
  double pgas_atmosphere;
  AuList radii;
  int entropy;
  int field;
  AuTorus solution;
  double a_rad;            /* 0 without radiation */
  double index;            /* polytropic: rho goes as T to this power */
  double peak_temperature; /* pgas / rho */
} Torus;

enum { ENTROPY_OF_GAS, ENTROPY_IN_ALL };
enum { FIELD_SANE, FIELD_MAD };

static const AuOption options[] = {
    AU_NUMBER(Torus, r_edge, .range = "(1, inf)", .help = "Radius of the inner edge"),
    AU_NUMBER(Torus, r_peak, .range = "(1, inf)", .help = "Radius of the pressure maximum"),
    AU_NUMBER(Torus, tilt, .fallback = "0", .range = "[-180, 180]", .unit = "degrees",
              .help =
                  "Angle from the black hole's spin to the torus's axis, which leans towards +x"),
    AU_NUMBER(Torus, rho_peak, .fallback = "1", .range = "(0, inf)", .help = "Density at `r_peak`"),
    AU_CHOICE(Torus, entropy, .choices = "gas|total", .fallback = "\"gas\"",
              .help = "What is uniform; with radiation, only total entropy gives an equilibrium"),
    AU_NUMBER(Torus, beta, .optional = true, .range = "(0, inf)",
              .help = "Largest gas plus radiation pressure over largest magnetic pressure"),
    AU_CHOICE(Torus, field, .choices = "sane|mad", .fallback = "\"sane\"",
              .help = "A loop that follows the density, or a wider one that arrests the disk"),
    AU_NUMBER(Torus, field_cutoff, .fallback = "0.2", .range = "(0, 1)",
              .help = "Subtracted from the potential, so that the field ends inside the torus"),
    AU_NUMBER(Torus, perturbation, .fallback = "0", .range = "[0, 1)",
              .help = "Largest relative random change of the gas pressure"),
    AU_INTEGER(Torus, seed, .fallback = "1", .help = "Chooses the random changes"),
    AU_NUMBER(Torus, rho_atmosphere, .fallback = "1e-5", .range = "(0, inf)",
              .help = "Density outside the torus, times r^1.5"),
    AU_NUMBER(Torus, pgas_atmosphere, .fallback = "3.33e-8", .range = "(0, inf)",
              .help = "Gas pressure outside the torus, times r^2.5"),
    RADII_OPTION(Torus),
    {0}};

/* The x > 0 with linear x + steep x^power = sum. Newton's method in log x converges from above. */
static double solve_power_sum(double linear, double steep, double power, double sum) {
  if (steep == 0) {
    return sum / linear;
  }
  double log_x = fmin(log(sum / linear), log(sum / steep) / power);
  for (int i = 0; i < 50; i++) {
    const double first = linear * exp(log_x);
    const double second = steep * exp(power * log_x);
    const double change = (first + second - sum) / (first + power * second);
    log_x -= change;
    if (change < 1e-8) {
      break;
    }
  }
  return exp(log_x);
}

typedef struct {
  double rho; /* all are 0 outside the torus */
  double temperature;
  double u_phi;
} TorusGas;

/* With y = 4 a_rad T^3 / (3 rho), h - 1 is (n + 1 + y) T and the entropy (n - 3) log T + log y + y.
 * Newton's method in log y keeps that at the peak's value. */
static TorusGas with_total_entropy(const Torus *self, AuTorusOrbit orbit) {
  const double peak = self->peak_temperature;
  const double peak_y = 4 * self->a_rad * peak * peak * peak / (3 * self->rho_peak);
  const double heat = orbit.heat;
  const double n = self->index;
  double y = peak_y;
  double change = 1;
  for (int i = 0; i < 100 && fabs(change) > 1e-12; i++) {
    const double excess = (n - 3) * log(heat / (n + 1 + y) / peak) + log(y / peak_y) + y - peak_y;
    change = excess / (1 + y + (3 - n) * y / (n + 1 + y));
    y *= exp(-change);
  }
  const double temperature = heat / (n + 1 + y);
  return (TorusGas){4 * self->a_rad * pow(temperature, 3) / (3 * y), temperature, orbit.u_phi};
}

/* Solves h - 1 = (n + 1) T + 4 a_rad T^4 / (3 rho), with rho = rho_peak (T / T_peak)^n. */
static TorusGas torus_here(const Torus *self, const AuPoint *point) {
  const AuTorusOrbit orbit = au_torus_orbit(&self->solution, point);
  if (orbit.heat == 0) {
    return (TorusGas){0};
  }
  if (self->entropy == ENTROPY_IN_ALL && self->a_rad > 0) {
    return with_total_entropy(self, orbit);
  }
  const double peak = self->peak_temperature;
  const double of_radiation = 4 * self->a_rad * peak * peak * peak * peak / (3 * self->rho_peak);
  const double ratio =
      solve_power_sum((self->index + 1) * peak, of_radiation, 4 - self->index, orbit.heat);
  return (TorusGas){self->rho_peak * pow(ratio, self->index), peak * ratio, orbit.u_phi};
}

static double atmosphere_density(const Torus *self, const AuPoint *point) {
  const double r = fmax(point->radius, 1);
  return self->rho_atmosphere / (r * sqrt(r));
}

/* The atmosphere is at rest in the normal frame. */
static void gas(const void *instance, const AuPoint *point, AuGas *result) {
  const Torus *self = instance;
  const double r = fmax(point->radius, 1);
  result->rho = atmosphere_density(self, point);
  result->pgas = self->pgas_atmosphere / (r * r * sqrt(r));
  const TorusGas torus = torus_here(self, point);
  if (torus.rho > result->rho) {
    const double change = 1 + self->perturbation * au_noise(self->seed, point);
    result->rho = torus.rho;
    result->pgas = fmax(result->pgas, change * torus.rho * torus.temperature);
    au_set_motion(self->solution.setting, point, self->solution.tilt, 0, torus.u_phi, result);
  }
}

/* The one scalar marks the torus's gas. */
static void scalars(const void *self, const AuPoint *point, double *values) {
  values[0] = torus_here(self, point).rho > atmosphere_density(self, point);
}

static void radiation(const void *instance, const AuPoint *point, AuRadiation *result) {
  const Torus *self = instance;
  const double temperature = torus_here(self, point).temperature;
  result->energy = self->a_rad * temperature * temperature * temperature * temperature;
}

static void vector_potential(const void *instance, const AuPoint *point, double potential[3]) {
  const Torus *self = instance;
  const AuTorus *torus = &self->solution;
  double q = torus_here(self, point).rho / self->rho_peak;
  if (self->field == FIELD_MAD && q > 0) {
    const double cosine = au_cos_theta(torus->setting, point, torus->tilt);
    const double r = point->radius;
    q *= pow(r * sqrt(1 - cosine * cosine) / self->r_edge, 3) * exp(-r / 400);
  }
  au_set_azimuthal_potential(torus->setting, point, torus->tilt, fmax(q - self->field_cutoff, 0),
                             potential);
}

static AuStatus check_setting(const Torus *self, const AuHost *host, const AuSetting *setting) {
  AuStatus status = require_with(host, "beta", self->beta, setting->magnetic, "fluid.magnetic");
  status |=
      allow_with(host, "field", self->field != FIELD_SANE, setting->magnetic, "fluid.magnetic");
  for (int n = 0; n < setting->scalar_count; n++) {
    status |= require(host, strcmp(setting->scalar_names[n], "torus") == 0, NULL,
                      "this problem sets only the passive scalar `torus`");
  }
  status |= require(host, !setting->angles || setting->a_rad > 0, NULL,
                    "a radiating torus needs `units` or `radiation.a_rad`");
  return status | require(host, !setting->angles || !setting->has_gas || setting->gamma > 1.25,
                          NULL, "a radiating torus needs `fluid.gamma` above 1.25");
}

static AuStatus prepare(void *instance, const AuHost *host, const AuSetting *setting,
                        AuProblemTraits *traits) {
  static const char *const exact_names[] = {"rho", NULL};
  Torus *self = instance;
  self->a_rad = setting->angles ? setting->a_rad : 0;
  self->index = 1 / (setting->gamma - 1);
  self->solution = (AuTorus){self->r_edge, self->r_peak, self->tilt * AU_PI / 180};
  const AuStatus shape = au_torus_prepare(&self->solution, host, setting);
  if (check_setting(self, host, setting) != AU_OK || shape != AU_OK) {
    return AU_BAD_INPUT;
  }
  const double peak = solve_power_sum(self->index + 1, 4 * self->a_rad / (3 * self->rho_peak), 4,
                                      self->solution.peak_heat);
  self->peak_temperature = peak;
  const bool steady = !setting->magnetic && !setting->angles && self->perturbation == 0 &&
                      (self->tilt == 0 || setting->metric->spin == 0);
  traits->exact_names = steady ? exact_names : NULL;
  traits->beta = self->beta;
  traits->peak_pressure = self->rho_peak * peak + self->a_rad * pow(peak, 4) / 3;
  traits->accretion_history = true;
  traits->radii = self->radii;
  return AU_OK;
}

static void exact(const void *self, const AuPoint *point, double *values) {
  AuGas state = {0};
  gas(self, point, &state);
  values[0] = state.rho;
}

static const AuProblemInterface interface = {.prepare = prepare,
                                             .gas = gas,
                                             .vector_potential = vector_potential,
                                             .radiation = radiation,
                                             .exact = exact,
                                             .scalars = scalars};

AU_PROBLEM_PLUGIN(interface, .name = "torus", .options = options, .self_size = sizeof(Torus),
                  .help = "A torus around a black hole, with or without field and radiation");
