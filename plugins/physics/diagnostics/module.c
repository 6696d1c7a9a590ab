/* The diagnostics module: what is derived from the state for analysis alone. It gives the snapshot
 * fields `derived` and `metric`, the accretion history and `output.profiles`. */
#include "plugins/physics/diagnostics/diagnostics.h"
#include "plugins/physics/spacetime/azimuth.h"

static void describe_run(Diagnostics *self) {
  const FluidService *fluid = self->fluid;
  const int azimuth = self->azimuth = azimuth_axis(self->spacetime->traits.coordinates);
  const AuAxis *around = &self->grid->axes[AU_MAX(azimuth, 0)];
  self->run =
      (ShellRun){.law = {.gamma = fluid ? fluid->gamma : 2, .magnetic = fluid && fluid->magnetic},
                 .wedges = azimuth < 0 ? 1 : 2 * AU_PI / (around->max - around->min),
                 .has_gas = fluid != NULL,
                 .has_radiation = self->radiation != NULL};
  if (self->radiation && self->radiation->group_count > 1) {
    self->group_count = self->radiation->group_count;
  }
  const AuUnits *units = self->spacetime->units;
  if (units) {
    self->eddington = au_eddington_luminosity(units);
  }
  self->reach = find_reach(self);
}

static AuStatus configure(void *instance, AuSim *sim) {
  Diagnostics *self = instance;
  self->sim = sim;
  self->grid = au_sim_grid(sim);
  self->spacetime = au_sim_service(sim, "spacetime");
  self->fluid = au_sim_service(sim, "fluid");
  self->radiation = au_sim_service(sim, "radiation");
  self->face_radii = self->angles = AU_NO_FIELD;
  if (!self->spacetime) {
    return AU_BAD_INPUT;
  }
  describe_run(self);
  derived_register(self);
  return profiles_register(self);
}

static AuStatus connect_problem(void *self, AuSim *sim) {
  const ProblemService *problem = au_sim_service(sim, "problem");
  return history_register(self, &problem->traits);
}

static AuStatus prepare_pack(void *self, AuSim *sim, AuPack *pack) {
  (void)sim;
  places_fill(self, pack);
  return AU_OK;
}

static void destroy(void *instance, AuSim *sim) {
  (void)sim;
  Diagnostics *self = instance;
  for (int n = 0; n < self->column_names.count; n++) {
    free(self->column_names.items[n]);
  }
  free((void *)self->column_names.items);
  free(self->columns.items);
  profiles_free(self);
}

/* It comes before the problem, whose own variables must not take the names of these. */
static const AuModule hooks = {.order = PROBLEM_ORDER - 1,
                               .sources = au_embedded_sources,
                               .output = &profile_output,
                               .configure = configure,
                               .connect = connect_problem,
                               .prepare_pack = prepare_pack,
                               .destroy = destroy};

AU_MODULE_PLUGIN(hooks, .name = "diagnostics", .self_size = sizeof(Diagnostics),
                 .help = "Derived variables, the accretion history and profiles");
