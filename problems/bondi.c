/* Steady spherical accretion onto a black hole without spin (Michel 1972; Hawley, Smarr and Wilson
 * 1984). A radial magnetic field exerts no force on it. A Cartesian mesh encloses the origin and so
 * can hold no monopole: there the field reverses across the equator. Radiation starts as a fixed
 * share of the pressure, and the flow then finds a steady state of its own. */
#include "checks.h"
#include <aureole/black_hole.h>

typedef struct {
  double r_sonic;
  double rho_sonic;
  double magnetization;
  double pressure_ratio;
  AuList radii;
  const AuSetting *setting;
  double index;             /* polytropic: rho goes as T to this power */
  double sonic_speed;       /* -u^r */
  double sonic_temperature; /* pgas / rho */
  double bernoulli;         /* (h u_t)^2 */
  double monopole;          /* r^2 B^r */
} Bondi;

static const AuOption options[] = {
    AU_NUMBER(Bondi, r_sonic, .fallback = "8", .range = "(2, inf)", .help = "The sonic radius"),
    AU_NUMBER(Bondi, rho_sonic, .fallback = "1", .range = "(0, inf)", .help = "Density there"),
    AU_NUMBER(Bondi, magnetization, .fallback = "0", .range = "[0, inf)",
              .help = "b^2 / rho of the radial field there"),
    AU_NUMBER(Bondi, pressure_ratio, .fallback = "0", .range = "[0, inf)",
              .help =
                  "Initial pressure of radiation, isotropic in the gas's frame, over the gas's"),
    RADII_OPTION(Bondi),
    {0}};

/* From the constancy of rho u^r r^2. */
static double density(const Bondi *self, double r, double speed) {
  return self->rho_sonic * self->sonic_speed * self->r_sonic * self->r_sonic / (speed * r * r);
}

static double temperature(const Bondi *self, double rho) {
  return self->sonic_temperature * pow(rho / self->rho_sonic, 1 / self->index);
}

static double bernoulli(const Bondi *self, double r, double speed) {
  const double enthalpy = 1 + (self->index + 1) * temperature(self, density(self, r, speed));
  return enthalpy * enthalpy * (1 - 2 / r + speed * speed);
}

/* A static observer sees the speed -u^r / |u_t|. Inside the horizon all gas is supersonic. */
static bool is_supersonic(const Bondi *self, double r, double speed) {
  const double heat = (self->index + 1) * temperature(self, density(self, r, speed));
  const double sound_squared = heat / (self->index * (1 + heat));
  return speed * speed > sound_squared * (1 - 2 / r + speed * speed);
}

/* Bisects for -u^r. Two speeds have the right Bernoulli constant, and those between them a smaller
 * one. The flow takes the supersonic one inside the sonic radius, and the subsonic one outside. */
static double infall_speed(const Bondi *self, double r) {
  const bool inside = r < self->r_sonic;
  double slower = 0;
  double faster = sqrt(self->bernoulli + 2 / r);
  for (int i = 0; i < 64; i++) {
    const double middle = (slower + faster) / 2;
    const bool between = bernoulli(self, r, middle) < self->bernoulli;
    const bool too_fast = between ? !inside : is_supersonic(self, r, middle);
    *(too_fast ? &faster : &slower) = middle;
  }
  return faster;
}

static AuStatus prepare(void *instance, const AuHost *host, const AuSetting *setting,
                        AuProblemTraits *traits) {
  static const char *const exact_names[] = {"rho", "press", "vel1", NULL};
  Bondi *self = instance;
  AuStatus status = require_gas(host, setting);
  status |=
      allow_with(host, "pressure_ratio", self->pressure_ratio > 0, setting->angles, "radiation");
  status |= au_require_black_hole(host, setting);
  status |= require_no_spin(host, setting);
  status |= allow_with(host, "magnetization", self->magnetization > 0, setting->magnetic,
                       "fluid.magnetic");
  if (status != AU_OK) {
    return status;
  }
  const double n = 1 / (setting->gamma - 1);
  if (2 * self->r_sonic <= n + 3) {
    return host->refuse(host, "r_sonic", "must exceed %g for this `fluid.gamma`", (n + 3) / 2);
  }
  self->setting = setting;
  self->index = n;
  self->sonic_speed = sqrt(1 / (2 * self->r_sonic));
  self->sonic_temperature = n / ((n + 1) * (2 * self->r_sonic - n - 3));
  self->bernoulli = bernoulli(self, self->r_sonic, self->sonic_speed);
  if (self->bernoulli <= 1) { /* only where gamma exceeds 5/3 */
    return host->refuse(
        host, "r_sonic",
        "is too large for this `fluid.gamma`: the gas would be bound to the black hole, "
        "and could not have come from far away");
  }
  self->monopole = sqrt(self->magnetization * self->rho_sonic) * self->r_sonic * self->r_sonic;
  traits->uniform_field[0] = setting->active[1] ? 0 : self->monopole;
  traits->exact_names = setting->angles ? NULL : exact_names;
  traits->accretion_history = true;
  traits->radii = self->radii;
  return AU_OK;
}

static void gas(const void *instance, const AuPoint *point, AuGas *result) {
  const Bondi *self = instance;
  const double r = fmax(point->radius, 0.5); /* nothing from so deep inside is ever used */
  const double speed = infall_speed(self, r);
  result->rho = density(self, r, speed);
  result->pgas = result->rho * temperature(self, result->rho);
  if (r == point->radius) {
    au_set_motion(self->setting, point, 0, -speed, 0, result);
  }
}

static void vector_potential(const void *instance, const AuPoint *point, double potential[3]) {
  const Bondi *self = instance;
  const AuSetting *setting = self->setting;
  const double cosine = au_cos_theta(setting, point, 0);
  const bool on_axis = !au_is_spherical(setting) && point->x[0] == 0 && point->x[1] == 0;
  if (setting->active[1] && !on_axis) {
    const double cap = 1 - (au_is_spherical(setting) ? cosine : fabs(cosine));
    au_set_azimuthal_potential(setting, point, 0, self->monopole * cap, potential);
  }
}

static void radiation(const void *instance, const AuPoint *point, AuRadiation *result) {
  const Bondi *self = instance;
  AuGas state = {0};
  gas(self, point, &state);
  result->energy = 3 * self->pressure_ratio * state.pgas;
}

static void exact(const void *self, const AuPoint *point, double *values) {
  AuGas state = {0};
  gas(self, point, &state);
  values[0] = state.rho;
  values[1] = state.pgas;
  values[2] = state.u[0];
}

static const AuProblemInterface interface = {.prepare = prepare,
                                             .gas = gas,
                                             .vector_potential = vector_potential,
                                             .radiation = radiation,
                                             .exact = exact};

AU_PROBLEM_PLUGIN(
    interface, .name = "bondi", .options = options, .self_size = sizeof(Bondi),
    .help = "Steady spherical accretion, with or without a radial field and radiation");
