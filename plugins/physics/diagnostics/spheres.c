/* Fluxes through single spheres, and the history's columns of them: the rate of infall and the
 * magnetic flux at the horizon, and the luminosity at the problem's radii. */
#include "plugins/physics/diagnostics/diagnostics.h"
#include "plugins/physics/diagnostics/kernels/sphere.h"

static const double shell_thickness = 0.2; /* over the radius */

ShellFields shell_fields(const Diagnostics *self, AuPack *pack) {
  ShellFields fields = {au_field(pack, self->spacetime->cells), au_field(pack, self->face_radii),
                        pack->side_table,
                        au_field(pack, self->fluid ? self->fluid->primitive : AU_NO_FIELD)};
  if (self->run.has_radiation) {
    int first = 0;
    const AuProbe *stress = au_sim_find_variable(self->sim, "R00", &first);
    fields.stress = au_scratch_create(pack, stress->count, 0);
    stress->fill(stress->context, pack, fields.stress);
  }
  return fields;
}

void shell_fields_release(const AuPack *pack, const ShellFields *fields) {
  if (fields->stress.data) {
    au_scratch_release(pack, fields->stress);
  }
}

static void fill_group_fluxes(const Diagnostics *self, AuPack *pack, SphereArgs args) {
  args.fields.stress = au_scratch_create(pack, STRESS_COMPONENTS, 0);
  args.sphere.count = 1;
  args.sphere.fluxes[0] = FLUX_LUMINOSITY;
  for (int group = 0; group < self->group_count; group++) {
    self->radiation->group_stress(self->radiation, pack, group, args.fields.stress);
    args.sphere.first = LATITUDE_TERMS + group;
    au_launch(pack, &sphere_fluxes_kernel, &args, au_block_box(pack->grid, 0));
  }
  au_scratch_release(pack, args.fields.stress);
}

void fill_shell_fluxes(const Diagnostics *self, AuPack *pack, const ShellFields *fields,
                       Shell shell, AuField values) {
  SphereArgs args = {
      *fields, values, self->run, {shell.inner, shell.outer, .count = LATITUDE_TERMS}};
  for (int n = 0; n < LATITUDE_TERMS; n++) {
    args.sphere.fluxes[n] = n;
    args.sphere.scales[n] = 1;
  }
  au_launch(pack, &sphere_fluxes_kernel, &args, au_block_box(pack->grid, 0));
  if (self->group_count > 0) {
    fill_group_fluxes(self, pack, args);
  }
}

/* Neighbouring columns of one shell share a launch. */
static void fill_history(void *context, AuPack *pack, AuField values) {
  const Diagnostics *self = context;
  if (!au_field(pack, self->face_radii).data) {
    return;
  }
  SphereArgs args = {shell_fields(self, pack), values, self->run};
  const Column *columns = self->columns.items;
  for (int n = 0; n < self->columns.count;) {
    Sphere *sphere = &args.sphere;
    *sphere = (Sphere){columns[n].shell.inner, columns[n].shell.outer, .first = n, .smooth = true};
    for (; n < self->columns.count && sphere->count < SPHERE_MAX_COLUMNS &&
           columns[n].shell.inner == sphere->inner && columns[n].shell.outer == sphere->outer;
         n++) {
      sphere->fluxes[sphere->count] = columns[n].flux;
      sphere->scales[sphere->count++] = columns[n].scale;
    }
    au_launch(pack, &sphere_fluxes_kernel, &args, au_block_box(pack->grid, 0));
  }
  shell_fields_release(pack, &args.fields);
}

/* Takes over `name`. Rates get a twin in Eddington units, if the run has those. */
static void add_column(Diagnostics *self, char *name, Shell shell, int flux) {
  shell = (Shell){fmax(shell.inner, self->reach.inner), fmin(shell.outer, self->reach.outer)};
  AU_APPEND(self->column_names, name);
  AU_APPEND(self->columns, ((Column){shell, flux, 1}));
  if (self->eddington > 0 && flux != FLUX_MAGNETIC) {
    AU_APPEND(self->column_names, au_format("%s_edd", name));
    AU_APPEND(self->columns, ((Column){shell, flux, 1 / self->eddington}));
  }
}

static void add_luminosity(Diagnostics *self, double radius) {
  const Shell shell = {radius * (1 - shell_thickness / 2), radius * (1 + shell_thickness / 2)};
  add_column(self, au_format("luminosity_r%g", radius), shell, FLUX_LUMINOSITY);
}

double farthest_sphere(const Diagnostics *self) {
  return floor(self->reach.outer / (1 + shell_thickness / 2));
}

static AuStatus check_radii(const Diagnostics *self, const AuList *radii) {
  const AuConfig *config = au_sim_config(self->sim);
  const double *radius = radii->items;
  for (size_t n = 0; n < radii->count; n++) {
    if (!self->run.has_radiation) {
      return au_config_refuse(config, "problem.radii", "has no effect without `radiation`");
    }
    if (self->reach.outer <= self->reach.inner) {
      return au_config_refuse(config, "problem.radii", "the mesh holds no whole sphere");
    }
    if (!(self->reach.inner <= radius[n] && radius[n] <= self->reach.outer)) {
      return au_config_refuse(config, "problem.radii",
                              "%g is not among the mesh's whole spheres, r = %g to %g", radius[n],
                              self->reach.inner, self->reach.outer);
    }
    if (n > 0 && radius[n] < radius[n - 1] * 1.0001) {
      return au_config_refuse(config, "problem.radii", "must increase");
    }
  }
  return AU_OK;
}

AuStatus history_register(Diagnostics *self, const AuProblemTraits *traits) {
  if (!traits->accretion_history) {
    return AU_OK;
  }
  if (check_radii(self, &traits->radii) != AU_OK) {
    return AU_BAD_INPUT;
  }
  if (!(0 < self->reach.inner && self->reach.inner < self->reach.outer)) {
    au_note("the mesh does not surround a black hole: the history has no accretion columns");
    return AU_OK;
  }
  const Shell horizon = {self->reach.inner, self->reach.inner * (1 + shell_thickness)};
  if (self->run.has_gas) {
    add_column(self, au_format("mdot"), horizon, FLUX_INFALL);
  }
  if (self->run.law.magnetic) {
    add_column(self, au_format("magnetic_flux"), horizon, FLUX_MAGNETIC);
  }
  for (size_t n = 0; n < traits->radii.count; n++) {
    add_luminosity(self, ((const double *)traits->radii.items)[n]);
  }
  if (self->run.has_radiation && traits->radii.count == 0 &&
      farthest_sphere(self) > self->reach.inner) {
    add_luminosity(self, farthest_sphere(self));
  }
  if (self->columns.count > 0 && au_config_has(au_sim_config(self->sim), "output.history")) {
    places_register(self, false);
    au_sim_count_workspace(
        self->sim, &(AuFieldSpec){.components = self->run.has_radiation ? STRESS_COMPONENTS : 0});
    au_sim_add_probe(self->sim, &(AuProbe){AU_PROBE_HISTORY_SUM, "accretion", self->columns.count,
                                           (const char *const *)self->column_names.items,
                                           .fill = fill_history, .context = self});
  }
  return AU_OK;
}
