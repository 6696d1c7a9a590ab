/* Storage for the fluxes of a stage.
 *
 * Without FOFC or refluxing, the task that finds a pack's fluxes uses them up, and workspaces save
 * a fifth of the memory. Fluxes that must outlast a transfer are ordinary fields of each pack. */
#include "plugins/physics/fluid/fluid.h"
#include "plugins/physics/fluid/kernels/curl.h"
#include "plugins/physics/fluid/kernels/drift.h"

static void describe(Fluid *fluid, int part, bool needed, AuFieldSpec spec, bool outlasts_task) {
  fluid->work[part] =
      (WorkPart){needed && outlasts_task ? au_sim_add_field(fluid->sim, &spec) : AU_NO_FIELD,
                 needed && !outlasts_task ? au_sim_add_workspace(fluid->sim, &spec) : NULL};
}

void fluid_add_workspace(Fluid *fluid) {
  static const char *const flux_names[3] = {"fluid.flux1", "fluid.flux2", "fluid.flux3"};
  static const char *const emf_names[3] = {"fluid.emf1", "fluid.emf2", "fluid.emf3"};
  const AuGrid *grid = fluid->grid;
  const bool magnetic = fluid->law.magnetic;
  const bool corrects = fluid->options->flux_correction;
  const int conserved_count = fluid->tracers.conserved_scalars + fluid->tracers.scalar_count;
  for (int axis = 0; axis < 3; axis++) {
    describe(fluid, WORK_FLUX + axis, grid->active[axis],
             (AuFieldSpec){flux_names[axis], conserved_count, .halo = 1},
             corrects || au_sim_refluxes(fluid->sim));
    describe(fluid, WORK_FACE_EMF + axis, grid->active[axis] && magnetic,
             (AuFieldSpec){emf_names[axis], FACE_EMF_COMPONENTS, .halo = 1}, corrects);
  }
  describe(fluid, WORK_CELL_EMF, magnetic && grid->dimensions > 1,
           (AuFieldSpec){"fluid.cell_emf", 3, .halo = 1}, corrects);
  describe(fluid, WORK_DRIFT, fluid->splits_velocity,
           (AuFieldSpec){"fluid.drift", DRIFT_COMPONENTS, .halo = AU_ALL_GHOSTS}, false);
  describe(fluid, WORK_AZIMUTHAL, fluid->crosses_pole,
           (AuFieldSpec){"fluid.azimuthal", 2, .halo = AU_ALL_GHOSTS}, false);
}

Work fluid_work(const Fluid *fluid, const AuPack *pack) {
  Work work;
  for (int n = 0; n < WORK_PARTS; n++) {
    const WorkPart *part = &fluid->work[n];
    work.of[n] = part->workspace ? au_workspace(part->workspace, pack) : au_field(pack, part->id);
  }
  return work;
}
