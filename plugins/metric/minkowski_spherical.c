/* Flat spacetime in spherical coordinates. */
#include <aureole/metric.h>

static AuStatus prepare(void *self, const AuHost *host, AuMetricTraits *traits) {
  (void)self;
  (void)host;
  *traits =
      (AuMetricTraits){.coordinates = AU_COORDINATES_SPHERICAL, .symmetric = {false, false, true}};
  return AU_OK;
}

static void components(const void *self, const double x[3], double g[4][4]) {
  (void)self;
  const double from_axis = x[0] * sin(x[1]);
  g[0][0] = -1;
  g[1][1] = 1;
  g[2][2] = x[0] * x[0];
  g[3][3] = from_axis * from_axis;
}

static const AuMetricInterface metric = {.prepare = prepare, .components = components};

AU_METRIC_PLUGIN(metric, .name = "minkowski_spherical",
                 .help = "Flat spacetime in (r, theta, phi)");
