/* A magnetised star in flat space: a perfect conductor that may spin, whose surface is the lower
 * end of x1. Its field starts as that of a vacuum. A spinning monopole winds up into the wind of
 * Michel (1973), and a spinning dipole into a pulsar's magnetosphere. */
#include <aureole/black_hole.h>

enum { DIPOLE, MONOPOLE };

typedef struct {
  int field;
  double strength;
  double obliquity;
  double omega;
  double rho;
  double pgas;
  double gas_index;
  double radius;
} Star;

/* The dipole's moment, on Cartesian axes. */
AU_FUNCTION void moment_at(AU_GLOBAL const Star *star, double time, double moment[3]) {
  const double size = star->strength * star->radius * star->radius * star->radius;
  const double tilt = star->obliquity * (AU_PI / 180);
  moment[0] = size * sin(tilt) * cos(star->omega * time);
  moment[1] = size * sin(tilt) * sin(star->omega * time);
  moment[2] = size * cos(tilt);
}

/* The field that the star would have at this instant if it did not spin. */
AU_FUNCTION void static_field(AU_GLOBAL const Star *star, const AuPoint *point, double B[3]) {
  const double r = point->radius;
  if (star->field == MONOPOLE) {
    B[0] = star->strength * (star->radius / r) * (star->radius / r);
    B[1] = B[2] = 0;
    return;
  }
  double moment[3];
  double cartesian[3];
  moment_at(star, point->time, moment);
  const double along = au_dot3(moment, point->cartesian) / (r * r);
  for (int c = 0; c < 3; c++) {
    cartesian[c] = (3 * along * point->cartesian[c] - moment[c]) / (r * r * r);
  }
  au_vector_from_cartesian(point, cartesian, B);
}

AU_FUNCTION void atmosphere(AU_GLOBAL const Star *star, const AuPoint *point, AuGas *gas) {
  const double fall = pow(star->radius / point->radius, star->gas_index);
  gas->rho = star->rho * fall;
  gas->pgas = star->pgas * fall;
}

/* The star's gas turns rigidly. Its field is the static one, plus what currents have added to that
 * just outside, so that no current flows on the surface. */
AU_FUNCTION void au_ghost_gas(AU_GLOBAL const void *self, const AuPoint *point,
                              const AuInterior *interior, AuCellState *ghost) {
  AU_GLOBAL const Star *star = self;
  const double rotation[3] = {0, 0, star->omega};
  atmosphere(star, point, &ghost->gas);
  au_set_velocity(point, rotation, &ghost->gas);
  double outside[3];
  static_field(star, interior->nearest_point, outside);
  static_field(star, point, ghost->B);
  const double ratio = interior->nearest_point->radius / point->radius;
  for (int i = 0; i < 3; i++) {
    ghost->B[i] += ratio * ratio * (interior->nearest->B[i] - outside[i]);
  }
}

AU_FUNCTION void au_boundary_face(AU_GLOBAL const void *self, const AuPoint *point,
                                  const AuInterior *interior, AuBoundaryFace *face) {
  (void)interior;
  const double rotation[3] = {0, 0, ((AU_GLOBAL const Star *)self)->omega};
  au_conduct(point, rotation, face);
}

#ifndef AU_DEVICE

#include "checks.h"

static const AuOption options[] = {
    AU_CHOICE(Star, field, .choices = "dipole|monopole", .fallback = "\"dipole\"",
              .help = "The shape of the field"),
    AU_NUMBER(Star, strength, .fallback = "1", .help = "The field on the magnetic equator"),
    AU_NUMBER(Star, obliquity, .fallback = "0", .range = "[0, 180]", .unit = "degrees",
              .help = "Angle from the spin to the dipole, which starts towards +x"),
    AU_NUMBER(Star, omega, .fallback = "0", .help = "Angular velocity of the star"),
    AU_NUMBER(Star, rho, .range = "(0, inf)", .help = "Density at the surface"),
    AU_NUMBER(Star, pgas, .range = "(0, inf)", .help = "Gas pressure at the surface"),
    AU_NUMBER(Star, gas_index, .fallback = "0",
              .help = "Density and pressure start as r to minus this power"),
    {0}};

static AuStatus prepare(void *self, const AuHost *host, const AuSetting *setting,
                        AuProblemTraits *traits) {
  (void)traits;
  Star *star = self;
  const bool(*own)[2] = setting->own_boundary;
  star->radius = setting->lower[0];
  AuStatus status = require_no_radiation(host, setting);
  status |= require_field(host, setting);
  status |= require(host, metric_is(setting, "minkowski_spherical") && setting->active[1], NULL,
                    "this problem needs the metric `minkowski_spherical`, and the axis x2");
  status |=
      require(host, own[0][0] && !(own[0][1] || own[1][0] || own[1][1] || own[2][0] || own[2][1]),
              NULL, "the lower end of x1, and no other, must be a `problem` boundary");
  status |= require(host, fabs(star->omega) * star->radius < 1, "omega",
                    "would move the surface faster than light");
  const bool is_whole = au_spans_whole_circle(setting);
  return status | require(host, star->obliquity == 0 || (star->field == DIPOLE && is_whole),
                          "obliquity", "needs a dipole, and the whole circle in x3");
}

static void gas(const void *self, const AuPoint *point, AuGas *result) {
  atmosphere(self, point, result);
}

static void vector_potential(const void *self, const AuPoint *point, double potential[3]) {
  const Star *star = self;
  if (star->field == MONOPOLE) {
    potential[2] = -star->strength * star->radius * star->radius * cos(point->x[1]);
    return;
  }
  double moment[3];
  double cartesian[3];
  moment_at(star, 0, moment);
  au_cross3(moment, point->cartesian, cartesian);
  for (int i = 0; i < 3; i++) {
    for (int c = 0; c < 3; c++) {
      potential[i] += point->jacobian[c][i] * cartesian[c] / pow(point->radius, 3);
    }
  }
}

static const AuProblemInterface interface = {.prepare = prepare,
                                             .gas = gas,
                                             .vector_potential = vector_potential,
                                             .ghost_gas = au_ghost_gas,
                                             .boundary_face = au_boundary_face};

AU_PORTABLE_PROBLEM_PLUGIN(interface, .name = "star", .options = options, .self_size = sizeof(Star),
                           .help = "A conducting star with a dipole or monopole, which may spin");

#endif
