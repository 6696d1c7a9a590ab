/* Distances and rotations between directions, for set-up on the host. */
#ifndef PLUGINS_PHYSICS_RADIATION_VECTORS_H
#define PLUGINS_PHYSICS_RADIATION_VECTORS_H

#include <aureole/vector.h>
#include <math.h>
#include <stdbool.h>

static inline double distance3(const double a[3], const double b[3]) {
  const double difference[3] = {a[0] - b[0], a[1] - b[1], a[2] - b[2]};
  return au_norm3(difference);
}

/* Between two vectors of any length. */
static inline double angle3(const double a[3], const double b[3]) {
  double normal[3];
  au_cross3(a, b, normal);
  return atan2(au_norm3(normal), au_dot3(a, b));
}

/* These two allow for a rotation that was measured a little off the polar axis. */
static inline bool is_no_turn(double turn[3][3]) {
  return turn[0][0] + turn[1][1] + turn[2][2] > 3.0 - 1e-4;
}

static inline bool is_half_turn_about_pole(double turn[3][3]) {
  return turn[2][2] - turn[0][0] - turn[1][1] > 3.0 - 1e-4;
}

#endif
