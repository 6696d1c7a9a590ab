/* The equilibrium torus of Fishbone and Moncrief (1976), in which l = u^t u_phi is uniform, for the
 * metrics of black_hole.h. Its r, theta and u^phi are the same in Boyer-Lindquist and Kerr-Schild
 * coordinates. A tilted torus is that solution turned, which is an equilibrium only without spin.
 */
#ifndef AUREOLE_TORUS_H
#define AUREOLE_TORUS_H

#include <aureole/black_hole.h>

#ifndef AU_DEVICE

/* Set the first three, or let options do so, and then call au_torus_prepare. */
typedef struct {
  double r_edge; /* the inner edge */
  double r_peak; /* the pressure maximum */
  double tilt;   /* radians */
  const AuSetting *setting;
  double momentum;       /* l */
  double edge_potential; /* makes the enthalpy 1 at the inner edge */
  double peak_heat;      /* h - 1 at the pressure maximum */
} AuTorus;

typedef struct {
  double heat;  /* h - 1, where h is the enthalpy per unit mass; 0 outside the torus */
  double u_phi; /* contravariant */
} AuTorusOrbit;

/* Their equations (3.3) and (3.6): returns log h, which is negative outside the torus. */
static inline double au_torus_log_enthalpy(const AuTorus *torus, double r, double cos_theta,
                                           double *u_phi) {
  const double a = torus->setting->metric->spin;
  const double l = torus->momentum;
  const double sin2 = fmax(1 - cos_theta * cos_theta, 1e-30);
  const double delta = r * r - 2 * r + a * a;
  const double sigma = r * r + a * a * cos_theta * cos_theta;
  const double big_a = (r * r + a * a) * (r * r + a * a) - delta * a * a * sin2;
  const double lapse2 = sigma * delta / big_a;
  const double ring2 = big_a * sin2 / sigma; /* g_phi_phi */
  const double dragging = 2 * a * r / big_a;
  const double root = sqrt(1 + 4 * l * l * lapse2 / ring2); /* 2 W^2 - 1 of the normal observer */
  *u_phi = dragging * sqrt((root + 1) / (2 * lapse2)) + sqrt((root - 1) / (2 * ring2));
  return (log((1 + root) / lapse2) - root) / 2 - dragging * l - torus->edge_potential;
}

/* Refuses a run without gas or a hole, and radii that give no bounded torus. */
static inline AuStatus au_torus_prepare(AuTorus *torus, const AuHost *host,
                                        const AuSetting *setting) {
  AuStatus status = au_require_black_hole(host, setting);
  if (!setting->has_gas) {
    status = host->refuse(host, NULL, "this problem needs a `fluid` section");
  }
  if (!setting->active[1]) {
    status = host->refuse(host, NULL, "this problem needs the axis x2");
  }
  if (torus->tilt != 0 && au_is_spherical(setting) && !au_spans_whole_circle(setting)) {
    status = host->refuse(host, "tilt", "needs a mesh that goes all the way round in x3");
  }
  if (!(torus->r_edge < torus->r_peak)) {
    status = host->refuse(host, "r_edge", "must be less than `r_peak`");
  }
  if (status != AU_OK) {
    return status;
  }
  /* At the pressure maximum the gas follows a circular geodesic. */
  const double a = setting->metric->spin;
  const double r = torus->r_peak;
  const double cube = r * sqrt(r);
  double u_phi = 0;
  torus->setting = setting;
  torus->momentum =
      (cube + a) * (r * r - 2 * a * sqrt(r) + a * a) / (cube * (cube - 3 * sqrt(r) + 2 * a));
  torus->edge_potential = 0;
  torus->edge_potential = au_torus_log_enthalpy(torus, torus->r_edge, 0, &u_phi);
  torus->peak_heat = expm1(au_torus_log_enthalpy(torus, r, 0, &u_phi));
  const bool rises = au_torus_log_enthalpy(torus, torus->r_edge * (1 + 1e-6), 0, &u_phi) > 0;
  if (torus->r_edge <= setting->metric->horizon || !(torus->momentum > 0) || !rises) {
    return host->refuse(host, "r_edge",
                        "is too near the black hole for a torus with this `r_peak`");
  }
  if (!(torus->edge_potential > (log(2) - 1) / 2)) { /* the potential's limit far away */
    return host->refuse(host, "r_edge",
                        "is too small for this `r_peak`: the torus would reach to infinity");
  }
  return AU_OK;
}

/* The solution itself, for any equation of state. */
static inline AuTorusOrbit au_torus_orbit(const AuTorus *torus, const AuPoint *point) {
  AuTorusOrbit orbit = {0, 0};
  if (point->radius > torus->r_edge) {
    const double cos_theta = au_cos_theta(torus->setting, point, torus->tilt);
    orbit.heat =
        fmax(expm1(au_torus_log_enthalpy(torus, point->radius, cos_theta, &orbit.u_phi)), 0);
  }
  return orbit;
}

/* Of the run's gas at uniform entropy: 1 at the pressure maximum, and 0 outside the torus. */
static inline double au_torus_density(const AuTorus *torus, const AuPoint *point) {
  return pow(au_torus_orbit(torus, point).heat / torus->peak_heat, 1 / (torus->setting->gamma - 1));
}

/* Puts that gas in place of `gas`, an atmosphere, where it is the denser. */
static inline void au_torus_gas(const AuTorus *torus, const AuPoint *point, AuGas *gas) {
  const double rho = au_torus_density(torus, point);
  if (rho > gas->rho) {
    const AuTorusOrbit orbit = au_torus_orbit(torus, point);
    gas->rho = rho;
    gas->pgas = rho * orbit.heat * (1 - 1 / torus->setting->gamma);
    au_set_motion(torus->setting, point, torus->tilt, 0, orbit.u_phi, gas);
  }
}

/* For perturbations: a number in [-1, 1) from the seed and the bits of the position, mixed as in
 * SplitMix64. It does not depend on threads, ranks or blocks. */
static inline double au_noise(AuInteger seed, const AuPoint *point) {
  uint64_t hash = (uint64_t)seed;
  for (int i = 0; i < 4; i++) {
    const double coordinate = i > 0 ? point->x[i - 1] + 0.0 : 0; /* the sum turns -0 into 0 */
    uint64_t bits = 0;
    memcpy(&bits, &coordinate, sizeof bits);
    hash = (hash ^ bits) + 0x9e3779b97f4a7c15U;
    hash = (hash ^ (hash >> 30U)) * 0xbf58476d1ce4e5b9U;
    hash = (hash ^ (hash >> 27U)) * 0x94d049bb133111ebU;
    hash ^= hash >> 31U;
  }
  return (double)(hash >> 11U) * 0x1p-52 - 1;
}

#endif
#endif
