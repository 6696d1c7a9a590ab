/* The two frames in which rays are described.
 *
 * Positions are those that flat space's formulas give for the grid's kind of coordinates, and
 * covectors are carried over likewise. That is only a change of coordinates, for any metric, but
 * one after which the polar axis is a line like any other. */
#ifndef PLUGINS_PHYSICS_CAMERA_PLACE_H
#define PLUGINS_PHYSICS_CAMERA_PLACE_H

#include "plugins/physics/spacetime/azimuth.h"
#include <aureole/vector.h>

typedef struct {
  double x[3];        /* grid coordinates */
  double basis[3][3]; /* [i]: the unit vector along which x[i] rises */
  double scale[3];    /* the length of a unit of x[i] */
} Place;

/* A point on the axis is moved just off it. The azimuth is left at 0 unless it is wanted. */
static inline Place place_at(AuCoordinates coordinates, const double position[3],
                             bool with_azimuth) {
  const double z = position[2];
  if (coordinates == AU_COORDINATES_CARTESIAN) {
    return (Place){{position[0], position[1], z}, {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}, {1, 1, 1}};
  }
  const double from_axis = sqrt(position[0] * position[0] + position[1] * position[1]);
  const double c = from_axis > 0 ? position[0] / from_axis : 1;
  const double s = from_axis > 0 ? position[1] / from_axis : 0;
  const double least = 1e-7 * fabs(z) + 1e-50;
  const double R = from_axis > least ? from_axis : least;
  const double phi = with_azimuth ? atan2(s, c) : 0;
  if (coordinates == AU_COORDINATES_CYLINDRICAL) {
    return (Place){{R, phi, z}, {{c, s, 0}, {-s, c, 0}, {0, 0, 1}}, {1, R, 1}};
  }
  const double r = sqrt(R * R + z * z);
  const double sine = R / r;
  const double cosine = z / r;
  return (Place){{r, AU_PI / 2 - atan(z / R), phi},
                 {{sine * c, sine * s, cosine}, {cosine * c, cosine * s, -sine}, {-s, c, 0}},
                 {1, r, R}};
}

static inline void position_of(AuCoordinates coordinates, const double x[3], double position[3]) {
  const int azimuth = azimuth_axis(coordinates);
  const double R = azimuth == 2 ? x[0] * sin(x[1]) : x[0];
  position[0] = azimuth < 0 ? x[0] : R * cos(x[azimuth]);
  position[1] = azimuth < 0 ? x[1] : R * sin(x[azimuth]);
  position[2] = azimuth == 2 ? x[0] * cos(x[1]) : x[2];
}

/* The vector with these components along the basis. */
static inline void place_combine(const Place *place, const double along[3], double vector[3]) {
  for (int c = 0; c < 3; c++) {
    vector[c] = along[0] * place->basis[0][c] + along[1] * place->basis[1][c] +
                along[2] * place->basis[2][c];
  }
}

/* A covector's components in the grid's coordinates. */
static inline void place_covector(const Place *place, const double covector[3], double lower[3]) {
  for (int i = 0; i < 3; i++) {
    lower[i] = place->scale[i] * au_dot3(place->basis[i], covector);
  }
}

/* The normal observer's orthonormal frame that the Cholesky factor of the spatial metric gives,
 * gamma = L L^T. It needs no plugin, and stays regular beside the axis. */
typedef struct {
  double l[3][3]; /* the lower triangle */
  double per[3];  /* the reciprocals of its diagonal */
} Triad;

/* From the upper triangle of g. It is not finite where a slice is not spacelike. */
static inline Triad triad_of(double g[4][4]) {
  const double ratios[2] = {g[1][2] / g[1][1], g[1][3] / g[1][1]};
  const double mixed = g[2][3] - ratios[0] * g[1][3];
  const double second = g[2][2] - ratios[0] * g[1][2];
  const double ratio = mixed / second;
  const double l[3] = {sqrt(g[1][1]), sqrt(second),
                       sqrt(g[3][3] - ratios[1] * g[1][3] - ratio * mixed)};
  return (Triad){{{l[0]}, {ratios[0] * l[0], l[1]}, {ratios[1] * l[0], ratio * l[1], l[2]}},
                 {1 / l[0], 1 / l[1], 1 / l[2]}};
}

static inline void triad_from_covector(const Triad *t, const double lower[3], double legs[3]) {
  legs[0] = lower[0] * t->per[0];
  legs[1] = (lower[1] - t->l[1][0] * legs[0]) * t->per[1];
  legs[2] = (lower[2] - t->l[2][0] * legs[0] - t->l[2][1] * legs[1]) * t->per[2];
}

static inline void triad_to_covector(const Triad *t, const double legs[3], double lower[3]) {
  for (int i = 0; i < 3; i++) {
    lower[i] = au_dot3(t->l[i], legs);
  }
}

static inline void triad_from_vector(const Triad *t, const double upper[3], double legs[3]) {
  for (int a = 0; a < 3; a++) {
    legs[a] = t->l[0][a] * upper[0] + t->l[1][a] * upper[1] + t->l[2][a] * upper[2];
  }
}

static inline void triad_to_vector(const Triad *t, const double legs[3], double upper[3]) {
  upper[2] = legs[2] * t->per[2];
  upper[1] = (legs[1] - t->l[2][1] * upper[2]) * t->per[1];
  upper[0] = (legs[0] - t->l[1][0] * upper[1] - t->l[2][0] * upper[2]) * t->per[0];
}

#endif
