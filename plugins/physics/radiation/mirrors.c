/* Ghost cells of the intensities: at a wall or a polar axis each bin copies its mirror image. */
#include "plugins/physics/radiation/bands.h"
#include "plugins/physics/radiation/bin_map.h"
#include "plugins/physics/radiation/radiation.h"
#include "plugins/physics/radiation/vectors.h"

enum { SAMPLES = 5 };

/* One of SAMPLES x SAMPLES points on a face of the domain, with its tetrad. */
static AuPoint boundary_point(const Radiation *self, int axis, int upper, int sample) {
  const AuGrid *grid = au_sim_grid(self->sim);
  const int steps[2] = {sample % SAMPLES, sample / SAMPLES};
  double x[3];
  x[axis] = upper ? grid->axes[axis].max : grid->axes[axis].min;
  for (int n = 0; n < 2; n++) {
    const int other = (axis + 1 + n) % 3;
    const double fraction = grid->active[other] ? (steps[n] + 0.4) / SAMPLES : 0.5;
    x[other] = grid->axes[other].min + fraction * (grid->axes[other].max - grid->axes[other].min);
  }
  AuPoint point;
  self->spacetime->locate(self->spacetime, x, &point);
  return point;
}

static void wall_normal(const Radiation *self, int axis, int upper, int sample, double normal[3]) {
  AuPoint point = boundary_point(self, axis, upper, sample);
  self->spacetime->add_tetrad(self->spacetime, &point);
  const double across[3] = {point.tetrad[1][axis + 1], point.tetrad[2][axis + 1],
                            point.tetrad[3][axis + 1]};
  for (int a = 0; a < 3; a++) {
    normal[a] = across[a] / au_norm3(across);
  }
}

/* Why the wall cannot reflect conservatively, or NULL if `images` does so. */
static const char *map_wall(const Radiation *self, int axis, int upper, int *images) {
  double normal[3];
  wall_normal(self, axis, upper, 0, normal);
  for (int sample = 1; sample < SAMPLES * SAMPLES; sample++) {
    double other[3];
    wall_normal(self, axis, upper, sample, other);
    if (!(distance3(normal, other) < 1e-7)) {
      return "the wall's normal turns against the tetrad from place to place, so no one mirror "
             "image of the angular grid serves all of it. Use a tetrad that follows the wall, "
             "such as \"coordinate\"";
    }
  }
  double reflection[3][3];
  for (int n = 0; n < 9; n++) {
    reflection[n / 3][n % 3] = (n / 3 == n % 3) - 2.0 * normal[n / 3] * normal[n % 3];
  }
  return bin_map(&self->service.angles, reflection, images)
             ? NULL
             : "the angular grid is not its own mirror image in this wall, so reflection would not "
               "conserve energy. Use \"geodesic\", or \"latlong\" with an even n_psi, and a tetrad "
               "with a leg along the wall's normal";
}

bool radiation_walls_reflect(const Radiation *self) {
  int *images = AU_NEW(int, self->bin_count);
  bool all = true;
  for (int side = 0; all && side < 6; side++) {
    all = !au_boundary_reflects(au_sim_grid(self->sim)->axes[side / 2].boundary[side % 2]) ||
          !map_wall(self, side / 2, side % 2, images);
  }
  free(images);
  return all;
}

/* The tetrad's legs on Cartesian axes. */
static void cartesian_legs(const Radiation *self, const double x[3], double legs[3][3]) {
  AuPoint point;
  self->spacetime->locate(self->spacetime, x, &point);
  self->spacetime->add_tetrad(self->spacetime, &point);
  for (int n = 0; n < 9; n++) {
    legs[n / 3][n % 3] = au_dot3(point.jacobian[n % 3], point.tetrad[n / 3 + 1] + 1);
  }
}

void radiation_axis_turn(const Radiation *self, int axis, int upper, double turn[3][3]) {
  const AuAxis *extent = &au_sim_grid(self->sim)->axes[axis];
  AuPoint point = boundary_point(self, axis, upper, SAMPLES * SAMPLES / 2);
  point.x[axis] += (upper ? -1e-5 : 1e-5) * (extent->max - extent->min);
  double own[3][3];
  double opposite[3][3];
  cartesian_legs(self, point.x, own);
  point.x[self->spacetime->traits.coordinates == AU_COORDINATES_CYLINDRICAL ? 1 : 2] += AU_PI;
  cartesian_legs(self, point.x, opposite);
  for (int b = 0; b < 3; b++) {
    double dual[3];
    au_cross3(opposite[(b + 1) % 3], opposite[(b + 2) % 3], dual);
    for (int a = 0; a < 3; a++) {
      turn[b][a] = au_dot3(dual, own[a]) / au_dot3(dual, opposite[b]);
    }
  }
}

/* The nearest bin to half a turn about the pole, in the same band. Bands are moved far apart. */
static void map_within_bands(const AuAngleGrid *grid, const int *bands, int *images) {
  AuAngleBin *bins = AU_NEW(AuAngleBin, grid->bin_count);
  for (int n = 0; n < grid->bin_count; n++) {
    bins[n] = grid->bins[n];
    bins[n].direction[2] = 4.0 * bands[n];
  }
  double half_turn[3][3] = {{-1.0}, {0.0, -1.0}, {0.0, 0.0, 1.0}};
  bin_map(&(AuAngleGrid){.bin_count = grid->bin_count, .bins = bins}, half_turn, images);
  free(bins);
}

/* A ghost holds the cell half a turn away, whose tetrad may be turned against this side's. Nothing
 * crosses the axis itself and the ghosts only give slopes, so the nearest bin is good enough. */
static void map_axis(const Radiation *self, int axis, int upper, int *images) {
  double turn[3][3];
  radiation_axis_turn(self, axis, upper, turn);
  int *bands = bands_create(&self->service.angles);
  if (bands && is_half_turn_about_pole(turn)) {
    map_within_bands(&self->service.angles, bands, images);
  } else {
    bin_map(&self->service.angles, turn, images);
  }
  free(bands);
}

static AuStatus mirror_rule(Radiation *self, int axis, int upper, AuGhostSpec *rule) {
  int *images = self->mirrors[axis][upper] = AU_NEW(int, self->component_count);
  *rule = (AuGhostSpec){.rule = AU_GHOST_MIRROR, .source = images};
  const char *reason = NULL;
  const int kind = au_sim_grid(self->sim)->axes[axis].boundary[upper];
  if (kind == AU_BOUNDARY_AXIS) {
    map_axis(self, axis, upper, images);
  } else {
    reason = map_wall(self, axis, upper, images);
  }
  for (int n = self->bin_count; n < self->component_count; n++) {
    images[n] = images[n - self->bin_count] + self->bin_count;
  }
  static const char *const keys[] = {"mesh.x1.boundary", "mesh.x2.boundary", "mesh.x3.boundary"};
  return reason ? au_config_refuse(au_sim_config(self->sim), keys[axis],
                                   "\"%s\" cannot reflect radiation here: %s",
                                   kind == AU_BOUNDARY_MIRROR ? "mirror" : "reflect", reason)
                : AU_OK;
}

AuStatus radiation_boundary_rules(Radiation *self, AuGhostSpec rules[3][2]) {
  AuStatus status = AU_OK;
  for (int side = 0; side < 6; side++) {
    const int boundary = au_sim_grid(self->sim)->axes[side / 2].boundary[side % 2];
    AuGhostSpec *rule = &rules[side / 2][side % 2];
    rule->rule = boundary == AU_BOUNDARY_FIXED ? AU_GHOST_KEEP : AU_GHOST_EXTEND;
    if ((au_boundary_reflects(boundary) || boundary == AU_BOUNDARY_AXIS) &&
        mirror_rule(self, side / 2, side % 2, rule) != AU_OK) {
      status = AU_BAD_INPUT;
    }
  }
  return status;
}
