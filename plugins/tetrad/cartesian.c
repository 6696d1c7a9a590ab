/* Legs along the Cartesian axes x, y and z, orthonormalised in the order y, x, z. */
#include <aureole/tetrad.h>

static AuStatus prepare(void *self, const AuHost *host, const AuMetricTraits *metric,
                        AuTetradTraits *traits) {
  (void)self;
  (void)host;
  const bool straight = metric->coordinates == AU_COORDINATES_CARTESIAN;
  const bool along_z = metric->coordinates != AU_COORDINATES_SPHERICAL;
  *traits = (AuTetradTraits){.order = {1, 0, 2}, .symmetric = {straight, straight, along_z}};
  return AU_OK;
}

static void find_seeds(const void *self, const AuPoint *restrict point, double seeds[3][3]) {
  (void)self;
  static const double axes[3][3] = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}};
  for (int a = 0; a < 3; a++) {
    au_vector_from_cartesian(point, axes[a], seeds[a]);
  }
}

static const AuTetradInterface tetrad = {.prepare = prepare, .seeds = find_seeds};

AU_TETRAD_PLUGIN(tetrad, .name = "cartesian", .help = "Legs along x, y and z; the pole is z");
