/* Follows one ray through the mesh: it cuts the geodesic into samples a fraction of a cell long,
 * and those into segments by block. Where the cuts fall does not depend on threads or ranks. */
#include "plugins/physics/camera/camera.h"

#include "core/mesh/tree.h"

/* Between segments the ray ends if nothing more can be seen. */
enum { SEGMENT_SAMPLES = 32, BISECTIONS = 20 };

typedef struct {
  const Scene *scene;
  Ray *ray;
  Geodesic geodesic;
  bool inside;    /* the mesh */
  double stride;  /* the time that the next sample should take */
  int64_t block;  /* of the latest sample */
  double *depths; /* of each channel, through the segments that this rank could integrate */
  bool is_blind;  /* all of them are opaque, or one has failed */
  int sample_count;
  Sample samples[SEGMENT_SAMPLES];
} RayMarch;

/* The ray at one time within the geodesic's step. */
typedef struct {
  Photon photon;
  double velocity[3];
  MeshPosition spot;
} RayPoint;

static bool visit(const RayMarch *march, double time, RayPoint *point) {
  geodesic_at(&march->geodesic, time, &point->photon, point->velocity);
  locator_find(&march->scene->module->locator, point->photon.values, &point->spot);
  return point->spot.gap == 0;
}

/* The time in which the ray crosses the wanted part of a cell. Near a turning point that is set by
 * the curvature of the cell's faces. */
static double stride_at(const RayMarch *march, const RayPoint *point, int level) {
  const MeshPosition *spot = &point->spot;
  const bool curved = march->scene->module->locator.coordinates != AU_COORDINATES_CARTESIAN;
  const double bending = curved ? au_dot3(point->velocity, point->velocity) /
                                      (4 * AU_MAX(spot->place.x[0], 1 / spot->density[0]))
                                : 0;
  double fastest = 0;
  double densest = 0;
  for (int axis = 0; axis < 3; axis++) {
    const double density =
        spot->density[axis] * (march->scene->grid->active[axis] ? 1 << level : 1);
    const double rate = density * fabs(au_dot3(spot->place.basis[axis], point->velocity));
    fastest = AU_MAX(fastest, rate);
    densest = AU_MAX(densest, density);
  }
  return 1 / ((fastest + sqrt(bending * densest)) * march->scene->camera->samples_per_cell);
}

static Transfer *add_segment(RayMarch *march) {
  const int first = march->ray->transfers.count;
  for (int channel = 0; channel < march->scene->camera->channels; channel++) {
    AU_APPEND(march->ray->transfers, (Transfer){0});
  }
  return march->ray->transfers.items + first;
}

static void end_segment(RayMarch *march) {
  const Scene *scene = march->scene;
  const int count = march->sample_count;
  march->sample_count = 0;
  if (count == 0) {
    return;
  }
  Transfer *results = add_segment(march);
  if (scene->share->places[march->samples[0].block] < 0) {
    march->samples[count - 1].ends_segment = true;
    for (int n = 0; n < count; n++) {
      AU_APPEND(march->ray->remote, march->samples[n]);
    }
    AU_APPEND(march->ray->waiting, (int)(results - march->ray->transfers.items));
    return;
  }
  transfer_segment(scene, march->samples, count, results);
  bool sees = false;
  for (int channel = 0; channel < scene->camera->channels; channel++) {
    march->depths[channel] += results[channel].depth;
    sees = sees || march->depths[channel] < OPAQUE_DEPTH;
  }
  march->is_blind |= !sees;
}

/* The spot in cells from the block's corner. Returns whether the block holds it. */
static bool index_in(const Scene *scene, const AuLocation *block, const MeshPosition *spot,
                     double index[3]) {
  bool holds = true;
  for (int axis = 0; axis < 3; axis++) {
    const int cells = scene->grid->block[axis];
    index[axis] = spot->index[axis] * (scene->grid->active[axis] ? 1 << block->level : 1) -
                  (double)(block->position[axis] * cells);
    holds = holds && index[axis] >= 0 && index[axis] <= cells;
  }
  return holds;
}

static int64_t find_block(const Scene *scene, const MeshPosition *spot) {
  AuLocation place = {scene->deepest_level};
  for (int axis = 0; axis < 3; axis++) {
    const double along = spot->index[axis] * (1 << place.level) / scene->grid->block[axis];
    place.position[axis] =
        AU_MIN((int64_t)along, au_blocks_along(scene->grid, place.level, axis) - 1);
  }
  return au_tree_find(scene->tree, place);
}

/* Returns the lapse. Behind a mirror, the photon is that of the mirrored ray. */
static double momentum_at(const Scene *scene, const RayPoint *point, double momentum[3]) {
  const Place *place = &point->spot.place;
  double lower[3];
  place_covector(place, point->photon.values + PHOTON_MOMENTUM, lower);
  LocalPhoton local;
  localise(scene->module->spacetime, place->x, lower, &local);
  for (int a = 0; a < 3; a++) {
    momentum[a] = point->spot.sign[a] * local.momentum[a];
  }
  return local.lapse;
}

static void add_sample(RayMarch *march, const RayPoint *point, double duration) {
  const Scene *scene = march->scene;
  const MeshPosition *spot = &point->spot;
  Sample sample = {.x = {spot->x[0], spot->x[1], spot->x[2]}};
  if (!index_in(scene, &scene->tree->locations[march->block], spot, sample.index)) {
    end_segment(march);
    march->block = find_block(scene, spot);
    index_in(scene, &scene->tree->locations[march->block], spot, sample.index);
  }
  const int level = scene->tree->locations[march->block].level;
  sample.block = march->block;
  sample.length = momentum_at(scene, point, sample.momentum) * duration;
  for (int axis = 0; axis < 3; axis++) {
    sample.span[axis] = duration * au_dot3(spot->place.basis[axis], point->velocity) *
                        spot->sign[axis] * spot->density[axis] * (1 << level);
  }
  march->samples[march->sample_count++] = sample;
  march->stride = stride_at(march, point, level);
  if (march->sample_count == SEGMENT_SAMPLES) {
    end_segment(march);
  }
}

/* Narrows down the times between which the ray enters or leaves the mesh. */
static void find_crossing(const RayMarch *march, double times[2]) {
  for (int n = 0; n < BISECTIONS; n++) {
    const double middle = (times[0] + times[1]) / 2;
    RayPoint point;
    times[visit(march, middle, &point) != march->inside] = middle;
  }
}

/* Outside the mesh: goes as far as it safely can, and returns the new time. */
static double approach(RayMarch *march, double time) {
  RayPoint point;
  visit(march, time, &point);
  const Photon *rates = march->geodesic.rates;
  const double speed = 1.25 * fmax(au_norm3(rates[0].values), au_norm3(rates[1].values));
  const double step = fmax(point.spot.gap / speed, stride_at(march, &point, 0));
  double times[2] = {time, fmin(time + step, march->geodesic.duration)};
  if (visit(march, times[1], &point)) {
    find_crossing(march, times);
    visit(march, times[1], &point);
    march->inside = true;
    march->stride = stride_at(march, &point, march->scene->deepest_level);
  }
  return times[1];
}

/* Seen from within the mesh, a `fixed` side is an opaque surface with the problem's intensity. */
static void leave_mesh(RayMarch *march, double time) {
  const Scene *scene = march->scene;
  RayPoint point;
  visit(march, time, &point);
  end_segment(march);
  march->inside = false;
  const int axis = point.spot.side / 2;
  const int upper = point.spot.side % 2;
  if (scene->camera->source == SOURCE_RUN &&
      scene->grid->axes[axis].boundary[upper] == AU_BOUNDARY_FIXED) {
    double momentum[3];
    momentum_at(scene, &point, momentum);
    point.spot.index[axis] += upper ? 1e-6 : -1e-6;
    double *intensity =
        given_intensities(scene->module, GIVEN_HELD, &(AuLocation){0}, point.spot.index, momentum);
    Transfer *results = add_segment(march);
    for (int n = 0; n < scene->camera->channels; n++) {
      results[n] = intensity[n] >= 0 ? (Transfer){OPAQUE_DEPTH, intensity[n]} : (Transfer){NAN};
    }
    free(intensity);
    march->is_blind = true;
  }
}

/* Inside the mesh: takes one sample, and returns the new time. */
static double cross(RayMarch *march, double time) {
  double times[2] = {time, fmin(time + march->stride, march->geodesic.duration)};
  RayPoint middle;
  RayPoint end;
  if (!visit(march, (times[0] + times[1]) / 2, &middle)) {
    times[1] = (times[0] + times[1]) / 2;
  } else if (!middle.spot.near_end || visit(march, times[1], &end)) {
    add_sample(march, &middle, times[1] - time);
    return times[1];
  }
  find_crossing(march, times);
  visit(march, (time + times[0]) / 2, &middle);
  add_sample(march, &middle, times[0] - time);
  leave_mesh(march, times[1]);
  return times[1];
}

static Progress follow(RayMarch *march, const Photon *photon) {
  const Tracer *tracer = &march->scene->camera->tracer;
  march->geodesic = geodesic_start(tracer, photon);
  Progress progress = GEODESIC_GOES_ON;
  while (!march->is_blind &&
         (progress = geodesic_step(tracer, &march->geodesic)) == GEODESIC_GOES_ON) {
    for (double time = 0; time < march->geodesic.duration && !march->is_blind;) {
      time = march->inside ? cross(march, time) : approach(march, time);
    }
  }
  end_segment(march);
  return progress;
}

void ray_trace(const Scene *scene, int column, int row, Ray *ray) {
  Photon photon;
  ray->fate = FATE_FAILED;
  if (view_photon(scene->camera, column, row, &photon)) {
    RayMarch march = {scene, ray, .depths = AU_NEW(double, scene->camera->channels)};
    const Progress progress = follow(&march, &photon);
    ray->fate = progress == GEODESIC_FAILED     ? FATE_FAILED
                : progress == GEODESIC_CAPTURED ? FATE_HORIZON
                                                : FATE_ESCAPED;
    free(march.depths);
  }
}

/* What happened to the ray behind an opaque layer does not count: some ranks never looked. */
Fate ray_finish(Ray *ray, int channels, double *intensity, int64_t stride) {
  bool all_opaque = true;
  bool failed = false;
  for (int channel = 0; channel < channels; channel++) {
    Transfer total = {0};
    for (int n = channel; n < ray->transfers.count && total.depth < OPAQUE_DEPTH; n += channels) {
      total.intensity += exp(-total.depth) * ray->transfers.items[n].intensity;
      total.depth += ray->transfers.items[n].depth;
    }
    intensity[channel * stride] = total.intensity;
    all_opaque = all_opaque && total.depth >= OPAQUE_DEPTH;
    failed = failed || isnan(total.depth);
  }
  const Fate fate = failed ? FATE_FAILED : all_opaque ? FATE_ABSORBED : ray->fate;
  free(ray->transfers.items);
  free(ray->remote.items);
  free(ray->waiting.items);
  *ray = (Ray){0};
  return fate;
}
