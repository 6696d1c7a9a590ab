/* Three-vectors of doubles, for set-up on the host. */
#ifndef PLUGINS_PHYSICS_RADIATION_VECTORS_H
#define PLUGINS_PHYSICS_RADIATION_VECTORS_H

#include <math.h>

static inline double dot3(const double a[3], const double b[3]) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

static inline void cross3(const double a[3], const double b[3], double product[3]) {
  for (int i = 0; i < 3; i++) {
    product[i] = a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3];
  }
}

static inline double distance3(const double a[3], const double b[3]) {
  const double difference[3] = {a[0] - b[0], a[1] - b[1], a[2] - b[2]};
  return sqrt(dot3(difference, difference));
}

/* Between two vectors of any length. */
static inline double angle3(const double a[3], const double b[3]) {
  double normal[3];
  cross3(a, b, normal);
  return atan2(sqrt(dot3(normal, normal)), dot3(a, b));
}

#endif
