/* Takes up a tetrad plugin, and refuses one that does not suit the mesh. */
#include "plugins/physics/spacetime/spacetime.h"
#include <aureole/vector.h>

/* A tetrad is singular where it still turns sharply after so many halvings of a span. */
enum { HALVINGS = 12 };

/* Cosines of 60 degrees, and of a little under a third of that: a sharp turn between a box's
 * corners is a marked one along at least one of its edges. */
static const double sharp_turn = 0.5;
static const double marked_turn = 0.95;

/* The spatial legs as unit vectors on Cartesian axes, where a regular tetrad is continuous. */
typedef struct {
  double of[3][3];
} Legs;

static Legs cartesian_legs(const AuPoint *point) {
  Legs legs;
  for (int a = 0; a < 3; a++) {
    au_vector_to_cartesian(point, &point->tetrad[1 + a][1], legs.of[a]);
    const double size = au_norm3(legs.of[a]);
    for (int c = 0; c < 3; c++) {
      legs.of[a][c] /= size;
    }
  }
  return legs;
}

static bool turns(const Legs *from, const Legs *to, double cosine) {
  return au_dot3(from->of[0], to->of[0]) < cosine || au_dot3(from->of[1], to->of[1]) < cosine ||
         au_dot3(from->of[2], to->of[2]) < cosine;
}

/* Bit a of a corner's number says that it is at the upper end of axis a. Returns false, and leaves
 * `point` there, if the tetrad is undefined at a corner. */
static bool corner_legs(const Spacetime *self, const Region *box, Legs corners[8], AuPoint *point) {
  for (int corner = 0; corner < 8; corner++) {
    double index[3];
    for (int axis = 0; axis < 3; axis++) {
      index[axis] = corner >> axis & 1 ? box->upper[axis] : box->lower[axis];
    }
    if (!survey_point(self, index, true, point)) {
      return false;
    }
    corners[corner] = cartesian_legs(point);
  }
  return true;
}

static bool turns_sharply(const Legs corners[8]) {
  bool sharp = false;
  for (int corner = 1; corner < 8; corner++) {
    sharp = sharp || turns(&corners[0], &corners[corner], sharp_turn);
  }
  return sharp;
}

static bool turns_along(const Legs corners[8], int axis) {
  bool marked = false;
  for (int corner = 0; corner < 8; corner++) {
    marked = marked || turns(&corners[corner], &corners[corner ^ 1 << axis], marked_turn);
  }
  return marked;
}

/* A box, and how often it has been halved along each axis. */
typedef struct {
  Region box;
  int halvings[3];
} Suspect;

/* A singular line rarely passes through a cell's centre, so it is sought by bisection. Only axes
 * along which the legs turn are halved, or a line that lies just outside would be followed bit by
 * bit. `point` is left near the singularity. */
/* NOLINTNEXTLINE(misc-no-recursion): the depth is at most three times HALVINGS. */
static bool holds_singularity(const Spacetime *self, Suspect suspect, AuPoint *point) {
  Legs corners[8];
  if (!corner_legs(self, &suspect.box, corners, point)) {
    return true;
  }
  if (!turns_sharply(corners)) {
    return false;
  }
  int axis = -1;
  for (int a = 0; a < 3; a++) {
    const int fewest = axis < 0 ? HALVINGS : suspect.halvings[axis];
    axis = suspect.halvings[a] < fewest && turns_along(corners, a) ? a : axis;
  }
  if (axis < 0) {
    return true;
  }
  suspect.halvings[axis]++;
  Suspect upper_half = suspect;
  suspect.box.upper[axis] = upper_half.box.lower[axis] =
      (suspect.box.lower[axis] + suspect.box.upper[axis]) / 2;
  return holds_singularity(self, suspect, point) || holds_singularity(self, upper_half, point);
}

/* The part `number` of a region that is cut into SURVEY_SPANS each way; false past the last. */
static bool region_part(const Region *whole, int number, Region *part) {
  for (int axis = 0; axis < 3; axis++) {
    const double width = (whole->upper[axis] - whole->lower[axis]) / SURVEY_SPANS;
    const int count = width > 0 ? SURVEY_SPANS : 1;
    part->lower[axis] = whole->lower[axis] + width * (number % count);
    part->upper[axis] = part->lower[axis] + width;
    number /= count;
  }
  return number == 0;
}

/* The search goes right up to a polar axis, on which the origin may lie. */
static bool find_singularity(const Spacetime *self, AuPoint *point) {
  Region whole = survey_region(self->grid, self->grid->ghosts);
  for (int axis = 0; axis < 3; axis++) {
    if (self->grid->active[axis]) {
      whole.lower[axis] = floor(whole.lower[axis]);
      whole.upper[axis] = ceil(whole.upper[axis]);
    }
  }
  Suspect suspect = {0};
  for (int n = 0; region_part(&whole, n, &suspect.box); n++) {
    if (holds_singularity(self, suspect, point)) {
      return true;
    }
  }
  return false;
}

AuStatus frame_check_regular(const Spacetime *self) {
  AuPoint point;
  if (!find_singularity(self, &point)) {
    return AU_OK;
  }
  return au_config_refuse(self->config, self->frame.key,
                          "the tetrad `%s` is singular on the grid or in its ghost cells, near "
                          "(%.3g, %.3g, %.3g); `coordinate` is regular on any grid",
                          self->frame.instance->plugin->name, point.x[0], point.x[1], point.x[2]);
}

/* An absent or periodic axis whose symmetry the tetrad lacks, or -1. */
static int broken_symmetry(const Spacetime *self) {
  for (int axis = 0; axis < 3; axis++) {
    const bool periodic = self->grid->axes[axis].boundary[0] == AU_BOUNDARY_PERIODIC;
    if (self->grid->active[axis] ? periodic && survey_ends_differ(self, axis, true)
                                 : survey_varies(self, axis, true)) {
      return axis;
    }
  }
  return -1;
}

static AuStatus check_symmetries(const Spacetime *self) {
  const int axis = broken_symmetry(self);
  if (axis < 0) {
    return AU_OK;
  }
  return au_config_refuse(self->config, self->frame.key,
                          "the tetrad `%s` turns against the grid along x%d, which is %s; "
                          "name none, to get one that turns with the grid",
                          self->frame.instance->plugin->name, axis + 1,
                          self->grid->active[axis] ? "periodic" : "absent");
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

static AuStatus prepare_tetrad(Spacetime *self, AuInstance *tetrad, const char *key) {
  const AuTetradInterface *calls = tetrad->interface;
  AuTetradTraits traits = {.order = {0, 1, 2}};
  if (calls->prepare) {
    const AuStatus status =
        calls->prepare(tetrad->self, &tetrad->host, &self->service.traits, &traits);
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
  return AU_OK;
}

bool tetrad_suits(SpacetimeService *service, AuInstance *tetrad, const char *key) {
  Spacetime *self = (Spacetime *)service;
  AuPoint point;
  return prepare_tetrad(self, tetrad, key) == AU_OK && !self->grid_refused &&
         broken_symmetry(self) < 0 && !find_singularity(self, &point);
}

AuStatus adopt_tetrad(SpacetimeService *service, AuInstance *tetrad, const char *key) {
  Spacetime *self = (Spacetime *)service;
  const AuStatus status = prepare_tetrad(self, tetrad, key);
  if (status != AU_OK) {
    return status;
  }
  if (self->grid_refused || frame_check_regular(self) != AU_OK || check_symmetries(self) != AU_OK) {
    return AU_BAD_INPUT;
  }
  find_symmetries(self);
  self->frame.noise = differencing_noise(self);
  return AU_OK;
}
