/* Gives the radiation the run's frequency groups, from the stored ones or from Planck's law. */
#include "plugins/physics/radiation/kernels/planck.h"
#include "plugins/physics/start/start.h"
#include <string.h>

/* NaN if there is none. */
static double stored_number(const Start *self, const char *member, int item) {
  char *key = item < 0 ? au_format("radiation.groups.%s", member)
                       : au_format("radiation.groups.%s.%d", member, item);
  char *text = au_stored_setting(&self->stored, key);
  const double value = text ? strtod(text, NULL) : NAN;
  free(text);
  free(key);
  return value;
}

/* The edges that the stored configuration gives to `count` groups, in this run's units. Returns
 * false if it describes other groups, or none. */
static bool read_edges(const Start *self, int count, double *edges) {
  const AuUnits *units = self->spacetime->units;
  const bool in_kev = stored_has(self, "radiation.groups.unit", "keV");
  const double unit = !in_kev ? 1 : units ? AU_CGS_KELVIN_PER_KEV / units->temperature : NAN;
  const double lowest = stored_number(self, "lowest", -1);
  const double highest = stored_number(self, "highest", -1);
  bool rising = isnan(lowest) ? isnan(stored_number(self, "edges", count - 1))
                              : stored_number(self, "count", -1) == count;
  edges[count] = INFINITY;
  for (int n = 1; n < count; n++) {
    edges[n] = unit * (isnan(lowest) ? stored_number(self, "edges", n - 1)
                                     : even_log_edge(lowest, highest, count, n));
    rising = rising && edges[n] > edges[n - 1];
  }
  return rising;
}

static AuStatus plan_regrouping(Start *self) {
  Plan *plan = &self->plan;
  double *edges = AU_NEW(double, plan->group_count + 1);
  const bool known = read_edges(self, plan->group_count, edges);
  if (known) {
    plan->stored_groups = log_groups(plan->group_count, edges);
    plan->groups = log_groups(self->radiation->group_count, self->radiation->group_edges);
    au_note("the spectrum of the %d stored groups is shared among the run's", plan->group_count);
  }
  free(edges);
  return known ? AU_OK
               : au_config_refuse(au_sim_config(self->sim), "radiation.groups",
                                  "differ from those of %s, whose edges this run cannot tell: if "
                                  "they are in keV, it needs `units`",
                                  self->stored.path);
}

AuStatus groups_plan(Start *self) {
  Plan *plan = &self->plan;
  const bool had_groups = stored_has(self, "radiation.groups", NULL);
  if (self->radiation->group_count == 1) {
    if (had_groups) {
      au_note("the stored groups are summed: this run is grey");
    }
    return AU_OK;
  }
  const AuStoredRange energies = au_stored_find(&self->stored, "rad_groups");
  if (!self->stored.is_checkpoint && plan->origin != FROM_EQUILIBRIUM && energies.count > 1) {
    AU_APPEND(plan->radiation, energies);
    plan->group_count = energies.count;
    plan->shares_spectrum = true;
    au_note("a snapshot has one spectrum for all directions; a checkpoint has each one's own");
  }
  if (plan->group_count > 1) {
    const bool same = plan->group_count == self->radiation->group_count &&
                      stored_agrees(self, "radiation.groups");
    return same ? AU_OK : plan_regrouping(self);
  }
  if (had_groups && plan->origin != FROM_EQUILIBRIUM) {
    au_sim_warn(
        self->sim, "start.spectrum",
        "%s lacks the field `rad_groups`, so Planck's spectrum takes the place of its run's",
        self->stored.path);
  }
  return self->radiation->a_rad > 0
             ? AU_OK
             : au_config_refuse(au_sim_config(self->sim), "radiation.groups",
                                "the grey radiation of %s gets Planck's spectrum, which needs "
                                "`units` or `radiation.a_rad`",
                                self->stored.path);
}

static void regroup(const Plan *plan, const double *stored, double *room, double *intensity) {
  spectral_indices(plan->stored_groups, stored, room);
  const double *logs = plan->groups.logs;
  for (int group = 0; group < plan->groups.count; group++) {
    intensity[group] = 0;
    for (int from = 0; from < plan->group_count; from++) {
      intensity[group] += stored[from] * group_share(plan->stored_groups, from, room[from],
                                                     logs[group], logs[group + 1]);
    }
  }
}

/* Grey radiation gets the Planck spectrum of its own brightness. That is exact for a blackbody in
 * any motion and at any depth in the potential. */
void take_spectrum(const Start *self, double killing, const double *stored, double *room,
                   double *intensity) {
  const Plan *plan = &self->plan;
  const RadiationService *radiation = self->radiation;
  if (radiation->group_count == 1) {
    intensity[0] = 0;
    for (int group = 0; group < plan->group_count; group++) {
      intensity[0] += stored[group];
    }
  } else if (plan->groups.logs) {
    regroup(plan, stored, room, intensity);
  } else if (plan->group_count > 1) {
    memcpy(intensity, stored, sizeof *stored * plan->group_count);
  } else {
    const double temperature = fabs(killing) * sqrt(sqrt(4 * AU_PI * stored[0] / radiation->a_rad));
    const double *edges = radiation->group_edges;
    for (int group = 0; group < radiation->group_count; group++) {
      intensity[group] = temperature > 0 ? stored[0] * planck_band(edges[group] / temperature,
                                                                   edges[group + 1] / temperature)
                                         : 0;
    }
  }
}
