/* A thin ring of a Novikov-Thorne disk shines into vacuum (Ryan and Dolence 2020; White et al.
 * 2023, section 3.5). The cells on the midplane are held isotropic in the normal observer's frame.
 */
#include "checks.h"
#include <aureole/black_hole.h>

typedef struct {
  double r_inner;
  double r_outer;
  double alpha;
  const AuSetting *setting;
} Disk;

static const AuOption options[] = {
    AU_NUMBER(Disk, r_inner, .fallback = "6", .range = "(0, inf)", .help = "Inner edge"),
    AU_NUMBER(Disk, r_outer, .fallback = "10", .range = "(0, inf)", .help = "Outer edge"),
    AU_NUMBER(Disk, alpha, .fallback = "0.05", .range = "(0, inf)",
              .help = "Viscosity parameter, which scales the temperature"),
    {0}};

static AuStatus prepare(void *instance, const AuHost *host, const AuSetting *setting,
                        AuProblemTraits *traits) {
  (void)traits;
  Disk *self = instance;
  self->setting = setting;
  AuStatus status = require_radiation(host, setting);
  status |= au_require_black_hole(host, setting);
  status |= require(host, setting->active[1], NULL, "this problem needs the axis x2");
  status |=
      require(host, setting->units, NULL, "this problem needs `units`, for the black hole's mass");
  status |= require(host, self->r_inner > setting->metric->horizon, "r_inner",
                    "must lie outside the horizon");
  return status | require(host, self->r_outer > self->r_inner, "r_outer", "must exceed `r_inner`");
}

/* One layer of cells if the midplane runs through their centres, or the two that meet there. */
static bool held(const void *instance, const AuPoint *point) {
  const Disk *self = instance;
  const bool spherical = au_is_spherical(self->setting);
  const double layers =
      spherical ? (point->x[1] - AU_PI / 2) / point->width[1] : point->x[2] / point->width[2];
  return fabs(layers) < 0.75 && point->radius >= self->r_inner && point->radius <= self->r_outer;
}

/* In kelvin. A, B and E are Novikov and Thorne's relativistic corrections. */
static double temperature(const Disk *self, double r) {
  const double a = self->setting->metric->spin;
  const double mass_msun =
      self->setting->units->length * AU_CGS_LIGHT_SPEED * AU_CGS_LIGHT_SPEED / AU_CGS_GM_SUN;
  const double x = a * a / (r * r);
  const double A = 1 + x + 2 * x / r;
  const double B = 1 + sqrt(x / r);
  const double E = 1 + 4 * x - 4 * x / r + 3 * x * x;
  return 4e7 * pow(E / (self->alpha * mass_msun / 3), 0.25) * pow(r, -0.375) * sqrt(B / A);
}

static void radiation(const void *instance, const AuPoint *point, AuRadiation *result) {
  const Disk *self = instance;
  if (held(self, point)) {
    const double unit = self->setting->units->density * AU_CGS_LIGHT_SPEED * AU_CGS_LIGHT_SPEED;
    result->energy = AU_CGS_RADIATION_CONSTANT * pow(temperature(self, point->radius), 4) / unit;
    result->frame = AU_FRAME_TETRAD;
  }
}

static const AuProblemInterface interface = {
    .prepare = prepare, .radiation = radiation, .held = held};

AU_PROBLEM_PLUGIN(interface, .name = "radiating_disk", .options = options,
                  .self_size = sizeof(Disk),
                  .help = "A thin disk around a black hole shines into vacuum");
