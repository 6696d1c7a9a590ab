/* Piecewise linear, with the harmonic-mean limiter of van Leer (1974). Second order. */
#include <aureole/reconstruction.h>

#define AU_STENCIL_RADIUS 1

AU_FUNCTION AuFaceValues au_reconstruct(AU_GLOBAL const void *self, const double *q) {
  (void)self;
  const double below = q[0] - q[-1];
  const double above = q[1] - q[0];
  const double product = below * above;
  const double half_slope = product > 0.0 ? product / (below + above) : 0.0;
  return (AuFaceValues){q[0] - half_slope, q[0] + half_slope};
}

#ifndef AU_DEVICE
AU_RECONSTRUCTION_PLUGIN(.name = "plm",
                         .help = "Piecewise linear with van Leer's limiter, second order");
#endif
