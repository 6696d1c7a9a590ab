/* Gas at rest whose cell n along x1 has the n-th density and temperature of two lists, for looking
 * at opacities. The mesh runs from 0 to the length of the lists. */
#include <aureole/problem.h>

typedef struct {
  AuList rho;
  AuList temperature;
} States;

static const AuOption options[] = {
    AU_NUMBER(States, rho, .list = true, .help = "Densities"),
    AU_NUMBER(States, temperature, .list = true, .help = "Temperatures"),
    {0}};

static void gas(const void *instance, const AuPoint *point, AuGas *result) {
  const States *self = instance;
  const size_t cell = (size_t)fmax(point->x[0], 0.0) % self->rho.count;
  result->rho = ((const double *)self->rho.items)[cell];
  result->pgas = result->rho * ((const double *)self->temperature.items)[cell];
}

static const AuProblemInterface interface = {.gas = gas};

AU_PROBLEM_PLUGIN(interface, .name = "listed_states", .help = "One listed state in each cell",
                  .options = options, .self_size = sizeof(States));
