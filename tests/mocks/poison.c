/* Gas at rest, which gets a NaN in one corner of the unit box after t = 0.1. */
#include <aureole/problem.h>

static void gas(const void *self, const AuPoint *point, AuGas *result) {
  (void)self;
  (void)point;
  result->rho = 1;
  result->pgas = 1;
}

static AuStatus source(const void *self, const AuPoint *point, const AuCellState *cell,
                       AuGasSource *result) {
  (void)self;
  (void)cell;
  const bool in_corner = point->x[0] > 0.97 && point->x[1] > 0.47;
  result->mass = in_corner && point->time > 0.1 ? NAN : 0;
  return AU_OK;
}

static const AuProblemInterface interface = {.gas = gas, .source = source};

AU_PROBLEM_PLUGIN(interface, .name = "poison", .help = "Fails in one cell");
