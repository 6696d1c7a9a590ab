/* Beams in vacuum, in any metric (White et al. 2023, sections 3.1 to 3.3). Each source is an
 * optically thin ball that emits steadily into a cone: into the bins whose centres lie within the
 * cone, in the cells whose centres lie within the ball. */
#include "checks.h"
#include "vectors.h"
#include <stdio.h>

typedef enum { AXES_CARTESIAN, AXES_GRID } Axes;

typedef struct {
  double center[3];
  double radius;
  double direction[3];
  int axes;
  double half_angle;
  double rate;
} Source;

typedef struct {
  AuList sources;
  const AuSetting *setting;
  AuPoint *centers;
} Beams;

static const AuOption source_options[] = {
    AU_NUMBER(Source, center, .count = 3,
              .help = "Position in grid coordinates; that along an absent axis is not used"),
    AU_NUMBER(Source, radius, .range = "(0, inf)", .help = "Proper radius of the source"),
    AU_NUMBER(Source, direction, .count = 3,
              .help = "The photons' coordinate velocity along the cone's axis, to any scale"),
    AU_CHOICE(Source, axes, .choices = "cartesian|grid", .fallback = "\"cartesian\"",
              .help = "The axes on which `direction` has these components, all over the source"),
    AU_NUMBER(Source, half_angle, .range = "(0, 180]", .unit = "degrees",
              .help = "Of the cone, in the normal observer's frame"),
    AU_NUMBER(Source, rate, .range = "(0, inf)", .help = "dI/dt in each bin of the cone"),
    {0}};

static const AuOption options[] = {
    AU_OBJECT(Beams, sources, Source, source_options, .list = true, .help = "The sources"), {0}};

static double squared_length(const AuPoint *point, const double cartesian[3]) {
  double grid[3];
  au_vector_from_cartesian(point, cartesian, grid);
  return au_spatial_product(point, grid, grid);
}

/* The chord's length is averaged between its ends, which is exact in flat space. A centre on a
 * polar axis has no coordinate basis, and leaves the measuring to the other end. */
static double distance(const Beams *self, const AuPoint *center, const AuPoint *point) {
  double chord[3];
  for (int c = 0; c < 3; c++) {
    chord[c] = cartesian_separation(self->setting, c, point->cartesian[c] - center->cartesian[c]);
  }
  const double here = squared_length(point, chord);
  const double there = squared_length(center, chord);
  return sqrt(isfinite(there) ? (here + there) / 2 : here);
}

/* The cone's axis along the tetrad's legs. Returns false if photons cannot move that way, as in an
 * ergosphere against the spin. */
static bool cone_axis(const Source *source, const AuPoint *point, double axis[3]) {
  double k[3] = {source->direction[0], source->direction[1], source->direction[2]};
  if (source->axes == AXES_CARTESIAN) {
    au_vector_from_cartesian(point, source->direction, k);
  }
  const double k_time = au_time_component(point, k, 0);
  for (int i = 0; i < 3; i++) {
    k[i] += point->shift[i] * k_time;
  }
  for (int a = 0; a < 3; a++) {
    axis[a] = au_spatial_product(point, &point->tetrad[1 + a][1], k) / (point->lapse * k_time);
  }
  return k_time > 0 && isfinite(k_time);
}

/* A bin on the very edge of the cone counts as inside, whatever the round-off. */
static bool in_cone(const Source *source, const double axis[3], const AuAngleBin *bin) {
  const double cosine = au_dot3(axis, bin->direction) / au_norm3(bin->direction);
  return cosine >= cos(source->half_angle * AU_PI / 180) - 1e-9;
}

static AuStatus check_cone(const Beams *self, const AuHost *host, size_t number) {
  const Source *source = (const Source *)self->sources.items + number;
  const AuPoint *center = &self->centers[number];
  char key[64];
  snprintf(key, sizeof key, "sources.%zu", number);
  double axis[3];
  if (is_zero(source->direction, 3)) {
    return host->refuse(host, key, "its `direction` is zero");
  }
  if (!(center->sqrt_gamma > 1e-12 * fabs(center->g[1][1]))) {
    return AU_OK; /* on a polar axis there is no tetrad to check against */
  }
  if (!cone_axis(source, center, axis)) {
    return host->refuse(host, key, "no ray at its `center` can move along its `direction`");
  }
  for (int n = 0; n < self->setting->angles->bin_count; n++) {
    if (in_cone(source, axis, &self->setting->angles->bins[n])) {
      return AU_OK;
    }
  }
  return host->refuse(host, key,
                      "no angle lies within its cone: widen `half_angle`, or use more angles");
}

static AuStatus prepare(void *instance, const AuHost *host, const AuSetting *setting,
                        AuProblemTraits *traits) {
  (void)traits;
  Beams *self = instance;
  self->setting = setting;
  AuStatus status = require_radiation(host, setting);
  status |= require(host, self->sources.count > 0, "sources", "needs at least one source");
  if (status != AU_OK) {
    return status;
  }
  const Source *sources = self->sources.items;
  self->centers = host->allocate(host, self->sources.count, sizeof(AuPoint));
  for (size_t n = 0; n < self->sources.count; n++) {
    self->centers[n] = locate_on_mesh(setting, sources[n].center);
    status |= check_cone(self, host, n);
  }
  return status;
}

static bool emission(const void *instance, const AuPoint *point, double *rate) {
  const Beams *self = instance;
  const Source *sources = self->sources.items;
  const AuAngleGrid *angles = self->setting->angles;
  bool emits = false;
  for (size_t s = 0; s < self->sources.count; s++) {
    double axis[3];
    if (distance(self, &self->centers[s], point) <= sources[s].radius * (1 + 1e-9) &&
        cone_axis(&sources[s], point, axis)) {
      emits = true;
      for (int n = 0; n < angles->bin_count; n++) {
        rate[n] += in_cone(&sources[s], axis, &angles->bins[n]) ? sources[s].rate : 0;
      }
    }
  }
  return emits;
}

static const AuProblemInterface interface = {.prepare = prepare, .emission = emission};

AU_PROBLEM_PLUGIN(interface, .name = "beams", .options = options, .self_size = sizeof(Beams),
                  .help = "Steady beams of radiation in vacuum, from any number of sources");
