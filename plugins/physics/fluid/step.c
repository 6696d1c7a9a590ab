/* The gas's part of a stage: its tasks, and the launches that each consists of. */
#include "plugins/physics/fluid/fluid.h"
#include "plugins/physics/fluid/kernels/fluxes.h"
#include "plugins/physics/fluid/kernels/induction.h"
#include "plugins/physics/fluid/kernels/troubled.h"

/* The faces that one work item takes in turn across x2 or x3, on the CPU. */
enum { FACE_RUN = 8 };

AuBox fluid_face_box(const AuGrid *grid, int axis) {
  AuBox box = au_block_box(grid, 0);
  box.upper[axis] += grid->active[axis] ? 1 : 0;
  return box;
}

AuBox fluid_edge_box(const AuGrid *grid, int axis) {
  AuBox box = fluid_face_box(grid, axis_after(axis, 1));
  box.upper[axis_after(axis, 2)] += grid->active[axis_after(axis, 2)] ? 1 : 0;
  return box;
}

/* The edges on a block's surface need the faces in one layer of ghosts around it. */
static AuBox flux_box(const Fluid *fluid, int axis) {
  AuBox box = au_block_box(fluid->grid, fluid->law.magnetic ? 1 : 0);
  box.lower[axis] = 0;
  box.upper[axis] = fluid->grid->block[axis] + 1;
  return box;
}

static StageWeights weights_of(const AuStage *stage) {
  return (StageWeights){stage->base_weight, stage->source_weight, stage->explicit_dt};
}

static GasFluxArgs flux_args(const Fluid *fluid, const AuPack *pack, const AuStage *stage,
                             int axis) {
  const AuReconstructionInterface *scheme = fluid->options->reconstruction->interface;
  return (GasFluxArgs){.primitive = au_field(pack, fluid->service.primitive),
                       .field = au_field_register(pack, fluid->field, stage->source),
                       .cells = au_field(pack, fluid->spacetime->cells),
                       .faces = au_field(pack, fluid->spacetime->faces[axis]),
                       .scheme_self = fluid->scheme_self,
                       .troubled = au_field(pack, fluid->troubled),
                       .flux = au_field(pack, fluid->flux[axis]),
                       .face_emf = au_field(pack, fluid->face_emf[axis]),
                       .scheme = {scheme->row, stage->first_order},
                       .law = fluid->law,
                       .solver = fluid->options->riemann,
                       .axis = axis,
                       .run = axis > 0 && pack->backend->on_host ? FACE_RUN : 1,
                       .face_count = fluid->grid->block[axis] + 1};
}

static GasTerms gas_terms(const Fluid *fluid, const AuPack *pack, const AuStage *stage) {
  GasTerms terms = {.primitive = au_field(pack, fluid->service.primitive),
                    .cells = au_field(pack, fluid->spacetime->cells),
                    .base = au_field(pack, fluid->service.conserved),
                    .source = au_field_register(pack, fluid->service.conserved, stage->source)};
  for (int axis = 0; axis < 3; axis++) {
    terms.faces[axis] = au_field(pack, fluid->spacetime->faces[axis]);
    terms.gradients[axis] = au_field(pack, fluid->spacetime->gradients[axis]);
    terms.flux[axis] = au_field(pack, fluid->flux[axis]);
  }
  return terms;
}

static GasStage gas_stage(const Fluid *fluid, const AuStage *stage) {
  GasStage result = {.weights = weights_of(stage), .law = fluid->law};
  for (int axis = 0; axis < 3; axis++) {
    result.active[axis] = fluid->grid->active[axis];
    result.curved[axis] = fluid->spacetime->gradients[axis] != AU_NO_FIELD;
  }
  return result;
}

static FieldTerms field_terms(const Fluid *fluid, const AuPack *pack, const AuStage *stage) {
  return (FieldTerms){.base = au_field(pack, fluid->field),
                      .source = au_field_register(pack, fluid->field, stage->source),
                      .edges = au_field(pack, fluid->edges)};
}

static void find_face_fluxes(const Fluid *fluid, AuPack *pack, const AuStage *stage) {
  for (int axis = 0; axis < 3; axis++) {
    if (fluid->grid->active[axis]) {
      const GasFluxArgs args = flux_args(fluid, pack, stage, axis);
      AuBox box = flux_box(fluid, axis);
      box.upper[axis] = (args.face_count + args.run - 1) / args.run;
      au_launch(pack, &gas_fluxes_kernel, &args, box);
    }
  }
  if (fluid->cell_emf != AU_NO_FIELD) {
    const CellEmfArgs args = {.primitive = au_field(pack, fluid->service.primitive),
                              .cells = au_field(pack, fluid->spacetime->cells),
                              .cell_emf = au_field(pack, fluid->cell_emf)};
    au_launch(pack, &gas_cell_emf_kernel, &args, au_block_box(fluid->grid, 1));
  }
}

static void find_edge_emfs(const Fluid *fluid, AuPack *pack) {
  for (int axis = 0; fluid->law.magnetic && axis < 3; axis++) {
    const int a = axis_after(axis, 1);
    const int b = axis_after(axis, 2);
    const EdgeEmfArgs args = {.across_a = au_field(pack, fluid->face_emf[a]),
                              .across_b = au_field(pack, fluid->face_emf[b]),
                              .cell_emf = au_field(pack, fluid->cell_emf),
                              .held = au_field(pack, fluid->held),
                              .edges = au_field(pack, fluid->edges),
                              .axis = axis,
                              .a_is_active = fluid->grid->active[a],
                              .b_is_active = fluid->grid->active[b],
                              .holds = fluid->held != AU_NO_FIELD};
    au_launch(pack, &gas_edge_emf_kernel, &args, fluid_edge_box(fluid->grid, axis));
  }
}

/* With flux correction these fluxes are provisional, and are booked only later. */
static void run_fluxes(void *context, AuPack *pack, const AuStage *stage) {
  const Fluid *fluid = context;
  find_face_fluxes(fluid, pack, stage);
  find_edge_emfs(fluid, pack);
  fluid_seal(fluid, pack, fluid->options->flux_correction ? 0.0 : stage->ledger_dt);
}

static void run_find_troubled(void *context, AuPack *pack, const AuStage *stage) {
  const Fluid *fluid = context;
  const TroubledArgs args = {.gas = gas_terms(fluid, pack, stage),
                             .field = field_terms(fluid, pack, stage),
                             .held = au_field(pack, fluid->held),
                             .ledger = au_field(pack, fluid->ledger),
                             .troubled = au_field(pack, fluid->troubled),
                             .stage = gas_stage(fluid, stage),
                             .floors = fluid->floors,
                             .holds = fluid->held != AU_NO_FIELD};
  au_launch(pack, &gas_find_troubled_kernel, &args, au_block_box(fluid->grid, 0));
}

static void run_correct_fluxes(void *context, AuPack *pack, const AuStage *stage) {
  const Fluid *fluid = context;
  for (int axis = 0; axis < 3; axis++) {
    if (fluid->grid->active[axis]) {
      const GasFluxArgs args = flux_args(fluid, pack, stage, axis);
      au_launch(pack, &gas_correct_fluxes_kernel, &args, flux_box(fluid, axis));
    }
  }
  find_edge_emfs(fluid, pack);
  fluid_seal(fluid, pack, stage->ledger_dt);
}

static void run_update(void *context, AuPack *pack, const AuStage *stage) {
  const Fluid *fluid = context;
  const GasUpdateArgs args = {.terms = gas_terms(fluid, pack, stage),
                              .target =
                                  au_field_register(pack, fluid->service.conserved, stage->target),
                              .stage = gas_stage(fluid, stage)};
  au_launch(pack, &gas_update_kernel, &args, au_block_box(fluid->grid, 0));
  if (fluid->problem->calls->source != NULL) {
    fluid_add_source(fluid, pack, stage);
  }
}

static void run_induction(void *context, AuPack *pack, const AuStage *stage) {
  const Fluid *fluid = context;
  FieldUpdateArgs args = {.terms = field_terms(fluid, pack, stage),
                          .target = au_field_register(pack, fluid->field, stage->target),
                          .weights = weights_of(stage)};
  for (args.axis = 0; args.axis < 3; args.axis++) {
    au_launch(pack, &gas_update_field_kernel, &args, fluid_face_box(fluid->grid, args.axis));
  }
}

void fluid_add_curl(Fluid *fluid, AuPack *pack) {
  run_induction(fluid, pack, &(AuStage){.base_weight = 1.0, .explicit_dt = -1.0});
}

static void run_recover(void *context, AuPack *pack, const AuStage *stage) {
  const Fluid *fluid = context;
  fluid_recover(&fluid->service, pack, stage);
}

AuTransferSpec fluid_edge_transfer(const Fluid *fluid) {
  return (AuTransferSpec){"fluid.share_edges", AU_TRANSFER_EDGES, 1, {fluid->edges}};
}

/* Otherwise the blocks around an edge work out the same value from the same data. */
static bool edges_may_differ(const Fluid *fluid) {
  bool differ = fluid->grid->multilevel;
  for (int side = 0; side < 6; side++) {
    differ |= fluid->grid->axes[side / 2].boundary[side % 2] == AU_BOUNDARY_AXIS;
  }
  return differ;
}

static void add_task_if(Fluid *fluid, bool needed, AuTaskSpec task) {
  if (needed) {
    task.context = fluid;
    au_sim_add_task(fluid->sim, &task);
  }
}

static void add_flux_tasks(Fluid *fluid) {
  const bool magnetic = fluid->law.magnetic;
  const bool corrects = fluid->options->flux_correction;
  const AuTransferSpec troubled = {.kind = AU_TRANSFER_GHOSTS,
                                   .field_count = 1,
                                   .fields = {fluid->troubled},
                                   .faces_only = !magnetic};
  add_task_if(fluid, true,
              (AuTaskSpec){"fluid.fluxes", run_fluxes, .after = {FLUID_TASK_GHOSTS_READY}});
  add_task_if(fluid, corrects,
              (AuTaskSpec){"fluid.find_troubled", run_find_troubled, .after = {"fluid.fluxes"}});
  add_task_if(
      fluid, corrects,
      (AuTaskSpec){"fluid.share_troubled", .transfer = troubled, .after = {"fluid.find_troubled"}});
  add_task_if(
      fluid, corrects,
      (AuTaskSpec){"fluid.correct_fluxes", run_correct_fluxes, .after = {"fluid.share_troubled"}});
}

static void add_update_tasks(Fluid *fluid) {
  const char *fluxes = fluid->options->flux_correction ? "fluid.correct_fluxes" : "fluid.fluxes";
  const AuTransferSpec reflux = {
      .kind = AU_TRANSFER_REFLUX,
      .field_count = 4,
      .fields = {fluid->service.conserved, fluid->flux[0], fluid->flux[1], fluid->flux[2]}};
  add_task_if(fluid, true,
              (AuTaskSpec){"fluid.update", run_update, .after = {fluxes},
                           .before = {AU_TASK_EXPLICIT_DONE}});
  add_task_if(fluid, fluid->grid->multilevel,
              (AuTaskSpec){"fluid.reflux", .transfer = reflux, .after = {"fluid.update"},
                           .before = {AU_TASK_EXPLICIT_DONE}});
  add_task_if(
      fluid, fluid->law.magnetic && edges_may_differ(fluid),
      (AuTaskSpec){"fluid.share_edges", .transfer = fluid_edge_transfer(fluid), .after = {fluxes}});
  add_task_if(fluid, fluid->law.magnetic,
              (AuTaskSpec){"fluid.induction", run_induction,
                           .after = {fluxes, "?fluid.share_edges"},
                           .before = {AU_TASK_EXPLICIT_DONE}});
  add_task_if(fluid, true,
              (AuTaskSpec){FLUID_TASK_RECOVER, run_recover, .after = {AU_TASK_EXPLICIT_DONE}});
}

void fluid_add_tasks(Fluid *fluid) {
  const bool evolves = fluid->service.evolves;
  const AuTransferSpec ghosts = {.kind = AU_TRANSFER_GHOSTS,
                                 .field_count = fluid->law.magnetic ? 2 : 1,
                                 .fields = {fluid->service.primitive, fluid->field},
                                 .faces_only = !fluid->law.magnetic};
  add_task_if(fluid, evolves, (AuTaskSpec){"fluid.ghosts", .transfer = ghosts});
  add_task_if(fluid, true,
              (AuTaskSpec){FLUID_TASK_GHOSTS_READY, fluid_stop_inflow, .after = {"?fluid.ghosts"}});
  if (evolves) {
    add_flux_tasks(fluid);
    add_update_tasks(fluid);
  }
}
