/* Legs along phi, r and theta, as in White et al. (2023), orthonormalised in the order r, theta,
 * phi. The pole of the angular grid lies along theta, and its zero of longitude along phi. */
#include <aureole/tetrad.h>

typedef struct {
  bool along_grid; /* the coordinates are spherical themselves */
} Spherical;

static AuStatus prepare(void *self, const AuHost *host, const AuMetricTraits *metric,
                        AuTetradTraits *traits) {
  (void)host;
  const bool along_grid = metric->coordinates == AU_COORDINATES_SPHERICAL;
  const bool has_azimuth = metric->coordinates != AU_COORDINATES_CARTESIAN;
  ((Spherical *)self)->along_grid = along_grid;
  *traits =
      (AuTetradTraits){.order = {1, 2, 0}, .symmetric = {along_grid, has_azimuth, along_grid}};
  return AU_OK;
}

static void find_seeds(const void *self, const AuPoint *point, double seeds[3][3]) {
  const double x = point->cartesian[0];
  const double y = point->cartesian[1];
  const double z = point->cartesian[2];
  const double legs[3][3] = {{-y, x, 0}, {x, y, z}, {x * z, y * z, -(x * x + y * y)}};
  for (int a = 0; a < 3; a++) {
    if (((const Spherical *)self)->along_grid) {
      seeds[a][(a + 2) % 3] = 1;
    } else {
      au_vector_from_cartesian(point, legs[a], seeds[a]);
    }
  }
}

static const AuTetradInterface tetrad = {.prepare = prepare, .seeds = find_seeds};

AU_TETRAD_PLUGIN(tetrad, .name = "spherical",
                 .help = "Legs along phi, r and theta; the pole is theta",
                 .self_size = sizeof(Spherical));
