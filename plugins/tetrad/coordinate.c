/* Legs along the grid's own axes, orthonormalised in the order x2, x1, x3. */
#include <aureole/tetrad.h>

static AuStatus prepare(void *self, const AuHost *host, const AuMetricTraits *metric,
                        AuTetradTraits *traits) {
  (void)self;
  (void)host;
  (void)metric;
  *traits = (AuTetradTraits){.order = {1, 0, 2}, .symmetric = {true, true, true}};
  return AU_OK;
}

static void find_seeds(const void *self, const AuPoint *point, double seeds[3][3]) {
  (void)self;
  (void)point;
  for (int a = 0; a < 3; a++) {
    seeds[a][a] = 1;
  }
}

static const AuTetradInterface tetrad = {.prepare = prepare, .seeds = find_seeds};

AU_TETRAD_PLUGIN(tetrad, .name = "coordinate", .help = "Legs along x1, x2 and x3; the pole is x3");
