/* A spinning black hole in Cartesian Kerr-Schild coordinates: g = eta + f l l, with l null. */
#include "kerr.h"

/* Inside this radius, deep in the excised region, f is faded to 0 so that the ring is harmless. */
static const double core_radius = 0.5;

static AuStatus prepare(void *self, const AuHost *host, AuMetricTraits *traits) {
  (void)host;
  kerr_describe(self, traits);
  traits->coordinates = AU_COORDINATES_CARTESIAN;
  return AU_OK;
}

/* The root of (x^2 + y^2) / (r^2 + a^2) + z^2 / r^2 = 1. */
static double radius(const void *self, const double x[3]) {
  const double a = ((const Kerr *)self)->spin;
  const double half = (x[0] * x[0] + x[1] * x[1] + x[2] * x[2] - a * a) / 2;
  return sqrt(half + sqrt(half * half + a * a * x[2] * x[2]));
}

static void components(const void *self, const double x[3], double g[4][4]) {
  const double a = ((const Kerr *)self)->spin;
  const double true_radius = radius(self, x);
  const double r = true_radius > 1e-6 ? true_radius : 1e-6;
  const double fade = r < core_radius ? pow(r / core_radius, 4) : 1;
  const double f = fade * 2 * r * r * r / (r * r * r * r + a * a * x[2] * x[2]);
  const double scale = 1 / (r * r + a * a);
  const double l[4] = {1, (r * x[0] + a * x[1]) * scale, (r * x[1] - a * x[0]) * scale, x[2] / r};
  for (int mu = 0; mu < 4; mu++) {
    for (int nu = mu; nu < 4; nu++) {
      g[mu][nu] = f * l[mu] * l[nu];
    }
    g[mu][mu] += mu == 0 ? -1 : 1;
  }
}

static const AuMetricInterface metric = {
    .prepare = prepare, .components = components, .radius = radius};

AU_METRIC_PLUGIN(metric, .name = "kerr_schild_cartesian",
                 .help = "A spinning hole in Cartesian Kerr-Schild (x, y, z)",
                 .options = kerr_options, .self_size = sizeof(Kerr));
