/* Stokes' theorem on the mesh. Faces hold magnetic fluxes and edges hold line integrals, so no
 * length or area enters, and the sum of the fluxes out of a cell never changes. */
#ifndef PLUGINS_PHYSICS_FLUID_KERNELS_CURL_H
#define PLUGINS_PHYSICS_FLUID_KERNELS_CURL_H

#include "plugins/physics/fluid/kernels/gas.h"

/* What the Riemann solver leaves on a face across axis a: the line integrals of the electric field
 * along the axes a + 1 and a + 2, and the upwind weight of the cell below. */
enum { FACE_EMF_NEXT, FACE_EMF_LAST, FACE_EMF_FROM_BELOW, FACE_EMF_COMPONENTS };

/* Like au_prefetch, for one component. */
AU_FUNCTION void prefetch_component(AuField field, AuCell cell, int component) {
#ifdef AU_DEVICE
  (void)field, (void)cell, (void)component;
#else
  __builtin_prefetch(au_address(field, cell, component), 0, 2);
#endif
}

/* au_get, which also asks the cache for the same place in the next row. */
AU_FUNCTION AuReal get_streaming(AuField field, AuCell cell, int component) {
  prefetch_component(field, au_shift(cell, 1, 1), component);
  return au_get(field, cell, component);
}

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
    sum = weights.base * get_streaming(base, cell, component);
  }
  if (weights.source != 0.0) {
    sum += weights.source * get_streaming(source, cell, component);
  }
  return sum;
}

/* Around a cell's lower face across `axis`. */
AU_FUNCTION AuReal circulation(AuField edges, AuCell face, int axis) {
  const int next = axis_after(axis, 1);
  const int last = axis_after(axis, 2);
  return (get_streaming(edges, au_shift(face, next, 1), last) - au_get(edges, face, last)) -
         (get_streaming(edges, au_shift(face, last, 1), next) - au_get(edges, face, next));
}

typedef struct {
  AuField base;
  AuField source;
  AuField edges;
} FieldTerms;

/* Faraday's law for one face. */
AU_FUNCTION AuReal advanced_field(const FieldTerms *terms, StageWeights weights, AuCell face,
                                  int axis) {
  return stage_start(weights, terms->base, terms->source, face, axis) -
         weights.dt * circulation(terms->edges, face, axis);
}

#endif
