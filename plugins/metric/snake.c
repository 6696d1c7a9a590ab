/* Flat spacetime in the snake coordinates (w, y, z), w = x - A sin(k pi y), which test a metric
 * that is not diagonal (White et al. 2023, section 3.2). */
#include <aureole/metric.h>

typedef struct {
  double amplitude;
  double wavenumber;
} Snake;

static const AuOption options[] = {
    AU_NUMBER(Snake, amplitude, .fallback = "0.1", .help = "A in w = x - A sin(k pi y)"),
    AU_NUMBER(Snake, wavenumber, .fallback = "2", .help = "k in w = x - A sin(k pi y)"),
    {0}};

static AuStatus prepare(void *self, const AuHost *host, AuMetricTraits *traits) {
  (void)self;
  (void)host;
  traits->coordinates = AU_COORDINATES_CARTESIAN;
  traits->symmetric[0] = true;
  traits->symmetric[2] = true;
  return AU_OK;
}

static void components(const void *self, const double x[3], double g[4][4]) {
  const Snake *snake = self;
  const double k = AU_PI * snake->wavenumber;
  const double slope = snake->amplitude * k * cos(k * x[1]);
  g[0][0] = -1;
  g[1][1] = 1;
  g[1][2] = slope;
  g[2][2] = 1 + slope * slope;
  g[3][3] = 1;
}

static void to_cartesian(const void *self, const double x[3], double cartesian[3]) {
  const Snake *snake = self;
  cartesian[0] = x[0] + snake->amplitude * sin(AU_PI * snake->wavenumber * x[1]);
  cartesian[1] = x[1];
  cartesian[2] = x[2];
}

static const AuMetricInterface metric = {
    .prepare = prepare, .components = components, .to_cartesian = to_cartesian};

AU_METRIC_PLUGIN(metric, .name = "snake", .help = "Flat spacetime in sinuous coordinates (w, y, z)",
                 .options = options, .self_size = sizeof(Snake));
