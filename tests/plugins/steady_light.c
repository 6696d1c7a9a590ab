/* Light that is steady in any axisymmetric spacetime. By Liouville's theorem I K^4 may be any
 * function of a ray's constants, here of its angular momentum per unit Killing energy K. */
#include <aureole/problem.h>

typedef struct {
  const AuAngleGrid *angles;
} Steady;

static AuStatus prepare(void *self, const AuHost *host, const AuSetting *setting,
                        AuProblemTraits *traits) {
  (void)host, (void)traits;
  ((Steady *)self)->angles = setting->angles;
  return AU_OK;
}

static double lower_component(const AuPoint *point, const double n[3], int mu) {
  double component = 0.0;
  for (int nu = 0; nu < 4; nu++) {
    const double upper = point->tetrad[0][nu] + n[0] * point->tetrad[1][nu] +
                         n[1] * point->tetrad[2][nu] + n[2] * point->tetrad[3][nu];
    component += point->g[mu][nu] * upper;
  }
  return component;
}

static void intensity(const void *self, const AuPoint *point, double *bins) {
  const AuAngleGrid *angles = ((const Steady *)self)->angles;
  for (int n = 0; n < angles->bin_count; n++) {
    const double killing = -lower_component(point, angles->bins[n].direction, 0);
    const double momentum = lower_component(point, angles->bins[n].direction, 3) / killing;
    bins[n] = exp(0.15 * momentum) / pow(killing, 4);
  }
}

static const AuProblemInterface calls = {.prepare = prepare, .intensity = intensity};
AU_PROBLEM_PLUGIN(calls, .name = "steady_light", .help = "Steady rays",
                  .self_size = sizeof(Steady));
