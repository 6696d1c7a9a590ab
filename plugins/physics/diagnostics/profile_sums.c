/* The sums over shells that a profile is made of, at one time or averaged by the trapezoidal rule.
 * Ratios are taken only afterwards, so a mean over time is weighted as one over space is. */
#include "plugins/physics/diagnostics/diagnostics.h"
#include "plugins/physics/diagnostics/kernels/profile_terms.h"
#include <string.h>

/* An average's state: these, then the last sample, then the integral over time. */
enum { STATE_BINS, STATE_FIRST_TIME, STATE_LAST_TIME, STATE_SUMS };

static int profile_sum_count(const Profile *profile) {
  return TERM_COUNT * profile->radial.count +
         profile->sphere_count * latitude_rows(profile->module) * profile->polar.count;
}

int profile_state_count(const Profile *profile) {
  return STATE_SUMS + 2 * profile_sum_count(profile);
}

typedef struct {
  const Profile *profile;
  Histogram radial;
  Histogram *polar; /* for each sphere */
} Measurement;

static AuStatus measure_pack(void *context, AuPack *pack) {
  Measurement *measurement = context;
  const Profile *profile = measurement->profile;
  const Diagnostics *self = profile->module;
  const ProfileTermArgs args = {shell_fields(self, pack), au_field(pack, self->angles),
                                au_scratch_create(pack, TERM_COMPONENTS, 0),
                                au_scratch_create(pack, 8, 0), self->run};
  au_launch(pack, &profile_terms_kernel, &args, au_block_box(pack->grid, 0));
  histogram_add(&measurement->radial, pack, args.terms, args.spans);
  au_scratch_release(pack, args.spans);
  au_scratch_release(pack, args.terms);
  for (int n = 0; n < profile->sphere_count; n++) {
    const double *edges = profile->radial.edges + profile->spheres[n];
    const AuField shares = au_scratch_create(pack, latitude_rows(self), 0);
    fill_shell_fluxes(self, pack, &args.fields, (Shell){edges[0], edges[1]}, shares);
    histogram_add(&measurement->polar[n], pack, shares, args.angles);
    au_scratch_release(pack, shares);
  }
  shell_fields_release(pack, &args.fields);
  return AU_OK;
}

static double *measure(const Profile *profile) {
  AuSim *sim = profile->module->sim;
  Measurement measurement = {profile, .polar = AU_NEW(Histogram, profile->sphere_count)};
  histogram_begin(&measurement.radial, sim, profile->radial, FLUX_COUNT, TERM_COUNT);
  for (int n = 0; n < profile->sphere_count; n++) {
    histogram_begin(&measurement.polar[n], sim, profile->polar, 0, latitude_rows(profile->module));
  }
  au_sim_each_pack(sim, measure_pack, &measurement);
  double *sums = AU_NEW(double, profile_sum_count(profile));
  histogram_end(&measurement.radial, sim, sums);
  double *next = sums + (size_t)TERM_COUNT * profile->radial.count;
  for (int n = 0; n < profile->sphere_count; n++) {
    histogram_end(&measurement.polar[n], sim, next);
    next += (size_t)latitude_rows(profile->module) * profile->polar.count;
  }
  free(measurement.polar);
  return sums;
}

/* Above 0, and another number for other bins: a resumed run may have changed them. */
static double fingerprint(const Profile *profile) {
  double sum = profile->radial.edges[1] + profile->thetas[1];
  for (int n = 0; n < profile->sphere_count; n++) {
    sum += sqrt(n + 2) * profile->spheres[n];
  }
  return sum;
}

void profile_sample(void *context, AuSim *sim) {
  const Profile *profile = context;
  const int count = profile_sum_count(profile);
  const double now = au_sim_time(sim);
  double *state = profile->state;
  if (state[STATE_BINS] != fingerprint(profile)) {
    memset(state, 0, sizeof *state * profile_state_count(profile));
    state[STATE_BINS] = fingerprint(profile);
    state[STATE_FIRST_TIME] = state[STATE_LAST_TIME] = now;
  }
  double *sums = measure(profile);
  double *last = state + STATE_SUMS;
  for (int n = 0; n < count; n++) {
    last[count + n] += (now - state[STATE_LAST_TIME]) * (last[n] + sums[n]) / 2;
    last[n] = sums[n];
  }
  state[STATE_LAST_TIME] = now;
  free(sums);
}

double *profile_take_sums(Profile *profile, double times[2]) {
  double *state = profile->state;
  if (!state || state[STATE_BINS] != fingerprint(profile) ||
      state[STATE_LAST_TIME] == state[STATE_FIRST_TIME]) {
    times[0] = times[1] = au_sim_time(profile->module->sim);
    return measure(profile);
  }
  const int count = profile_sum_count(profile);
  double *integrals = state + STATE_SUMS + count;
  double *means = AU_NEW(double, count);
  times[0] = state[STATE_FIRST_TIME];
  times[1] = state[STATE_FIRST_TIME] = state[STATE_LAST_TIME];
  for (int n = 0; n < count; n++) {
    means[n] = integrals[n] / (times[1] - times[0]);
    integrals[n] = 0;
  }
  return means;
}
