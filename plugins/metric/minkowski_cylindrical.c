/* Flat spacetime in cylindrical coordinates. */
#include <aureole/metric.h>

static AuStatus prepare(void *self, const AuHost *host, AuMetricTraits *traits) {
  (void)self;
  (void)host;
  *traits =
      (AuMetricTraits){.coordinates = AU_COORDINATES_CYLINDRICAL, .symmetric = {false, true, true}};
  return AU_OK;
}

static void components(const void *self, const double x[3], double g[4][4]) {
  (void)self;
  g[0][0] = -1;
  g[1][1] = 1;
  g[2][2] = x[0] * x[0];
  g[3][3] = 1;
}

static const AuMetricInterface metric = {.prepare = prepare, .components = components};

AU_METRIC_PLUGIN(metric, .name = "minkowski_cylindrical", .help = "Flat spacetime in (R, phi, z)");
