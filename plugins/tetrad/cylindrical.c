/* Legs along R, phi and z, orthonormalised in the order z, R, phi. */
#include <aureole/tetrad.h>

typedef struct {
  bool along_grid; /* the coordinates are cylindrical themselves */
} Cylindrical;

static AuStatus prepare(void *self, const AuHost *host, const AuMetricTraits *metric,
                        AuTetradTraits *traits) {
  (void)host;
  const bool along_grid = metric->coordinates == AU_COORDINATES_CYLINDRICAL;
  ((Cylindrical *)self)->along_grid = along_grid;
  /* x3 is z, or the azimuth. */
  *traits = (AuTetradTraits){.order = {2, 0, 1}, .symmetric = {along_grid, along_grid, true}};
  return AU_OK;
}

static void find_seeds(const void *self, const AuPoint *point, double seeds[3][3]) {
  const double x = point->cartesian[0];
  const double y = point->cartesian[1];
  const double legs[3][3] = {{x, y, 0}, {-y, x, 0}, {0, 0, 1}};
  for (int a = 0; a < 3; a++) {
    if (((const Cylindrical *)self)->along_grid) {
      seeds[a][a] = 1;
    } else {
      au_vector_from_cartesian(point, legs[a], seeds[a]);
    }
  }
}

static const AuTetradInterface tetrad = {.prepare = prepare, .seeds = find_seeds};

AU_TETRAD_PLUGIN(tetrad, .name = "cylindrical", .help = "Legs along R, phi and z; the pole is z",
                 .self_size = sizeof(Cylindrical));
