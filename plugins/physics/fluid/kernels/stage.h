/* How the registers of a field enter the explicit part of a stage. */
#ifndef PLUGINS_PHYSICS_FLUID_KERNELS_STAGE_H
#define PLUGINS_PHYSICS_FLUID_KERNELS_STAGE_H

#include "core/backend/kernels/kernel.h"

/* The explicit part of a stage: base u[0] + source u[source] + dt L. */
typedef struct {
  double base;
  double source;
  double dt;
} StageWeights;

/* The part without L. A register that has no weight is not read. */
AU_FUNCTION AuReal stage_start(StageWeights weights, AuField base, AuField source, AuCell cell,
                               int component) {
  AuReal sum = au_real(0.0);
  if (weights.base != 0.0) {
    sum = weights.base * au_get_streaming(base, cell, component);
  }
  if (weights.source != 0.0) {
    sum += weights.source * au_get_streaming(source, cell, component);
  }
  return sum;
}

#endif
