/* What the fluid module offers the others, as the service "fluid". It is absent in vacuum. */
#ifndef PLUGINS_PHYSICS_FLUID_SERVICE_H
#define PLUGINS_PHYSICS_FLUID_SERVICE_H

#include "core/sim/module.h"
#include "plugins/physics/fluid/kernels/variables.h"

/* After this task the primitives hold the stage's source state, ghosts and boundaries included. It
 * exists also if the gas does not evolve. */
#define FLUID_TASK_GHOSTS_READY "fluid.boundaries"
/* If the gas evolves: this task, after AU_TASK_EXPLICIT_DONE, overwrites the interior primitives
 * with those of the stage's target. */
#define FLUID_TASK_RECOVER "fluid.recover"

typedef struct FluidService {
  double gamma;
  bool magnetic;
  bool evolves;
  double rho_floor;
  double lorentz_max;
  double sigma_max; /* ceiling of b^2 / rho, kept by adding mass; infinite if there is none */

  AuFieldId primitive; /* with all ghosts; carried, or a table if the gas does not evolve */
  AuFieldId conserved; /* evolved; AU_NO_FIELD if the gas does not evolve */

  /* A module that exchanges heat with the gas may set this, in `connect`, to a scratch field of its
   * own. Recovery then writes there the Killing energy that the pressure floor alone has added, for
   * that module to take back from its side, and small shortfalls call for no flux correction. */
  AuFieldId borrowed_heat;

  /* Recovers the primitives again, with floors, excision and held cells, after another module has
   * changed the stage's target. */
  void (*recover)(const struct FluidService *self, AuPack *pack, const AuStage *stage);
} FluidService;

#endif
