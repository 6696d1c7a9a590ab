/* Products of three-vectors of doubles. */
#ifndef AUREOLE_VECTOR_H
#define AUREOLE_VECTOR_H

#include <aureole/portable.h>

AU_FUNCTION double au_dot3(const double a[3], const double b[3]) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

AU_FUNCTION double au_norm3(const double v[3]) {
  return sqrt(au_dot3(v, v));
}

/* `product` must be another array than `a` and `b`. */
AU_FUNCTION void au_cross3(const double a[3], const double b[3], double product[3]) {
  for (int i = 0; i < 3; i++) {
    product[i] = a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3];
  }
}

#endif
