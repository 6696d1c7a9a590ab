/* Flat spacetime in Cartesian coordinates. */
#include <aureole/metric.h>

static AuStatus prepare(void *self, const AuHost *host, AuMetricTraits *traits) {
  (void)self;
  (void)host;
  *traits =
      (AuMetricTraits){.coordinates = AU_COORDINATES_CARTESIAN, .symmetric = {true, true, true}};
  return AU_OK;
}

static void components(const void *self, const double x[3], double g[4][4]) {
  (void)self;
  (void)x;
  g[0][0] = -1;
  g[1][1] = 1;
  g[2][2] = 1;
  g[3][3] = 1;
}

static const AuMetricInterface metric = {.prepare = prepare, .components = components};

AU_METRIC_PLUGIN(metric, .name = "minkowski", .help = "Flat spacetime in (x, y, z)");
