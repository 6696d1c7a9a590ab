/* The equilibrium torus of Fishbone and Moncrief (1976), in which l = u^t u_phi is uniform. Its
 * r, theta and u^phi are the same in Boyer-Lindquist and Kerr-Schild coordinates. */
#ifndef PROBLEMS_FISHBONE_MONCRIEF_H
#define PROBLEMS_FISHBONE_MONCRIEF_H

#include <math.h>

typedef struct {
  double spin;
  double momentum;       /* l */
  double edge_potential; /* makes the enthalpy 1 at the inner edge */
} FishboneMoncrief;

typedef struct {
  double log_enthalpy; /* negative outside the torus */
  double u_phi;        /* contravariant */
} TorusOrbit;

/* Their equations (3.3) and (3.6). */
static inline TorusOrbit torus_orbit(const FishboneMoncrief *torus, double r, double cos_theta) {
  const double a = torus->spin;
  const double l = torus->momentum;
  const double sin2 = fmax(1 - cos_theta * cos_theta, 1e-30);
  const double delta = r * r - 2 * r + a * a;
  const double sigma = r * r + a * a * cos_theta * cos_theta;
  const double big_a = (r * r + a * a) * (r * r + a * a) - delta * a * a * sin2;
  const double lapse2 = sigma * delta / big_a;
  const double ring2 = big_a * sin2 / sigma; /* g_phi_phi */
  const double dragging = 2 * a * r / big_a;
  const double root = sqrt(1 + 4 * l * l * lapse2 / ring2); /* 2 W^2 - 1 of the normal observer */
  return (TorusOrbit){
      .log_enthalpy = (log((1 + root) / lapse2) - root) / 2 - dragging * l - torus->edge_potential,
      .u_phi = dragging * sqrt((root + 1) / (2 * lapse2)) + sqrt((root - 1) / (2 * ring2))};
}

/* At the pressure maximum the gas follows a circular geodesic. */
static inline FishboneMoncrief fishbone_moncrief(double a, double r_edge, double r_peak) {
  const double root = sqrt(r_peak);
  const double cube = r_peak * root;
  FishboneMoncrief torus = {.spin = a,
                            .momentum = (cube + a) * (r_peak * r_peak - 2 * a * root + a * a) /
                                        (cube * (cube - 3 * root + 2 * a))};
  torus.edge_potential = torus_orbit(&torus, r_edge, 0).log_enthalpy;
  return torus;
}

#endif
