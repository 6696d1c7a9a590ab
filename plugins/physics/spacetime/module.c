/* The spacetime module: the `metric` and `units` sections, and the geometry of the mesh. */
#include "plugins/physics/spacetime/spacetime.h"

/* Far beyond any use, yet the constants that are derived from them cannot overflow. */
#define UNIT_RANGE "[1e-50, 1e50]"

static const AuOption unit_options[] = {
    AU_NUMBER(UnitOptions, mass_msun, .optional = true, .frozen = true, .range = UNIT_RANGE,
              .unit = "solar masses",
              .help = "Mass M of the black hole; the unit of length is GM/c^2"),
    AU_NUMBER(UnitOptions, length_cgs, .optional = true, .frozen = true, .range = UNIT_RANGE,
              .unit = "cm", .help = "Unit of length, in place of mass_msun"),
    AU_NUMBER(UnitOptions, density_cgs, .frozen = true, .range = UNIT_RANGE, .unit = "g/cm^3",
              .help = "Unit of density"),
    AU_NUMBER(UnitOptions, mu, .fallback = "0.5", .frozen = true, .range = "[1e-6, 1e6]",
              .help = "Mean molecular weight, which fixes the unit of temperature"),
    {0}};

static const AuOption options[] = {
    AU_PLUGIN_CHOICE(Spacetime, metric, "metric", .fallback = "\"minkowski\"", .frozen = true,
                     .help = "The spacetime and its coordinates"),
    AU_OBJECT(Spacetime, units, UnitOptions, unit_options, .optional = true, .frozen = true,
              .help = "What the code units are in cgs; needed by cgs opacities and Compton"),
    {0}};

static void annotate(AuSim *sim, const char *name, const double *value) {
  au_sim_add_annotation(sim,
                        &(AuAnnotation){.name = name, .rows = 1, .columns = 1, .values = value});
}

static AuStatus configure_units(Spacetime *self, AuSim *sim) {
  const UnitOptions *given = self->units;
  if (!given) {
    return AU_OK;
  }
  const double c_squared = AU_CGS_LIGHT_SPEED * AU_CGS_LIGHT_SPEED;
  const bool has_mass = !isnan(given->mass_msun);
  const bool has_length = !isnan(given->length_cgs);
  self->cgs = (AuUnits){
      .length = has_mass ? given->mass_msun * AU_CGS_GM_SUN / c_squared : given->length_cgs,
      .density = given->density_cgs,
      .temperature = given->mu * AU_CGS_PROTON_MASS * c_squared / AU_CGS_BOLTZMANN,
      .mu = given->mu};
  self->service.units = &self->cgs;
  if (has_mass == has_length) {
    return au_config_refuse(self->config, "units", "give one of `mass_msun` and `length_cgs`%s",
                            has_mass ? ", not both" : "");
  }
  annotate(sim, "UnitLength", &self->cgs.length);
  annotate(sim, "UnitDensity", &self->cgs.density);
  annotate(sim, "UnitTemperature", &self->cgs.temperature);
  return AU_OK;
}

static AuStatus prepare_metric(Spacetime *self) {
  static const char *const labels[] = {"cartesian", "cylindrical", "spherical_polar"};
  const AuMetricInterface *calls = self->metric->interface;
  AuMetricTraits *traits = &self->service.traits;
  if (calls->prepare) {
    const AuStatus status = calls->prepare(self->metric->self, &self->metric->host, traits);
    if (status != AU_OK) {
      return status;
    }
  }
  if (!calls->components || (unsigned)traits->coordinates > AU_COORDINATES_SPHERICAL) {
    return au_config_refuse(self->config, "metric",
                            "the metric `%s` must give `components`, and known `coordinates`",
                            self->service.metric_name);
  }
  if (!traits->label) {
    traits->label = labels[traits->coordinates];
  }
  if (traits->excision == 0) {
    traits->excision = 0.75 * traits->horizon;
  }
  return AU_OK;
}

/* Where the radius is a coordinate it is plain whether the mesh goes so deep. */
static bool may_excise(const Spacetime *self) {
  const AuMetricTraits *traits = &self->service.traits;
  const AuMetricInterface *calls = self->metric->interface;
  if (traits->coordinates == AU_COORDINATES_SPHERICAL && !calls->radius) {
    return self->grid->axes[0].min < traits->excision;
  }
  return traits->horizon > 0;
}

static double radius(const SpacetimeService *service, const double x[3]) {
  return radius_at(spacetime_of(service), x);
}

static double sqrt_gamma(const SpacetimeService *service, const double x[3]) {
  return sqrt_gamma_at(spacetime_of(service), x);
}

static AuStatus configure(void *instance, AuSim *sim) {
  Spacetime *self = instance;
  self->grid = au_sim_grid(sim);
  self->config = au_sim_config(sim);
  self->service = (SpacetimeService){.metric_name = self->metric->plugin->name,
                                     .metric = self->metric,
                                     .locate = locate,
                                     .locate_index = locate_index,
                                     .radius = radius,
                                     .sqrt_gamma = sqrt_gamma,
                                     .measure = box_measure,
                                     .tetrad_suits = tetrad_suits,
                                     .adopt_tetrad = adopt_tetrad,
                                     .add_tetrad = add_tetrad,
                                     .mean_tetrad_normal = mean_tetrad_normal,
                                     .rotation = rotation};
  const AuStatus units_status = configure_units(self, sim);
  const AuStatus metric_status = prepare_metric(self);
  if (metric_status != AU_OK) {
    return metric_status;
  }
  self->grid_refused = grid_adapt(self, au_sim_grid(sim)) != AU_OK ||
                       grid_check_regular(self) != AU_OK || grid_check_symmetries(self) != AU_OK;
  self->checked_ghosts = self->grid->ghosts;
  self->service.excises = may_excise(self);
  tables_register(self, sim);
  au_sim_add_program(sim, &crossing_program);
  au_sim_set_chart(sim, &(AuChart){self->service.traits.label, chart_to_cartesian, self});
  annotate(sim, "Horizon", &self->service.traits.horizon);
  annotate(sim, "Spin", &self->service.traits.spin);
  au_sim_provide(sim, "spacetime", &self->service);
  return self->grid_refused ? AU_BAD_INPUT : units_status;
}

/* Later modules may have asked for more ghosts. */
static AuStatus connect_modules(void *instance, AuSim *sim) {
  (void)sim;
  const Spacetime *self = instance;
  if (self->grid->ghosts == self->checked_ghosts || self->grid_refused) {
    return AU_OK;
  }
  const AuStatus status = grid_check_regular(self);
  return status == AU_OK && self->frame.instance ? frame_check_regular(self) : status;
}

static AuStatus prepare_pack(void *self, AuSim *sim, AuPack *pack) {
  (void)sim;
  return tables_fill(self, pack);
}

static bool mesh_meets_black_hole(const Spacetime *self) {
  double nearest[3];
  for (int axis = 0; axis < 3; axis++) {
    nearest[axis] = fmin(fmax(0, self->grid->axes[axis].min), self->grid->axes[axis].max);
  }
  return self->service.excises && radius_at(self, nearest) < self->service.traits.excision;
}

/* Says so if the black hole slips between the cells, unless adaptive refinement may yet find it. */
static AuStatus initialise(void *instance, AuSim *sim) {
  const Spacetime *self = instance;
  if (!mesh_meets_black_hole(self) || au_config_has(self->config, "mesh.adaptive")) {
    return AU_OK;
  }
  const AuMesh *mesh = au_sim_mesh(sim);
  double excised = 0;
  for (int p = 0; p < mesh->pack_count; p++) {
    excised = fmax(excised, has_excised_cells(self, &mesh->packs[p]));
  }
  au_ranks_reduce(AU_REDUCE_MAX, &excised, 1);
  if (excised == 0) {
    au_note("no cell is centred inside the horizon, so nothing is excised; refine the mesh there "
            "for the black hole to swallow what falls in");
  }
  return AU_OK;
}

static void step_limits(void *self, AuSim *sim, AuPack *pack, double *limits) {
  (void)sim;
  light_crossing_times(self, pack, limits);
}

static double estimate_step(void *self, AuSim *sim, const AuLocation *block) {
  (void)sim;
  return sample_crossing_time(self, block);
}

static const AuModule module = {.order = SPACETIME_ORDER,
                                .sources = au_embedded_sources,
                                .configure = configure,
                                .connect = connect_modules,
                                .prepare_pack = prepare_pack,
                                .initialise = initialise,
                                .step_limits = step_limits,
                                .estimate_step = estimate_step};

AU_MODULE_PLUGIN(module, .name = "spacetime", .help = "The metric, the units and the geometry",
                 .options = options, .self_size = sizeof(Spacetime));
