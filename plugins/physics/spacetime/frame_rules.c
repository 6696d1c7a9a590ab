/* Takes up a tetrad plugin, and refuses one that does not suit the mesh. */
#include "plugins/physics/spacetime/spacetime.h"

/* A tetrad is singular where it still turns by a large angle after so many halvings of a span. */
enum { HALVINGS = 12 };

/* The spatial legs as unit vectors on Cartesian axes, where a regular tetrad is continuous. */
static void cartesian_legs(const AuPoint *point, double legs[3][3]) {
  for (int a = 0; a < 3; a++) {
    au_vector_to_cartesian(point, &point->tetrad[1 + a][1], legs[a]);
    const double size = hypot(hypot(legs[a][0], legs[a][1]), legs[a][2]);
    for (int c = 0; c < 3; c++) {
      legs[a][c] /= size;
    }
  }
}

/* Whether some leg turns by more than 60 degrees between corners of the region, or is undefined at
 * one. `point` is left at that corner. */
static bool turns_sharply(const Spacetime *self, const Region *region, AuPoint *point) {
  double first[3][3];
  double legs[3][3];
  double index[3];
  for (int corner = 0; survey_node(region, 1, corner, index); corner++) {
    if (!survey_point(self, index, true, point)) {
      return true;
    }
    cartesian_legs(point, corner == 0 ? first : legs);
    for (int a = 0; a < 3 && corner > 0; a++) {
      if (first[a][0] * legs[a][0] + first[a][1] * legs[a][1] + first[a][2] * legs[a][2] < 0.5) {
        return true;
      }
    }
  }
  return false;
}

/* The part `number` of a region that is cut into `spans` along each axis; false past the last. */
static bool region_part(const Region *whole, int spans, int number, Region *part) {
  for (int axis = 0; axis < 3; axis++) {
    const double width = (whole->upper[axis] - whole->lower[axis]) / spans;
    const int count = width > 0 ? spans : 1;
    part->lower[axis] = whole->lower[axis] + width * (number % count);
    part->upper[axis] = part->lower[axis] + width;
    number /= count;
  }
  return number == 0;
}

/* A singular line rarely passes through a cell's centre, so it is sought by bisection. */
/* NOLINTNEXTLINE(misc-no-recursion): the depth is at most HALVINGS. */
static bool find_singularity(const Spacetime *self, const Region *region, int depth,
                             AuPoint *point) {
  Region part;
  for (int n = 0; region_part(region, depth == 0 ? SURVEY_SPANS : 2, n, &part); n++) {
    if (turns_sharply(self, &part, point) &&
        (depth == HALVINGS || find_singularity(self, &part, depth + 1, point))) {
      return true;
    }
  }
  return false;
}

AuStatus frame_check_regular(const Spacetime *self) {
  const Region region = survey_region(self->grid, self->grid->ghosts);
  AuPoint point;
  if (!find_singularity(self, &region, 0, &point)) {
    return AU_OK;
  }
  return au_config_refuse(self->config, self->frame.key,
                          "the tetrad `%s` is singular on the grid or in its ghost cells, near "
                          "(%.3g, %.3g, %.3g); `coordinate` is regular on any grid",
                          self->frame.instance->plugin->name, point.x[0], point.x[1], point.x[2]);
}

static AuStatus check_symmetries(const Spacetime *self) {
  const char *name = self->frame.instance->plugin->name;
  for (int axis = 0; axis < 3; axis++) {
    const bool active = self->grid->active[axis];
    const bool periodic = self->grid->axes[axis].boundary[0] == AU_BOUNDARY_PERIODIC;
    if (active ? periodic && survey_ends_differ(self, axis, true)
               : survey_varies(self, axis, true)) {
      return au_config_refuse(self->config, self->frame.key,
                              "the tetrad `%s` turns against the grid along x%d, which is %s; "
                              "choose one that turns with the grid, such as `coordinate`",
                              name, axis + 1, active ? "periodic" : "absent");
    }
  }
  return AU_OK;
}

/* A frame that is parallel everywhere, as the Cartesian one is in flat space, has commutators that
 * vanish only by cancellation. Gives the size of what is left of them, or 0 for any other frame. */
static double differencing_noise(const Spacetime *self) {
  const Region region = survey_region(self->grid, 0);
  FrameRates largest = {0};
  double index[3];
  for (int n = 0; survey_node(&region, SURVEY_SPANS, n, index); n++) {
    AuPoint point;
    survey_point(self, index, true, &point);
    const FrameRates rates = frame_rates(self, &point);
    largest.derivatives = fmax(largest.derivatives, rates.derivatives);
    largest.commutators = fmax(largest.commutators, rates.commutators);
  }
  const double noise = 1e-6 * largest.derivatives;
  return largest.commutators < noise ? noise : 0;
}

static bool is_permutation(const int order[3]) {
  int seen = 0;
  for (int n = 0; n < 3; n++) {
    seen |= order[n] >= 0 && order[n] < 3 ? 1 << order[n] : 0;
  }
  return seen == 7;
}

/* A symmetry only saves work, so one that the plugin claims wrongly is not used. */
static void find_symmetries(Spacetime *self) {
  bool symmetric[3];
  for (int axis = 0; axis < 3; axis++) {
    symmetric[axis] = self->service.traits.symmetric[axis] && self->frame.traits.symmetric[axis] &&
                      !survey_varies(self, axis, true);
  }
  for (int axis = 0; axis < 3; axis++) {
    self->frame.symmetric[axis] = symmetric[axis];
    self->service.frame_collapsed[axis] =
        self->service.collapsed[axis] && (symmetric[axis] || !self->grid->active[axis]);
  }
}

AuStatus adopt_tetrad(SpacetimeService *service, AuInstance *tetrad, const char *key) {
  Spacetime *self = (Spacetime *)service;
  const AuTetradInterface *calls = tetrad->interface;
  AuTetradTraits traits = {.order = {0, 1, 2}};
  if (calls->prepare) {
    const AuStatus status = calls->prepare(tetrad->self, &tetrad->host, &service->traits, &traits);
    if (status != AU_OK) {
      return status;
    }
  }
  if (!calls->seeds || !is_permutation(traits.order)) {
    return au_config_refuse(self->config, key,
                            "the tetrad `%s` must give `seeds`, and an `order` of 0, 1 and 2",
                            tetrad->plugin->name);
  }
  self->frame = (Frame){.instance = tetrad, .key = key, .traits = traits};
  if (self->grid_refused || frame_check_regular(self) != AU_OK || check_symmetries(self) != AU_OK) {
    return AU_BAD_INPUT;
  }
  find_symmetries(self);
  self->frame.noise = differencing_noise(self);
  return AU_OK;
}
