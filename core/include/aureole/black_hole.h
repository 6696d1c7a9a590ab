/* Lets a problem be written once, in (r, theta, phi), for the built-in metrics of a black hole of
 * unit mass. On Cartesian Kerr-Schild grids x + i y = (r + i a) sin(theta) exp(i phi), z = r
 * cos(theta).
 *
 * With a `tilt`, in radians, theta and phi are measured about an axis that leans from the spin's
 * towards phi = 0. */
#ifndef AUREOLE_BLACK_HOLE_H
#define AUREOLE_BLACK_HOLE_H

#include <aureole/relativity.h>

#ifndef AU_DEVICE

#include <string.h>

static inline bool au_is_spherical(const AuSetting *setting) {
  return setting->metric->coordinates == AU_COORDINATES_SPHERICAL;
}

/* Whether the azimuth x3 goes all the way round, to three digits. */
static inline bool au_spans_whole_circle(const AuSetting *setting) {
  return setting->active[2] && setting->upper[2] - setting->lower[2] > 6.28;
}

/* Refuses a run in which the functions below would be wrong. */
static inline AuStatus au_require_black_hole(const AuHost *host, const AuSetting *setting) {
  const char *name = setting->metric_name;
  if (strcmp(name, "schwarzschild") != 0 && strcmp(name, "kerr_schild") != 0 &&
      strcmp(name, "kerr_schild_cartesian") != 0) {
    return host->refuse(host, NULL,
                        "this problem needs the metric `schwarzschild`, `kerr_schild` or "
                        "`kerr_schild_cartesian`");
  }
  const bool *active = setting->active;
  if (!au_is_spherical(setting) && !(active[1] && active[2])) {
    return host->refuse(host, NULL, "this problem needs all three axes on a Cartesian grid");
  }
  return AU_OK;
}

/* The unit vector (sin(theta) cos(phi), sin(theta) sin(phi), cos(theta)), about the spin. */
static inline void au_direction(const AuSetting *setting, const AuPoint *point, double n[3]) {
  const double *x = point->x;
  if (au_is_spherical(setting)) {
    n[0] = sin(x[1]) * cos(x[2]);
    n[1] = sin(x[1]) * sin(x[2]);
    n[2] = cos(x[1]);
    return;
  }
  const double a = setting->metric->spin;
  const double r = fmax(point->radius, 1e-100);
  n[0] = (r * x[0] + a * x[1]) / (r * r + a * a);
  n[1] = (r * x[1] - a * x[0]) / (r * r + a * a);
  n[2] = x[2] / r;
}

static inline double au_cos_theta(const AuSetting *setting, const AuPoint *point, double tilt) {
  double n[3];
  au_direction(setting, point, n);
  return sin(tilt) * n[0] + cos(tilt) * n[2];
}

/* The grid components of the vector d / d(phi). */
static inline void au_azimuthal_vector(const AuSetting *setting, const AuPoint *point, double tilt,
                                       double vector[3]) {
  const double *x = point->x;
  if (au_is_spherical(setting)) {
    vector[0] = 0;
    vector[1] = -sin(tilt) * sin(x[2]);
    vector[2] = tilt == 0 ? 1 : cos(tilt) - sin(tilt) * cos(x[2]) / tan(x[1]);
    return;
  }
  double n[3];
  au_direction(setting, point, n);
  const double a = setting->metric->spin;
  vector[0] = -cos(tilt) * x[1] + sin(tilt) * a * n[2];
  vector[1] = cos(tilt) * x[0] - sin(tilt) * x[2];
  vector[2] = sin(tilt) * point->radius * n[1];
}

/* Gives the gas the four-velocity (u^r, 0, u^phi). */
static inline void au_set_motion(const AuSetting *setting, const AuPoint *point, double tilt,
                                 double radial, double azimuthal, AuGas *gas) {
  double outward[3] = {1, 0, 0};
  double u[3];
  if (!au_is_spherical(setting)) {
    au_direction(setting, point, outward);
  }
  au_azimuthal_vector(setting, point, tilt, u);
  for (int i = 0; i < 3; i++) {
    u[i] = radial * outward[i] + azimuthal * u[i];
  }
  au_set_four_velocity(point, u, gas);
}

/* The grid components of the vector potential A_phi d(phi), which must vanish on the axis. */
static inline void au_set_azimuthal_potential(const AuSetting *setting, const AuPoint *point,
                                              double tilt, double a_phi, double potential[3]) {
  if (a_phi == 0 || (tilt == 0 && au_is_spherical(setting))) {
    potential[2] = a_phi;
    return;
  }
  /* With k the axis, d(phi) = (k x n) . dn / |k x n|^2. */
  const double *x = point->x;
  double n[3];
  double c[3];
  au_direction(setting, point, n);
  au_cross3((double[]){sin(tilt), 0, cos(tilt)}, n, c);
  const double scale = a_phi / au_dot3(c, c);
  if (au_is_spherical(setting)) {
    potential[1] = -scale * sin(tilt) * sin(x[2]);
    potential[2] = scale * (c[1] * n[0] - c[0] * n[1]);
    return;
  }
  /* dn is (dx - n dr) / r along z, and the same over r + i a in the complex plane. */
  const double a = setting->metric->spin;
  const double r = point->radius;
  const double wide = r * r + a * a;
  const double along[3] = {(r * c[0] - a * c[1]) / wide, (r * c[1] + a * c[0]) / wide, c[2] / r};
  const double twist = -au_dot3(along, n) * r / (r * r * r * r + a * a * x[2] * x[2]);
  for (int i = 0; i < 3; i++) {
    potential[i] = scale * (along[i] + twist * (i < 2 ? r * r : wide) * x[i]);
  }
}

#endif
#endif
