/* Compares a stored run with the new one, and chooses where each part of the state comes from. */
#include "plugins/physics/spacetime/azimuth.h"
#include "plugins/physics/start/start.h"
#include <string.h>

static AuStatus refuse(const Start *self, const char *key, const char *reason) {
  return au_config_refuse(au_sim_config(self->sim), key, "%s %s", self->stored.path, reason);
}

bool stored_agrees(const Start *self, const char *key) {
  return au_stored_agrees(&self->stored, au_sim_config(self->sim), key);
}

bool stored_has(const Start *self, const char *key, const char *value) {
  char *text = au_stored_setting(&self->stored, key);
  const bool found = text && (!value || strncmp(text, value, strlen(value)) == 0);
  free(text);
  return found;
}

/* Athena++ gives only a label. Its relativistic flat space is `minkowski`, and `gr_user` may be
 * anything. Its other curvilinear coordinates have vectors of physical components. */
static AuStatus check_label(Start *self) {
  const char *stored = self->stored.coordinates;
  const char *own = self->spacetime->traits.label;
  const bool is_flat = strcmp(stored, "minkowski") == 0 || strcmp(stored, "cartesian") == 0;
  const bool fits = is_flat ? strcmp(self->spacetime->metric_name, "minkowski") == 0
                            : strcmp(stored, own) == 0 || strcmp(stored, "gr_user") == 0;
  if (!fits) {
    return au_config_refuse(au_sim_config(self->sim), "metric",
                            "%s has the coordinates \"%s\", which are not those of `%s`",
                            self->stored.path, stored, self->spacetime->metric_name);
  }
  self->plan.orthonormal =
      strcmp(stored, "spherical_polar") == 0 || strcmp(stored, "cylindrical") == 0;
  au_note("%s does not say its metric's parameters or its adiabatic index: they are taken to be "
          "this run's, and its velocities to be four-velocities",
          self->stored.path);
  return AU_OK;
}

static AuStatus check_metric(Start *self) {
  if (!self->stored.configuration) {
    return check_label(self);
  }
  if (stored_agrees(self, "metric")) {
    return AU_OK;
  }
  char *text = au_stored_setting(&self->stored, "metric");
  for (char *c = text; c && (c = strchr(c, '\n'));) {
    const size_t blanks = strspn(c, "\n \t");
    memmove(c + 1, c + blanks, strlen(c + blanks) + 1);
    *c = ' ';
  }
  au_config_refuse(au_sim_config(self->sim), "metric", "must be that of %s, which is %s",
                   self->stored.path, text ? text : "not given");
  free(text);
  return AU_BAD_INPUT;
}

/* A wedge of the azimuth is repeated around the axis, and only the azimuth can be averaged away. */
static AuStatus check_mesh(Start *self) {
  static const char *const keys[3] = {"mesh.x1", "mesh.x2", "mesh.x3"};
  AuStoredRun *stored = &self->stored;
  const int azimuth = azimuth_axis(self->spacetime->traits.coordinates);
  if (stored->is_checkpoint && azimuth >= 0 && !stored_has(self, keys[azimuth], NULL)) {
    stored->lower[azimuth] = -AU_PI; /* which its configuration does not say */
    stored->upper[azimuth] = AU_PI;
  }
  const AuGrid *grid = au_sim_grid(self->sim);
  self->plan.repeating_axis = -1;
  AuStatus status = AU_OK;
  for (int axis = 0; axis < 3; axis++) {
    const double wedges = 2 * AU_PI / (stored->upper[axis] - stored->lower[axis]);
    if (!stored->active[axis]) {
      continue;
    }
    if (axis == azimuth && wedges < 1e4 && fabs(wedges - round(wedges)) < 1e-4 * wedges) {
      self->plan.repeating_axis = axis;
    } else if (!grid->active[axis]) {
      status = refuse(self, keys[axis], "varies along this axis, so the run needs it too");
    } else if (stored->upper[axis] <= grid->axes[axis].min ||
               stored->lower[axis] >= grid->axes[axis].max) {
      status = refuse(self, keys[axis], "lies wholly outside this range");
    }
  }
  return status;
}

/* Appends all of the variables, or none if one is missing. */
static bool add_variables(const Start *self, Ranges *ranges, const char *const *names, int count) {
  for (int n = 0; n < count; n++) {
    if (au_stored_find(&self->stored, names[n]).count != 1) {
      return false;
    }
  }
  for (int n = 0; n < count; n++) {
    AU_APPEND(*ranges, au_stored_find(&self->stored, names[n]));
  }
  return true;
}

static AuStoredRange part_of(AuStoredRange range, int first, int count) {
  range.first += first;
  range.count = count;
  return range;
}

/* A checkpoint has its scalars at the end of its primitives. */
static AuStoredRange find_scalar(const Start *self, const char *name) {
  if (!self->stored.is_checkpoint) {
    return au_stored_find(&self->stored, name);
  }
  int count = 0;
  int place = -1;
  for (bool more = true; more; count += more) {
    char *key = au_format("fluid.scalars.%d", count);
    char *stored = au_stored_setting(&self->stored, key);
    more = stored != NULL;
    place = more && strcmp(stored, name) == 0 ? count : place;
    free(stored);
    free(key);
  }
  const AuStoredRange all = au_stored_find(&self->stored, "fluid.primitive");
  return part_of(all, all.count - count + place, place >= 0);
}

static bool add_primitives(const Start *self, Ranges *ranges) {
  static const char *const names[] = {"rho", "press", "vel1", "vel2", "vel3"};
  const AuStoredRange primitives = au_stored_find(&self->stored, "fluid.primitive");
  if (primitives.count >= PRIMITIVE_B) {
    AU_APPEND(*ranges, part_of(primitives, 0, PRIMITIVE_B));
    return true;
  }
  return add_variables(self, ranges, names, AU_COUNT(names));
}

static AuStatus plan_gas(Start *self) {
  Plan *plan = &self->plan;
  const bool found = add_primitives(self, &plan->gas);
  if (!self->fluid) {
    plan->gas.count = 0;
    if (found && !au_sim_is_observed(self->sim)) {
      au_sim_warn(self->sim, "start.gas", "the gas of %s is not used: this run evolves none",
                  self->stored.path);
    }
    return AU_OK;
  }
  if (!found && (!self->stored.configuration || stored_has(self, "fluid.evolve", "true"))) {
    return refuse(self, "start.from",
                  "lacks some of rho, press and vel1 to vel3: a snapshot needs the field `prim`");
  }
  if (!found) {
    au_note("%s has no gas, so the problem gives it", self->stored.path);
  } else if (self->stored.configuration && !stored_agrees(self, "fluid.gamma")) {
    au_note("`fluid.gamma` has changed: the gas keeps its pressure, and not its energy");
  }
  for (int n = 0; found && n < self->fluid->scalar_count; n++) {
    const AuStoredRange scalar = find_scalar(self, self->fluid->scalar_names[n]);
    if (scalar.count == 1) {
      AU_APPEND(plan->gas, scalar);
      AU_APPEND(plan->scalars, n);
    } else {
      au_note("%s has no scalar \"%s\", so the problem gives it", self->stored.path,
              self->fluid->scalar_names[n]);
    }
  }
  return AU_OK;
}

/* Fluxes cannot be copied along a new axis on which the metric depends. */
static bool add_checkpoint_field(const Start *self, Ranges *ranges) {
  const AuStoredRange faces = au_stored_find(&self->stored, "fluid.field");
  if (faces.count != 3) {
    return false;
  }
  for (int axis = 0; axis < 3; axis++) {
    if (!self->stored.active[axis] && !self->spacetime->traits.symmetric[axis]) {
      AU_APPEND(*ranges, part_of(au_stored_find(&self->stored, "fluid.primitive"), PRIMITIVE_B, 3));
      return true;
    }
  }
  AU_APPEND(*ranges, faces);
  for (int axis = 0; axis < 3; axis++) {
    AuStoredRange upper = part_of(faces, axis, 1);
    upper.shift[axis] = self->stored.active[axis];
    AU_APPEND(*ranges, upper);
  }
  return true;
}

static AuStatus plan_field(Start *self) {
  static const char *const names[] = {"Bcc1", "Bcc2", "Bcc3"};
  Plan *plan = &self->plan;
  if (plan->gas.count == 0) {
    return AU_OK;
  }
  const bool found =
      add_checkpoint_field(self, &plan->field) || add_variables(self, &plan->field, names, 3);
  const bool had_one = found || stored_has(self, "fluid.magnetic", "true");
  if (!self->fluid->magnetic) {
    plan->field.count = 0;
    if (had_one) {
      au_sim_warn(self->sim, "start.field",
                  "the magnetic field of %s is dropped: `fluid.magnetic` is false",
                  self->stored.path);
    }
  } else if (!found && had_one) {
    return refuse(self, "start.from",
                  "lacks its run's magnetic field: a snapshot needs the field `B`");
  } else if (!found) {
    au_note("%s has no magnetic field, so the problem gives it", self->stored.path);
  }
  return AU_OK;
}

#define STRESS_NAMES(s)                                                                            \
  { "R00" s, "R01" s, "R02" s, "R03" s, "R11" s, "R12" s, "R13" s, "R22" s, "R23" s, "R33" s }

/* The fullest description that can be used. All but one need the stored tetrad. */
static RadiationOrigin find_radiation(const Start *self, Ranges *ranges) {
  static const char *const names[][10] = {STRESS_NAMES(""), STRESS_NAMES("_tetrad"),
                                          STRESS_NAMES("_fluid")};
  const bool same_legs = self->stored.configuration && stored_agrees(self, "radiation.tetrad");
  const AuStoredRange bins = au_stored_find(
      &self->stored, self->stored.is_checkpoint ? "radiation.intensity" : "intensity");
  if (same_legs && bins.count > 0) {
    AU_APPEND(*ranges, bins);
    return FROM_INTENSITIES;
  }
  if (add_variables(self, ranges, names[0], 4)) {
    return FROM_COORDINATE_MOMENTS;
  }
  if (same_legs && add_variables(self, ranges, names[1], 4)) {
    return FROM_TETRAD_MOMENTS;
  }
  if (same_legs && add_variables(self, ranges, names[2], 10)) {
    if (add_primitives(self, ranges)) {
      return FROM_FLUID_MOMENTS;
    }
    return stored_has(self, "fluid", NULL) ? FROM_PROBLEM : FROM_TETRAD_MOMENTS;
  }
  return FROM_PROBLEM;
}

static AuStatus plan_added_radiation(Start *self) {
  const int choice = self->options->added_radiation;
  if (choice < 0 && stored_has(self, "radiation", NULL)) {
    return stored_agrees(self, "radiation.tetrad")
               ? refuse(self, "start.from",
                        "lacks its run's radiation: a snapshot needs `intensity` or a `rad_` "
                        "field. To go on without it, set `start.added_radiation`")
               : refuse(self, "radiation.tetrad",
                        "has another tetrad: keep that one, or start from a snapshot with the "
                        "field `rad_coord`");
  }
  if (choice == ADDED_BY_PROBLEM || (choice < 0 && self->plan.gas.count == 0)) {
    return AU_OK;
  }
  self->plan.origin = FROM_EQUILIBRIUM;
  if (self->plan.gas.count == 0 || !(self->radiation->a_rad > 0)) {
    return au_config_refuse(au_sim_config(self->sim), "start.added_radiation",
                            "equilibrium needs stored gas, and `units` or `radiation.a_rad`; "
                            "without them choose \"problem\"");
  }
  return AU_OK;
}

static AuStatus plan_radiation(Start *self) {
  Plan *plan = &self->plan;
  plan->origin = self->radiation ? find_radiation(self, &plan->radiation) : FROM_PROBLEM;
  if (self->radiation && plan->origin == FROM_PROBLEM) {
    return plan_added_radiation(self);
  }
  if (self->options->added_radiation >= 0) {
    return au_config_refuse(au_sim_config(self->sim), "start.added_radiation",
                            "has no effect unless this run has radiation and the file has none");
  }
  if (!self->radiation) {
    if (stored_has(self, "radiation", NULL) || au_stored_find(&self->stored, "R00").count > 0) {
      au_sim_warn(self->sim, "start.radiation", "the radiation of %s is dropped: this run has none",
                  self->stored.path);
    }
    return AU_OK;
  }
  if (self->stored.configuration &&
      !(stored_agrees(self, "units") && stored_agrees(self, "radiation.a_rad"))) {
    au_sim_warn(self->sim, "start.units",
                "`units` or `radiation.a_rad` differ from those of %s: the state keeps its values "
                "in code units, so the radiation's temperature changes",
                self->stored.path);
  }
  if (plan->origin != FROM_INTENSITIES) {
    au_note("the intensities are rebuilt from the stored energy density and flux");
    return AU_OK;
  }
  return angles_plan(self);
}

AuStatus plan_choose(Start *self) {
  if (check_metric(self) != AU_OK) {
    return AU_BAD_INPUT;
  }
  AuStatus status = check_mesh(self);
  status |= plan_gas(self);
  status |= plan_field(self);
  self->plan.group_count = 1;
  status |= plan_radiation(self);
  if (status == AU_OK && self->plan.origin != FROM_PROBLEM) {
    status = groups_plan(self);
  }
  const bool takes_nothing = self->plan.gas.count == 0 && self->plan.origin == FROM_PROBLEM;
  if (status == AU_OK && takes_nothing && !au_sim_is_observed(self->sim)) {
    return refuse(self, "start.from", "holds nothing that this run evolves");
  }
  return status;
}

void plan_free(Plan *plan) {
  free(plan->gas.items);
  free(plan->scalars.items);
  free(plan->field.items);
  free(plan->radiation.items);
  free(plan->bin_map);
  free(plan->stored_groups.logs);
  free(plan->groups.logs);
  au_config_free(plan->angles_config);
}
