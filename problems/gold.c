/* The gas of the imaging tests of Gold et al. (2020), in Boyer-Lindquist's r and theta:
 *
 *   rho = exp(-[(r / 10)^2 + h^2 cos^2(theta)] / 2),
 *   u_mu proportional to (-1, 0, 0, l),   l = l0 R^1.5 / (1 + R),   R = r sin(theta).
 *
 * It is no equilibrium, and is meant to be held fixed. */
#include "checks.h"
#include <aureole/black_hole.h>

typedef struct {
  double flattening;
  double rotation;
  AuList radii;
  const AuSetting *setting;
} Gold;

static const AuOption options[] = {
    AU_NUMBER(Gold, flattening, .fallback = "0", .range = "[0, inf)",
              .help = "h: the inverse of the disk's opening angle; 0 gives a sphere"),
    AU_NUMBER(Gold, rotation, .fallback = "0", .range = "[-1, 1]",
              .help = "l0: far out, the angular momentum over that of a Keplerian orbit"),
    RADII_OPTION(Gold),
    {0}};

static AuStatus prepare(void *instance, const AuHost *host, const AuSetting *setting,
                        AuProblemTraits *traits) {
  Gold *self = instance;
  self->setting = setting;
  traits->accretion_history = true;
  traits->radii = self->radii;
  return require_gas(host, setting) | au_require_black_hole(host, setting);
}

/* d(phi)/dt of gas with the angular momentum l = -u_phi / u_t, and whether that is below the speed
 * of light. The components of the metric in t and phi are those of Kerr-Schild coordinates too. */
static bool orbit(double a, double r, double cosine, double l0, double *omega, double *u_time) {
  const double sin_squared = fmax(1 - cosine * cosine, 1e-20);
  const double f = 2 * r / (r * r + a * a * cosine * cosine);
  const double g_tt = f - 1;
  const double g_tp = -f * a * sin_squared;
  const double g_pp = (r * r + a * a + f * a * a * sin_squared) * sin_squared;
  const double cylindrical = r * sqrt(sin_squared);
  const double l = l0 * pow(cylindrical, 1.5) / (1 + cylindrical);
  *omega = -(g_tp + l * g_tt) / (g_pp + l * g_tp);
  *u_time = 1 / sqrt(-(g_tt + 2 * *omega * g_tp + *omega * *omega * g_pp));
  return isfinite(*u_time);
}

/* Inside the horizon nothing orbits, and the gas falls with the normal observer. */
static void gas(const void *instance, const AuPoint *point, AuGas *result) {
  const Gold *self = instance;
  const AuMetricTraits *black_hole = self->setting->metric;
  const double r = point->radius;
  const double cosine = au_cos_theta(self->setting, point, 0);
  const double height = self->flattening * cosine;
  result->rho = fmax(exp(-(r * r / 100 + height * height) / 2), 1e-18);
  result->pgas = 1e-3 * result->rho;
  double omega = 0;
  double u_time = 0;
  if (r > black_hole->horizon &&
      orbit(black_hole->spin, r, cosine, self->rotation, &omega, &u_time)) {
    double around[3];
    au_azimuthal_vector(self->setting, point, 0, around);
    for (int i = 0; i < 3; i++) {
      result->u[i] = u_time * (omega * around[i] + point->shift[i]);
    }
  }
}

static const AuProblemInterface interface = {.prepare = prepare, .gas = gas};

AU_PROBLEM_PLUGIN(interface, .name = "gold", .options = options, .self_size = sizeof(Gold),
                  .help = "The sphere or disk of the imaging tests of Gold et al. (2020)");
