/* The vortex of Orszag and Tang (1979), which fills a periodic square with interacting shocks. With
 * L the side, k = 2 pi / L and c the speed of light in the classical problem's units,
 *
 *   c u = (-sin k y, sin k x),   c B = (-sin k y, sin 2 k x) / sqrt(4 pi),
 *   rho = 25 / (36 pi),   c^2 pgas = 5 / (12 pi). */
#include "checks.h"

typedef struct {
  double light_speed;
  double wavenumber;
} Vortex;

static const AuOption options[] = {
    AU_NUMBER(Vortex, light_speed, .fallback = "10", .range = "(0, inf)",
              .help = "In units of the vortex's speed; a large one gives the Newtonian problem"),
    {0}};

static AuStatus prepare(void *instance, const AuHost *host, const AuSetting *setting,
                        AuProblemTraits *traits) {
  (void)traits;
  Vortex *self = instance;
  const double side = setting->upper[0] - setting->lower[0];
  const bool square = fabs(setting->upper[1] - setting->lower[1] - side) < 1e-12 * side;
  self->wavenumber = 2 * AU_PI / side;
  AuStatus status = require_minkowski(host, setting);
  status |= require_no_radiation(host, setting);
  status |= require_field(host, setting);
  return status | require(host, square && setting->periodic[0] && setting->periodic[1], NULL,
                          "this problem needs a periodic square in x1 and x2");
}

static void gas(const void *instance, const AuPoint *point, AuGas *result) {
  const Vortex *self = instance;
  const double speed = 1 / self->light_speed;
  const double k = self->wavenumber;
  *result = (AuGas){25 / (36 * AU_PI),
                    5 / (12 * AU_PI) * speed * speed,
                    {-speed * sin(k * point->x[1]), speed * sin(k * point->x[0])}};
}

static void vector_potential(const void *instance, const AuPoint *point, double potential[3]) {
  const Vortex *self = instance;
  const double k = self->wavenumber;
  potential[2] = (cos(k * point->x[1]) + 0.5 * cos(2 * k * point->x[0])) /
                 (k * self->light_speed * sqrt(4 * AU_PI));
}

static const AuProblemInterface interface = {
    .prepare = prepare, .gas = gas, .vector_potential = vector_potential};

AU_PROBLEM_PLUGIN(interface, .name = "orszag_tang", .options = options, .self_size = sizeof(Vortex),
                  .help = "The Orszag-Tang vortex");
