/* @NAME@: a frame that turns about z as one moves along x. The host makes the legs orthonormal, and
 * derives how light moves across the turning grid of angles: see <aureole/tetrad.h>. */
#include <aureole/tetrad.h>

/* The host makes one of these, and stores the options in it. */
typedef struct {
  double twist;
} Twisted;

/* Each row becomes a checked key of "radiation.tetrad" in the configuration. */
static const AuOption options[] = {
    AU_NUMBER(Twisted, twist, .fallback = "1", .help = "Radians per unit of x"), {0}};

/* Runs once, and may refuse a metric. */
static AuStatus prepare(void *self, const AuHost *host, const AuMetricTraits *metric,
                        AuTetradTraits *traits) {
  (void)self;
  (void)traits;
  if (metric->coordinates != AU_COORDINATES_CARTESIAN) {
    return host->refuse(host, NULL, "needs a metric in Cartesian coordinates");
  }
  return AU_OK;
}

/* Three independent vectors, in coordinate components. The last is the pole of the angles. */
static void find_seeds(const void *self, const AuPoint *point, double seeds[3][3]) {
  const Twisted *frame = self;
  const double angle = frame->twist * point->x[0];
  const double legs[3][3] = {{cos(angle), sin(angle), 0}, {-sin(angle), cos(angle), 0}, {0, 0, 1}};
  for (int leg = 0; leg < 3; leg++) {
    for (int i = 0; i < 3; i++) {
      seeds[leg][i] = legs[leg][i];
    }
  }
}

static const AuTetradInterface tetrad = {.prepare = prepare, .seeds = find_seeds};

AU_TETRAD_PLUGIN(tetrad, .name = "@NAME@", .help = "A frame that turns about z along x",
                 .options = options, .self_size = sizeof(Twisted));
