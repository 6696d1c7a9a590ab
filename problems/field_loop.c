/* A weak loop of magnetic field in the x1-x2 plane is carried by a uniform flow (Gardiner and Stone
 * 2005). It starts in the middle of the mesh. The exact solution neglects the field's own force. */
#include "checks.h"
#include "vectors.h"

typedef struct {
  double rho;
  double pgas;
  double u[3];
  double field;
  double radius;
  const AuSetting *setting;
} Loop;

static const AuOption options[] = {
    AU_NUMBER(Loop, rho, .fallback = "1", .range = "(0, inf)", .help = "Density"),
    AU_NUMBER(Loop, pgas, .fallback = "1", .range = "(0, inf)", .help = "Gas pressure"),
    AU_NUMBER(Loop, u, .count = 3, .fallback = "[0.4, 0.2, 0]", .help = "Four-velocity"),
    AU_NUMBER(Loop, field, .fallback = "0.001", .help = "Strength of the field inside the loop"),
    AU_NUMBER(Loop, radius, .fallback = "0.3", .range = "(0, inf)", .help = "Radius of the loop"),
    {0}};

static AuStatus prepare(void *instance, const AuHost *host, const AuSetting *setting,
                        AuProblemTraits *traits) {
  static const char *const exact_names[] = {"Bcc1", "Bcc2", "Bcc3", NULL};
  Loop *self = instance;
  self->setting = setting;
  traits->exact_names = exact_names;
  AuStatus status = require_minkowski(host, setting);
  status |= require_no_radiation(host, setting);
  status |= require_field(host, setting);
  if (!setting->active[0] || !setting->active[1]) {
    return host->refuse(host, NULL, "this problem needs the axes x1 and x2");
  }
  const double room =
      fmin(setting->upper[0] - setting->lower[0], setting->upper[1] - setting->lower[1]);
  return status | require(host, 2 * self->radius <= room, "radius", "is too large for the mesh");
}

static double from_center(const Loop *self, const AuPoint *point, int axis) {
  const double start = (self->setting->lower[axis] + self->setting->upper[axis]) / 2;
  const double velocity = self->u[axis] / sqrt(1 + au_dot3(self->u, self->u));
  return separation(self->setting, axis, point->x[axis] - start - velocity * point->time);
}

static void gas(const void *instance, const AuPoint *point, AuGas *result) {
  (void)point;
  const Loop *self = instance;
  *result = (AuGas){self->rho, self->pgas, {self->u[0], self->u[1], self->u[2]}};
}

static void vector_potential(const void *instance, const AuPoint *point, double potential[3]) {
  const Loop *self = instance;
  const double distance = hypot(from_center(self, point, 0), from_center(self, point, 1));
  potential[2] = self->field * fmax(self->radius - distance, 0);
}

static void exact(const void *instance, const AuPoint *point, double *values) {
  const Loop *self = instance;
  const double x = from_center(self, point, 0);
  const double y = from_center(self, point, 1);
  const double distance = hypot(x, y);
  if (distance > 0 && distance < self->radius) {
    values[0] = -self->field * y / distance;
    values[1] = self->field * x / distance;
  }
}

static const AuProblemInterface interface = {
    .prepare = prepare, .gas = gas, .vector_potential = vector_potential, .exact = exact};

AU_PROBLEM_PLUGIN(interface, .name = "field_loop", .options = options, .self_size = sizeof(Loop),
                  .help = "A weak magnetic loop is carried by a uniform flow");
