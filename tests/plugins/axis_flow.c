/* Flows in flat space that test a polar axis: a uniform field and velocity on Cartesian axes, and a
 * torsional Alfven wave that runs along a field in z. */
#include "../../problems/vectors.h"
#include <aureole/problem.h>

typedef struct {
  double u[3];
  double B[3];
  double spin;
  double twist;
} Flow;

static const AuOption options[] = {
    AU_NUMBER(Flow, u, .count = 3, .fallback = "[0, 0, 0]", .help = "Four-velocity"),
    AU_NUMBER(Flow, B, .count = 3, .fallback = "[0, 0, 0]", .help = "Magnetic field"),
    AU_NUMBER(Flow, spin, .fallback = "0", .help = "u^phi is this times cos(2 pi z)"),
    AU_NUMBER(Flow, twist, .fallback = "0", .help = "B^phi is this times cos(2 pi z)"),
    {0}};

static AuStatus prepare(void *self, const AuHost *host, const AuSetting *setting,
                        AuProblemTraits *traits) {
  static const char *const exact_names[] = {"press", NULL};
  (void)self;
  (void)host;
  (void)setting;
  traits->exact_names = exact_names;
  return AU_OK;
}

static void exact(const void *self, const AuPoint *point, double *values) {
  (void)self;
  (void)point;
  values[0] = 1;
}

static void gas(const void *instance, const AuPoint *point, AuGas *result) {
  const Flow *self = instance;
  const double *r = point->cartesian;
  const double spin = self->spin * cos(2 * AU_PI * r[2]);
  *result = (AuGas){.rho = 1, .pgas = 1};
  au_vector_from_cartesian(
      point, (double[]){self->u[0] - spin * r[1], self->u[1] + spin * r[0], self->u[2]}, result->u);
}

static void vector_potential(const void *instance, const AuPoint *point, double potential[3]) {
  const Flow *self = instance;
  const double *r = point->cartesian;
  double doubled[3];
  au_cross3(self->B, r, doubled);
  doubled[2] -= self->twist * (r[0] * r[0] + r[1] * r[1]) * cos(2 * AU_PI * r[2]);
  for (int i = 0; i < 3; i++) {
    for (int c = 0; c < 3; c++) {
      potential[i] += point->jacobian[c][i] * doubled[c] / 2;
    }
  }
}

static const AuProblemInterface interface = {
    .prepare = prepare, .exact = exact, .gas = gas, .vector_potential = vector_potential};

AU_PROBLEM_PLUGIN(interface, .name = "axis_flow", .options = options, .self_size = sizeof(Flow),
                  .help = "Flows across and around a polar axis");
