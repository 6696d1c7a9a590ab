/* Gas with a source, held cells and faults on demand, for testing the fluid module. */
#include <aureole/problem.h>

typedef struct {
  double rho;
  double heating;
  double feeding;
  double held_below;
  double fail_after;
  double poison_after;
} Driven;

static const AuOption options[] = {
    AU_NUMBER(Driven, rho, .fallback = "1", .help = "Density, of either sign"),
    AU_NUMBER(Driven, heating, .fallback = "0", .help = "The heating rate is this times t"),
    AU_NUMBER(Driven, feeding, .fallback = "0", .help = "Rate at which cold gas is added"),
    AU_NUMBER(Driven, held_below, .optional = true, .help = "Gas below this x1 is hot and held"),
    AU_NUMBER(Driven, fail_after, .optional = true, .help = "Time at which the source fails"),
    AU_NUMBER(Driven, poison_after, .optional = true, .help = "Time at which it gives NaN"),
    {0}};

static AuStatus prepare(void *self, const AuHost *host, const AuSetting *setting,
                        AuProblemTraits *traits) {
  (void)self;
  (void)host;
  traits->uniform_field[1] = setting->magnetic ? 1 : 0;
  return AU_OK;
}

static bool held(const void *instance, const AuPoint *point) {
  return point->x[0] < ((const Driven *)instance)->held_below;
}

static void gas(const void *instance, const AuPoint *point, AuGas *result) {
  result->rho = ((const Driven *)instance)->rho;
  result->pgas = held(instance, point) ? 3 : 1;
}

static AuStatus source(const void *instance, const AuPoint *point, const AuCellState *cell,
                       AuGasSource *result) {
  (void)cell;
  const Driven *self = instance;
  result->mass = self->feeding;
  result->force[0] = -self->heating * point->time - self->feeding;
  result->force[2] = point->time > self->poison_after ? NAN : 0;
  return point->time > self->fail_after ? AU_FAILED : AU_OK;
}

static const AuProblemInterface interface = {
    .prepare = prepare, .gas = gas, .held = held, .source = source};

AU_PROBLEM_PLUGIN(interface, .name = "driven_gas", .options = options, .self_size = sizeof(Driven),
                  .help = "Gas with a source and held cells");
