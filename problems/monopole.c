/* A radial field threads a spinning black hole in tenuous plasma, and winds up into the outflow of
 * Blandford and Znajek (1977), whose field lines turn at about half the horizon's rate. */
#include "checks.h"

typedef struct {
  double sigma;
} Monopole;

static const AuOption options[] = {
    AU_NUMBER(Monopole, sigma, .fallback = "100", .range = "(0, inf)",
              .help = "About b^2 / rho at r = 2 at the start; it falls as 1 / r"),
    {0}};

static AuStatus prepare(void *self, const AuHost *host, const AuSetting *setting,
                        AuProblemTraits *traits) {
  (void)self, (void)traits;
  AuStatus status = require_no_radiation(host, setting);
  status |= require_field(host, setting);
  return status | require(host, metric_is(setting, "kerr_schild") && setting->active[1], NULL,
                          "this problem needs the metric `kerr_schild`, and the axis x2");
}

static void gas(const void *self, const AuPoint *point, AuGas *result) {
  const double r = point->x[0];
  result->rho = 0.5 / (((const Monopole *)self)->sigma * r * r * r);
  result->pgas = 0.01 * result->rho / r;
}

static void vector_potential(const void *self, const AuPoint *point, double potential[3]) {
  (void)self;
  potential[2] = -cos(point->x[1]);
}

static const AuProblemInterface interface = {
    .prepare = prepare, .gas = gas, .vector_potential = vector_potential};

AU_PROBLEM_PLUGIN(interface, .name = "monopole", .options = options, .self_size = sizeof(Monopole),
                  .help = "The Blandford-Znajek monopole");
