/* The problem's state on one pack, cell by cell, on the host. */
#ifndef PLUGINS_PHYSICS_FLUID_SURVEY_H
#define PLUGINS_PHYSICS_FLUID_SURVEY_H

#include "plugins/physics/fluid/fluid.h"

typedef struct {
  const Fluid *fluid;
  const AuPack *pack;
  AuField cells;   /* mapped */
  AuStatus status; /* only the first unusable answer is reported */
} Survey;

Survey survey_begin(const Fluid *fluid, const AuPack *pack);
AuStatus survey_end(const Survey *survey);

/* Stores the gas at `origin` as the primitives of `cell` in a mapped field, and its passive
 * scalars from the component `first_scalar` on. */
void survey_gas(Survey *survey, AuCell cell, AuCell origin, AuField field, int first_scalar);
bool survey_is_held(const Survey *survey, AuCell cell);
/* The line integral of the vector potential. */
double survey_potential(Survey *survey, AuCell edge, int axis);
/* Of the problem's uniform field, through either face of a cell across `axis`. */
double survey_uniform_flux(const Survey *survey, AuCell cell, int axis);
/* Of the whole field, through the lower or upper face of a cell. */
double survey_magnetic_flux(Survey *survey, AuCell cell, int axis, int upper);

#endif
