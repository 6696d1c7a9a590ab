/* The factors that turn a cell's sixteen numbers into the rate of turning across each edge. */
#ifndef PLUGINS_PHYSICS_RADIATION_EDGE_FACTORS_H
#define PLUGINS_PHYSICS_RADIATION_EDGE_FACTORS_H

#include "plugins/physics/radiation/kernels/layout.h"
#include <aureole/angles.h>

typedef struct {
  double of[TURNING_COMPONENTS]; /* times the edge's length, from bins[0] to bins[1] */
} EdgeFactors;

/* One for each edge; the caller frees them. */
EdgeFactors *edge_factors_create(const AuAngleGrid *grid);

/* The five numbers that stand for the symmetric traceless part of a matrix. */
void pack_traceless(double matrix[3][3], double numbers[5]);

#endif
