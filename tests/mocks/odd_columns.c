/* Gas at rest, with history columns whose names cannot go into a CSV file. */
#include <aureole/problem.h>

static AuStatus prepare(void *self, const AuHost *host, const AuSetting *setting,
                        AuProblemTraits *traits) {
  (void)self;
  (void)host;
  (void)setting;
  static const char *const names[] = {"a,b", "mass", NULL};
  traits->history_names = names;
  return AU_OK;
}

static void gas(const void *self, const AuPoint *point, AuGas *result) {
  (void)self;
  (void)point;
  result->rho = 1;
  result->pgas = 1;
}

static void history(const void *self, const AuPoint *point, const AuCellState *cell,
                    double *shares) {
  (void)self;
  (void)point;
  shares[0] = cell->volume;
}

static const AuProblemInterface interface = {.prepare = prepare, .gas = gas, .history = history};

AU_PROBLEM_PLUGIN(interface, .name = "odd_columns", .help = "Names its columns badly");
