/* Lets a problem be written once, in (r, theta, phi), for the built-in metrics of a hole of unit
 * mass. On Cartesian Kerr-Schild grids x + i y = (r + i a) sin(theta) exp(i phi), z = r cos(theta).
 */
#ifndef PROBLEMS_BLACK_HOLE_H
#define PROBLEMS_BLACK_HOLE_H

#include "checks.h"
#include "vectors.h"

static inline bool is_spherical(const AuSetting *setting) {
  return setting->metric->coordinates == AU_COORDINATES_SPHERICAL;
}

static inline AuStatus require_hole(const AuHost *host, const AuSetting *setting) {
  if (!metric_is(setting, "schwarzschild") && !metric_is(setting, "kerr_schild") &&
      !metric_is(setting, "kerr_schild_cartesian")) {
    return host->refuse(host, NULL,
                        "this problem needs the metric `schwarzschild`, `kerr_schild` or "
                        "`kerr_schild_cartesian`");
  }
  const bool *active = setting->active;
  return require(host, active[0] && (is_spherical(setting) || (active[1] && active[2])), NULL,
                 "this problem needs the axis x1, and all three on a Cartesian grid");
}

static inline AuStatus require_no_spin(const AuHost *host, const AuSetting *setting) {
  return require(host, setting->metric->spin == 0, NULL, "this problem needs a hole without spin");
}

/* r at grid coordinates x. */
static inline double radius_at(const AuSetting *setting, const double x[3]) {
  return is_spherical(setting) ? x[0] : au_locate(setting, x).radius;
}

static inline double cos_theta(const AuSetting *setting, const AuPoint *point) {
  if (is_spherical(setting)) {
    return cos(point->x[1]);
  }
  return point->radius > 0 ? point->x[2] / point->radius : 0;
}

/* The grid coordinates of (r, theta, 0). */
static inline void meridian_point(const AuSetting *setting, double r, double theta, double x[3]) {
  const bool spherical = is_spherical(setting);
  x[0] = spherical ? r : r * sin(theta);
  x[1] = spherical ? theta : setting->metric->spin * sin(theta);
  x[2] = spherical ? 0 : r * cos(theta);
}

/* Gives the gas the four-velocity (u^r, 0, u^phi). A non-zero u^r needs a hole without spin. */
static inline void set_motion(const AuSetting *setting, const AuPoint *point, double radial,
                              double azimuthal, AuGas *gas) {
  double u[3] = {radial, 0, azimuthal};
  if (!is_spherical(setting)) {
    const double *x = point->x;
    const double expansion = radial / point->radius;
    u[0] = expansion * x[0] - azimuthal * x[1];
    u[1] = expansion * x[1] + azimuthal * x[0];
    u[2] = expansion * x[2];
  }
  const double u_time = time_component(point, u, 1);
  for (int i = 0; i < 3; i++) {
    gas->u[i] = u[i] + point->shift[i] * u_time;
  }
}

/* The grid components of the vector potential A_phi d(phi), which must vanish on the axis. */
static inline void set_azimuthal_potential(const AuSetting *setting, const AuPoint *point,
                                           double a_phi, double potential[3]) {
  if (is_spherical(setting) || a_phi == 0) {
    potential[2] = a_phi;
    return;
  }
  /* d(phi) = d(atan2(y, x)) + a dr / (r^2 + a^2) */
  const double *x = point->x;
  const double a = setting->metric->spin;
  const double r2 = point->radius * point->radius;
  const double around = a_phi / (x[0] * x[0] + x[1] * x[1]);
  const double twist = a_phi * a * point->radius / ((r2 + a * a) * (r2 * r2 + a * a * x[2] * x[2]));
  potential[0] = twist * r2 * x[0] - around * x[1];
  potential[1] = twist * r2 * x[1] + around * x[0];
  potential[2] = twist * (r2 + a * a) * x[2];
}

#endif
