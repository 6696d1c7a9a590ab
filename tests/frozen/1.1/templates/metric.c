/* @NAME@: the weak field of a Plummer sphere, ds^2 = -(1 + 2 phi) dt^2 + (1 - 2 phi) dx^2. The host
 * derives the inverse, the derivatives and all else: see <aureole/metric.h>. */
#include <aureole/metric.h>

/* The host makes one of these, and stores the options in it. */
typedef struct {
  double mass;
  double core;
} Plummer;

/* Each row becomes a checked key of "metric" in the configuration. */
static const AuOption options[] = {
    AU_NUMBER(Plummer, mass, .range = "[0, inf)", .help = "Total mass"),
    AU_NUMBER(Plummer, core, .fallback = "1", .range = "(0, inf)", .help = "Radius of the core"),
    {0}};

/* Runs once. Set traits->symmetric[i] if the metric does not depend on x[i]. */
static AuStatus prepare(void *self, const AuHost *host, AuMetricTraits *traits) {
  const Plummer *star = self;
  traits->coordinates = AU_COORDINATES_CARTESIAN;
  if (2 * star->mass >= star->core) {
    return host->refuse(host, "mass", "must be below half of `core`, which is %g", star->core);
  }
  return AU_OK;
}

/* The covariant components g[mu][nu] for mu <= nu. Those that are not set are zero. */
static void components(const void *self, const double x[3], double g[4][4]) {
  const Plummer *star = self;
  const double r_squared = x[0] * x[0] + x[1] * x[1] + x[2] * x[2];
  const double phi = -star->mass / sqrt(r_squared + star->core * star->core);
  g[0][0] = -(1 + 2 * phi);
  for (int i = 1; i < 4; i++) {
    g[i][i] = 1 - 2 * phi;
  }
}

static const AuMetricInterface metric = {.prepare = prepare, .components = components};

AU_METRIC_PLUGIN(metric, .name = "@NAME@", .help = "The weak field of a Plummer sphere",
                 .options = options, .self_size = sizeof(Plummer));
