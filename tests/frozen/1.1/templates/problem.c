/* @NAME@: a ball of hot gas that expands into cold gas. <aureole/problem.h> lists all that a
 * problem can supply besides: a magnetic field, radiation, boundaries and sources that depend on
 * time, an exact solution, history columns and more. */
#include <aureole/problem.h>

/* The host makes one of these, and stores the options in it. */
typedef struct {
  double radius;
  double overpressure;
} Ball;

/* Each row becomes a checked key of "problem" in the configuration. */
static const AuOption options[] = {
    AU_NUMBER(Ball, radius, .range = "(0, inf)", .help = "Radius of the ball"),
    AU_NUMBER(Ball, overpressure, .fallback = "10", .range = "[1, inf)",
              .help = "Pressure in the ball over that outside"),
    {0}};

/* Runs once. It may refuse the run, and may store derived values in `self`. */
static AuStatus prepare(void *self, const AuHost *host, const AuSetting *setting,
                        AuProblemTraits *traits) {
  (void)self;
  (void)traits;
  return setting->has_gas ? AU_OK : host->refuse(host, NULL, "needs the section `fluid`");
}

/* The initial gas at one point. The velocity, gas->u, starts at zero. */
static void initial_gas(const void *self, const AuPoint *point, AuGas *gas) {
  const Ball *ball = self;
  gas->rho = 1;
  gas->pgas = point->radius < ball->radius ? 0.1 * ball->overpressure : 0.1;
}

static const AuProblemInterface problem = {.prepare = prepare, .gas = initial_gas};

AU_PROBLEM_PLUGIN(problem, .name = "@NAME@", .help = "A ball of hot gas", .options = options,
                  .self_size = sizeof(Ball));
