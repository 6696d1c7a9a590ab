/* Distances between directions, for set-up on the host. */
#ifndef PLUGINS_PHYSICS_RADIATION_VECTORS_H
#define PLUGINS_PHYSICS_RADIATION_VECTORS_H

#include <aureole/vector.h>
#include <math.h>

static inline double distance3(const double a[3], const double b[3]) {
  const double difference[3] = {a[0] - b[0], a[1] - b[1], a[2] - b[2]};
  return sqrt(au_dot3(difference, difference));
}

/* Between two vectors of any length. */
static inline double angle3(const double a[3], const double b[3]) {
  double normal[3];
  au_cross3(a, b, normal);
  return atan2(sqrt(au_dot3(normal, normal)), au_dot3(a, b));
}

#endif
