/* The tasks that the gas adds to each stage, and their order. */
#include "plugins/physics/fluid/fluid.h"

AuTransferSpec fluid_edge_transfer(const Fluid *fluid) {
  return (AuTransferSpec){"fluid.share_edges", AU_TRANSFER_EDGES, 1, {fluid->edge_emf}};
}

/* Otherwise the blocks around an edge work out the same value from the same data. */
static bool edges_may_differ(const Fluid *fluid) {
  return au_sim_refluxes(fluid->sim) || au_grid_has_boundary(fluid->grid, AU_BOUNDARY_AXIS);
}

static void add_task_if(Fluid *fluid, bool needed, AuTaskSpec task) {
  if (needed) {
    task.context = fluid;
    au_sim_add_task(fluid->sim, &task);
  }
}

static void add_correction_tasks(Fluid *fluid) {
  const bool corrects = fluid->options->flux_correction;
  const AuTransferSpec troubled = {.kind = AU_TRANSFER_GHOSTS,
                                   .field_count = 1,
                                   .fields = {fluid->troubled},
                                   .faces_only = !fluid->law.magnetic};
  add_task_if(
      fluid, corrects,
      (AuTaskSpec){"fluid.try_update", fluid_try_update, .after = {FLUID_TASK_GHOSTS_READY}});
  add_task_if(
      fluid, corrects,
      (AuTaskSpec){"fluid.share_troubled", .transfer = troubled, .after = {"fluid.try_update"}});
}

static void add_update_tasks(Fluid *fluid) {
  const WorkPart *flux = fluid->work + WORK_FLUX;
  const AuTransferSpec reflux = {
      .kind = AU_TRANSFER_REFLUX,
      .field_count = 4,
      .fields = {fluid->service.conserved, flux[0].id, flux[1].id, flux[2].id}};
  add_task_if(fluid, true,
              (AuTaskSpec){"fluid.update", fluid_update,
                           .after = {FLUID_TASK_GHOSTS_READY, "?fluid.share_troubled"},
                           .before = {AU_TASK_EXPLICIT_DONE}});
  add_task_if(fluid, au_sim_refluxes(fluid->sim),
              (AuTaskSpec){"fluid.reflux", .transfer = reflux, .after = {"fluid.update"},
                           .before = {AU_TASK_EXPLICIT_DONE}});
  add_task_if(fluid, fluid->law.magnetic && edges_may_differ(fluid),
              (AuTaskSpec){"fluid.share_edges", .transfer = fluid_edge_transfer(fluid),
                           .after = {"fluid.update"}});
  add_task_if(fluid, fluid->law.magnetic,
              (AuTaskSpec){"fluid.induction", fluid_update_field,
                           .after = {"fluid.update", "?fluid.share_edges"},
                           .before = {AU_TASK_EXPLICIT_DONE}});
  add_task_if(fluid, true,
              (AuTaskSpec){FLUID_TASK_RECOVER, fluid_recover, .after = {AU_TASK_EXPLICIT_DONE}});
}

void fluid_add_tasks(Fluid *fluid) {
  const bool evolves = fluid->service.evolves;
  const AuTransferSpec ghosts = {.kind = AU_TRANSFER_GHOSTS,
                                 .field_count = fluid->law.magnetic ? 2 : 1,
                                 .fields = {fluid->service.primitive, fluid->service.magnetic_flux},
                                 .faces_only = !fluid->law.magnetic};
  add_task_if(fluid, evolves, (AuTaskSpec){"fluid.ghosts", .transfer = ghosts});
  add_task_if(fluid, true,
              (AuTaskSpec){FLUID_TASK_GHOSTS_READY, fluid_stop_inflow, .after = {"?fluid.ghosts"}});
  if (evolves) {
    add_correction_tasks(fluid);
    add_update_tasks(fluid);
  }
}
