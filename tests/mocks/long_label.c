/* Flat spacetime, under a label that is one byte too long for a snapshot. */
#include <aureole/metric.h>

static AuStatus prepare(void *self, const AuHost *host, AuMetricTraits *traits) {
  (void)self;
  (void)host;
  traits->label = "twenty-one-bytes-long";
  return AU_OK;
}

static void components(const void *self, const double x[3], double g[4][4]) {
  (void)self;
  (void)x;
  for (int mu = 0; mu < 4; mu++) {
    g[mu][mu] = mu == 0 ? -1 : 1;
  }
}

static const AuMetricInterface interface = {.prepare = prepare, .components = components};

AU_METRIC_PLUGIN(interface, .name = "long_label", .help = "Has a long label");
