/* The fluid module: ideal GRMHD, or GR hydrodynamics, on any stationary metric. This file has its
 * options and hooks; docs/method/gas.md has the method. */
#include "plugins/physics/fluid/fluid.h"
#include "plugins/physics/fluid/kernels/riemann.h"
#include <aureole/reconstruction.h>
#include <string.h>

static const AuOption floor_options[] = {
    AU_NUMBER(FloorOptions, rho, .fallback = "1e-20", .range = "[1e-100, inf)",
              .help = "Least rest-mass density, and that of excised cells"),
    AU_NUMBER(FloorOptions, pgas, .fallback = "1e-30", .range = "[1e-100, inf)",
              .help = "Least gas pressure, and that of excised cells"),
    AU_NUMBER(FloorOptions, lorentz_max, .fallback = "100", .range = "(1, 1e6]",
              .help = "Largest Lorentz factor in the normal frame"),
    AU_NUMBER(FloorOptions, sigma_max, .optional = true, .range = "(0, inf)",
              .help = "Largest magnetisation b^2 / rho, kept by adding mass"),
    {0}};

static const AuOption fluid_options[] = {
    AU_NUMBER(FluidOptions, gamma, .range = "(1, 2]", .frozen = true, .help = "Adiabatic index"),
    AU_BOOLEAN(FluidOptions, magnetic, .fallback = "false", .frozen = true,
               .help = "Whether the gas carries a magnetic field"),
    AU_BOOLEAN(FluidOptions, evolve, .fallback = "true", .frozen = true,
               .help = "False holds the gas fixed, as the problem gives it"),
    AU_PLUGIN_CHOICE(FluidOptions, reconstruction, "reconstruction", .fallback = "\"plm\"",
                     .help = "How the primitives reach the faces"),
    AU_CHOICE(FluidOptions, riemann, .choices = "hlle|llf", .fallback = "\"hlle\"",
              .help = "Riemann solver: HLLE or local Lax-Friedrichs"),
    AU_BOOLEAN(FluidOptions, flux_correction, .fallback = "false",
               .help = "Use first-order fluxes around cells that would become unphysical"),
    AU_OBJECT(FluidOptions, floors, FloorOptions, floor_options, .fallback = "{}",
              .help = "Limits on the state; every use is counted"),
    {0}};

static const AuOption sections[] = {{.name = "fluid",
                                     .type = AU_TYPE_OBJECT,
                                     .offset = offsetof(Fluid, options),
                                     .members = fluid_options,
                                     .size = sizeof(FluidOptions),
                                     .optional = true,
                                     .help = "The gas. Without it the run is in vacuum"},
                                    {0}};

static AuStatus refuse_idle_options(const FluidOptions *options, const AuConfig *config) {
  const char *held_fixed = "has no effect when fluid.evolve is false";
  const struct {
    bool idle;
    const char *key;
    const char *reason;
  } checks[] = {
      {!options->magnetic && !isnan(options->floors.sigma_max), "fluid.floors.sigma_max",
       "has no effect unless fluid.magnetic is true"},
      {!options->evolve && strcmp(options->reconstruction->plugin->name, "plm") != 0,
       "fluid.reconstruction", held_fixed},
      {!options->evolve && options->riemann != RIEMANN_HLLE, "fluid.riemann", held_fixed},
      {!options->evolve && options->flux_correction, "fluid.flux_correction", held_fixed}};
  AuStatus status = AU_OK;
  for (int n = 0; n < AU_COUNT(checks); n++) {
    if (checks[n].idle) {
      status = au_config_refuse(config, checks[n].key, "%s", checks[n].reason);
    }
  }
  return status;
}

static void add_faults(Fluid *fluid) {
  static const char *const what[GAS_FAULTS] = {
      "the magnetic field is not finite", "the mass density is not finite",
      "the gas energy is not finite", "the gas momentum is not finite",
      "the density, pressure or velocity is not finite"};
  for (int n = 0; n < GAS_FAULTS; n++) {
    fluid->faults[n] = au_sim_add_fault(fluid->sim, FLUID_TASK_RECOVER, what[n]);
  }
  fluid->source_fault = au_sim_add_fault(fluid->sim, "fluid.update", "the problem's source failed");
}

static void add_program(const Fluid *fluid) {
#define KERNELS "plugins/physics/fluid/kernels/"
  au_sim_add_program(fluid->sim, &(AuProgram){"fluid.probes", {KERNELS "probes.h"}});
  if (!fluid->options->evolve) {
    return;
  }
  /* Apart, so that a driver's cache serves the cells' kernels for every reconstruction. */
  const AuProgram faces = {
      "fluid.faces", {KERNELS "fluxes.h"}, {fluid->options->reconstruction->plugin}};
  const AuProgram cells = {"fluid.cells",
                           {KERNELS "induction.h", KERNELS "boundaries.h", KERNELS "update.h",
                            KERNELS "troubled.h", KERNELS "recover.h"}};
  au_sim_add_program(fluid->sim, &faces);
  au_sim_add_program(fluid->sim, &cells);
}

static void adopt_options(Fluid *fluid) {
  const FluidOptions *options = fluid->options;
  const FloorOptions floors = options->floors;
  const double sigma_max = isnan(floors.sigma_max) ? INFINITY : floors.sigma_max;
  fluid->law = (GasLaw){options->gamma, options->magnetic};
  fluid->floors = (Floors){floors.rho, floors.pgas, floors.lorentz_max, 1.0 / sigma_max};
  fluid->service = (FluidService){.gamma = options->gamma,
                                  .magnetic = options->magnetic,
                                  .evolves = options->evolve,
                                  .rho_floor = floors.rho,
                                  .lorentz_max = floors.lorentz_max,
                                  .sigma_max = sigma_max,
                                  .recover = fluid_recover};
}

static int find_polar_axis(const AuGrid *grid) {
  for (int side = 0; side < 4; side++) {
    const int axis = side / 2;
    if (grid->axes[axis].boundary[side % 2] == AU_BOUNDARY_AXIS && grid->active[axis + 1]) {
      return axis;
    }
  }
  return -1;
}

static AuStatus configure(void *self, AuSim *sim) {
  Fluid *fluid = self;
  fluid->spacetime = au_sim_service(sim, "spacetime");
  if (fluid->options == NULL || fluid->spacetime == NULL) {
    return AU_OK;
  }
  AuGrid *grid = au_sim_grid(sim);
  const AuReconstructionInterface *scheme = fluid->options->reconstruction->interface;
  grid->ghosts = AU_MAX(grid->ghosts, scheme->radius + 1);
  fluid->sim = sim;
  fluid->grid = grid;
  fluid->polar_axis = find_polar_axis(grid);
  adopt_options(fluid);
  fluid_add_fields(fluid);
  fluid_add_probes(fluid);
  add_faults(fluid);
  add_program(fluid);
  au_sim_provide(sim, "fluid", &fluid->service);
  return refuse_idle_options(fluid->options, au_sim_config(sim));
}

static AuStatus refuse_unfit_problem(const Fluid *fluid) {
  const AuConfig *config = au_sim_config(fluid->sim);
  const ProblemService *problem = fluid->problem;
  if (problem->calls->gas == NULL) {
    return au_config_refuse(config, "fluid", "the problem %s has no gas", problem->name);
  }
  if (problem->calls->source != NULL && !fluid->service.evolves) {
    return au_config_refuse(config, "fluid.evolve",
                            "must be true, since the problem %s has a source", problem->name);
  }
  if (problem->calls->source != NULL && au_sim_uses_device(fluid->sim)) {
    return au_config_refuse(config, "backend",
                            "the problem %s has a `source`, which runs on the cpu back end only",
                            problem->name);
  }
  return AU_OK;
}

static AuStatus connect_problem(void *self, AuSim *sim) {
  Fluid *fluid = self;
  fluid->problem = au_sim_service(sim, "problem");
  if (fluid->sim == NULL || fluid->problem == NULL) {
    return AU_OK;
  }
  if (fluid->service.evolves && fluid->problem->calls->held != NULL) {
    const AuFieldSpec held = {"fluid.held", HELD_COMPONENTS, .role = AU_ROLE_TABLE, .halo = 1};
    fluid->held = au_sim_add_field(sim, &held);
  }
  fluid_add_tasks(fluid);
  return refuse_unfit_problem(fluid);
}

static void start(void *self, AuSim *sim) {
  Fluid *fluid = self;
  if (fluid->service.evolves) {
    const AuInstance *scheme = fluid->options->reconstruction;
    fluid->scheme_self = au_table_upload(au_sim_backend(sim), scheme->self,
                                         AU_MAX(scheme->plugin->self_size, sizeof(double)));
  }
}

static AuStatus prepare_pack(void *self, AuSim *sim, AuPack *pack) {
  (void)sim;
  const Fluid *fluid = self;
  return fluid->options != NULL ? fluid_prepare_pack(fluid, pack) : AU_OK;
}

static AuStatus initialise(void *self, AuSim *sim) {
  (void)sim;
  Fluid *fluid = self;
  return fluid->service.evolves ? fluid_initialise(fluid) : AU_OK;
}

static void after_regrid(void *self, AuSim *sim, AuPack *pack) {
  (void)sim;
  const Fluid *fluid = self;
  if (fluid->service.evolves) {
    fluid_recover(&fluid->service, pack, &(AuStage){.target = 0, .ledger_weight = 1.0});
  }
}

static void destroy(void *self, AuSim *sim) {
  Fluid *fluid = self;
  fluid_free_workspaces(fluid);
  if (fluid->scheme_self.data != NULL) {
    au_table_release(au_sim_backend(sim), &fluid->scheme_self);
  }
}

static const AuModule hooks = {.order = FLUID_ORDER,
                               .sources = au_embedded_sources,
                               .configure = configure,
                               .connect = connect_problem,
                               .start = start,
                               .prepare_pack = prepare_pack,
                               .initialise = initialise,
                               .after_regrid = after_regrid,
                               .destroy = destroy};

AU_MODULE_PLUGIN(hooks, .name = "fluid", .help = "Ideal GRMHD and GR hydrodynamics",
                 .options = sections, .self_size = sizeof(Fluid));
