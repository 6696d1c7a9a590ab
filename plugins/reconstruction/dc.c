/* Donor cell: both faces take the cell's average. First order. */
#include <aureole/reconstruction.h>

#define AU_STENCIL_RADIUS 0

AU_FUNCTION AuFaceValues au_reconstruct(AU_GLOBAL const void *self, const double *q) {
  (void)self;
  return (AuFaceValues){q[0], q[0]};
}

#ifndef AU_DEVICE
AU_RECONSTRUCTION_PLUGIN(.name = "dc", .help = "Donor cell: constant in each cell, first order");
#endif
