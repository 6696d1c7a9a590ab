/* Radiation with the intensity discretised in angle (White et al. 2023): the module's life. */
#include "core/mesh/boundary.h"
#include "plugins/physics/radiation/group_coupling.h"

#include <aureole/reconstruction.h>
#include <string.h>

static const AuLedgerColumn ledger_columns[LEDGER_COMPONENTS] = {
    [LEDGER_BOUNDARY] = {"radiation_energy_boundary"},
    [LEDGER_SOURCE] = {"radiation_energy_source"},
    [LEDGER_EXCISED] = {"radiation_energy_excised"},
    [LEDGER_FLOORS] = {"radiation_energy_floors"},
    [LEDGER_REPAIR_COUNT] = {"intensity_repairs", true},
    [LEDGER_FLOOR_COUNT] = {"intensity_floors", true},
    [LEDGER_FAILURE_COUNT] = {"coupling_failures", true},
    [LEDGER_CLAMP_COUNT] = {"opacity_clamps", true}};

static AuOpacity opacity_on_host(const RadiationService *service, double rho, double temperature) {
  const Radiation *self = (const Radiation *)service;
  const AuInstance *opacity = self->options->opacity;
  double result[4] = {0};
  if (opacity) {
    const AuOpacityInterface *calls = opacity->interface;
    calls->row(opacity->self, self->opacity.needs.table.values, 1, &rho, &temperature, result, 1);
  }
  return (AuOpacity){result[0], result[1], result[2], result[3]};
}

static void warn_of_radiation_inflow(const Radiation *self) {
  const AuGrid *grid = au_sim_grid(self->sim);
  if (au_grid_has_boundary(grid, AU_BOUNDARY_OUTFLOW) && self->spacetime->traits.horizon > 0.0) {
    au_note("an \"outflow\" boundary copies intensities, which lets radiation back in; near a "
            "black hole, "
            "\"vacuum\" is safer");
  }
}

/* The gas may need more layers of ghosts than the intensities' stencil, of this `reach`. Only a
 * `problem` boundary fills them all. Prolongation takes two. */
static int intensity_halo(const AuGrid *grid, int reach) {
  return au_grid_has_boundary(grid, AU_BOUNDARY_PROBLEM) ? AU_ALL_GHOSTS : AU_MAX(reach, 2);
}

static AuStatus add_fields(Radiation *self, int reach) {
  AuFieldSpec spec = {.name = "radiation.intensity",
                      .components = self->component_count,
                      .role = AU_ROLE_EVOLVED,
                      .halo = intensity_halo(au_sim_grid(self->sim), reach)};
  const AuStatus status = radiation_boundary_rules(self, spec.boundary);
  self->intensity = self->service.intensity = au_sim_add_field(self->sim, &spec);
  self->ledger = self->service.ledger =
      au_sim_add_ledger(self->sim, "radiation.ledger", ledger_columns, LEDGER_COMPONENTS);
  radiation_add_tables(self);
  memcpy(self->service.projected_areas, self->projected_areas, sizeof self->projected_areas);
  return status;
}

static AuStatus configure(void *instance, AuSim *sim) {
  Radiation *self = instance;
  self->sim = sim;
  self->spacetime = au_sim_service(sim, "spacetime");
  self->fluid = au_sim_service(sim, "fluid");
  if (!self->options || !self->spacetime) {
    return self->options ? AU_BAD_INPUT : AU_OK;
  }
  const AuStatus options = radiation_check_options(self);
  if (radiation_adopt_tetrad(self, options == AU_OK) != AU_OK || options != AU_OK) {
    return AU_BAD_INPUT;
  }
  const AuReconstructionInterface *scheme = self->options->reconstruction->interface;
  const int reach = AU_MAX(scheme->radius + 1, self->flux == FLUX_UPWIND ? 0 : MEDIUM_HALO);
  au_sim_grid(sim)->ghosts = AU_MAX(au_sim_grid(sim)->ghosts, reach);
  self->service.compton = self->compton;
  self->service.given_intensity = radiation_given_intensity;
  self->service.spectrum_of = radiation_spectrum_of;
  self->service.opacity = opacity_on_host;
  au_sim_provide(sim, "radiation", &self->service);
  radiation_add_probes(self);
  radiation_add_group_probes(self);
  return add_fields(self, reach);
}

static AuStatus connect(void *instance, AuSim *sim) {
  Radiation *self = instance;
  if (self->options) {
    self->problem = au_sim_service(sim, "problem");
    radiation_add_transport(self);
    radiation_add_local_tasks(self);
    warn_of_radiation_inflow(self);
    radiation_warn_of_axis(self);
    if (self->groups.count > 1 && isnan(self->service.a_rad)) {
      au_note(
          "without \"units\" or radiation.a_rad, Planck spectra take the radiation constant as 1");
    }
  }
  return AU_OK;
}

static AuField upload_instance(AuBackend *backend, const AuInstance *instance) {
  return instance ? au_table_upload(backend, instance->self, instance->plugin->self_size)
                  : (AuField){0};
}

static AuField upload_bins(const Radiation *self, AuBackend *backend) {
  AuAngleBin *bins = AU_NEW(AuAngleBin, self->component_count);
  for (int n = 0; n < self->component_count; n++) {
    bins[n] = self->service.angles.bins[n % self->bin_count];
  }
  const AuField table = au_table_upload(backend, bins, self->component_count * sizeof *bins);
  free(bins);
  return table;
}

static void start(void *instance, AuSim *sim) {
  Radiation *self = instance;
  if (!self->options) {
    return;
  }
  AuBackend *backend = au_sim_backend(sim);
  const AuAngleGrid *grid = &self->service.angles;
  const AngularTables angular = self->angular = angular_tables_create(grid);
  const AuOpacityTable table = self->opacity.needs.table;
  self->uploads = (RadiationUploads){
      .bins = upload_bins(self, backend),
      .groups = self->groups.table
                    ? au_table_upload(backend, self->groups.table,
                                      sizeof(Group) * (self->groups.count + GROUP_SPARE_ROWS))
                    : (AuField){0},
      .edges =
          au_table_upload(backend, angular.edges, sizeof(double) * angular.edge_rows * EDGE_ROW),
      .perimeters =
          au_table_upload(backend, angular.perimeters, sizeof(double) * angular.perimeter_values),
      .reconstruction_self = upload_instance(backend, self->options->reconstruction),
      .opacity_self = upload_instance(backend, self->options->opacity),
      .opacity_table = au_table_upload(backend, table.values, sizeof(double) * table.count),
      .coupling_self = upload_instance(backend, self->options->coupling)};
  radiation_start_group_coupling(self);
}

static AuStatus prepare_pack(void *instance, AuSim *sim, AuPack *pack) {
  (void)sim;
  Radiation *self = instance;
  if (!self->options) {
    return AU_OK;
  }
  opacity_fill_places(&self->opacity, self->spacetime, pack);
  const AuStatus status = radiation_fill_tables(self, pack);
  return status == AU_OK ? radiation_fill_from_problem(self, pack) : status;
}

static AuStatus initialise(void *instance, AuSim *sim) {
  Radiation *self = instance;
  if (!self->options) {
    return AU_OK;
  }
  const AuStatus status = au_sim_each_pack(sim, radiation_initialise_pack, self);
  radiation_warn_of_lost_flux(self);
  return status;
}

/* Fixed ghosts and held cells also come from the problem, at a restart and at each regrid. */
static void review(void *instance, AuSim *sim) {
  Radiation *self = instance;
  if (self->options) {
    radiation_warn_of_lost_flux(self);
  }
  radiation_review(self, sim);
}

static void step_limits(void *instance, AuSim *sim, AuPack *pack, double *limits) {
  (void)sim;
  const Radiation *self = instance;
  if (self->options) {
    radiation_step_limits(self, pack, limits);
  }
}

static void summarise(void *instance, AuSim *sim) {
  au_sim_report(sim, "angles", ((const Radiation *)instance)->bin_count);
}

static void destroy(void *instance, AuSim *sim) {
  Radiation *self = instance;
  RadiationUploads *uploads = &self->uploads;
  AuField *tables[] = {&uploads->bins,          &uploads->edges,
                       &uploads->perimeters,    &uploads->reconstruction_self,
                       &uploads->opacity_self,  &uploads->opacity_table,
                       &uploads->coupling_self, &uploads->groups};
  for (int n = 0; n < AU_COUNT(tables); n++) {
    au_table_release(au_sim_backend(sim), tables[n]);
  }
  for (int side = 0; side < 6; side++) {
    free(self->mirrors[side / 2][side % 2]);
  }
  angular_tables_free(&self->angular);
  radiation_free_probes(self);
  radiation_free_group_probes(self);
  radiation_free_group_coupling(self);
  groups_free(&self->groups);
}

static const AuModule hooks = {.order = RADIATION_ORDER,
                               .sources = au_embedded_sources,
                               .configure = configure,
                               .connect = connect,
                               .start = start,
                               .prepare_pack = prepare_pack,
                               .initialise = initialise,
                               .step_limits = step_limits,
                               .review = review,
                               .summarise = summarise,
                               .destroy = destroy};

AU_MODULE_PLUGIN(hooks, .name = "radiation", .help = "Radiation, discretised in angle",
                 .options = radiation_section, .self_size = sizeof(Radiation));
