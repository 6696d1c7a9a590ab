/* Problem plugins: the state at a point. The host derives the conserved fields, a divergence-free
 * magnetic field, `fixed` ghost cells and error norms. Every function is optional, and each result
 * starts zeroed. A result must depend on its arguments alone, never on the order of the calls. */
#ifndef AUREOLE_PROBLEM_H
#define AUREOLE_PROBLEM_H

#include <aureole/angles.h>
#include <aureole/metric.h>
#include <aureole/opacity.h>
#include <aureole/point.h>
#include <aureole/units.h>

typedef struct {
  double rho;  /* rest-mass density */
  double pgas; /* T = pgas / rho */
  double u[3]; /* normal-frame four-velocity, in the coordinate basis: u^i + shift^i u^t */
} AuGas;

typedef enum { AU_FRAME_FLUID, AU_FRAME_TETRAD } AuFrame;

/* The host spreads these moments over the bins by Minerbo's (1978) rule. */
typedef struct {
  double energy;
  double flux[3]; /* along the tetrad's legs, boosted with the gas in AU_FRAME_FLUID */
  AuFrame frame;  /* without gas the two frames are the same */
} AuRadiation;

/* The present state of a cell. What the run does not have is zero. */
typedef struct {
  AuGas gas;
  double B[3];    /* the coordinate-frame field *F^{it}, as in snapshots */
  double R[4][4]; /* contravariant radiation stress-energy, in the coordinate frame */
  double volume;  /* the integral of sqrt(-g) over the cell */
  int level;      /* of refinement; the root is 0 */
} AuCellState;

/* What is added to the gas per unit of coordinate time and of `volume`. */
typedef struct {
  double mass;     /* to rho u^t */
  double force[4]; /* covariant, to T^t_mu; heating at rest in flat space is force[0] < 0 */
} AuGasSource;

/* The run that the problem is part of. It lasts as long as self. */
typedef struct AuSetting {
  size_t size;
  const char *metric_name;
  const AuMetricTraits *metric;
  const AuUnits *units; /* NULL if the run has none */
  bool active[3];       /* the mesh has more than one cell along x1, x2, x3 */
  double lower[3];      /* the extent of the mesh */
  double upper[3];
  bool has_gas;
  bool magnetic;
  double gamma;              /* adiabatic index */
  const AuAngleGrid *angles; /* NULL without radiation */
  double a_rad;              /* NaN if the run does not define it */
  void *context;             /* the host's own */
  /* The geometry, with the tetrad, at any x. */
  void (*locate)(const struct AuSetting *setting, const double x[3], AuPoint *point);
  /* The run's opacity; zero if it has none. */
  AuOpacity (*opacity)(const struct AuSetting *setting, double rho, double temperature);
  bool periodic[3]; /* the axis is active and has periodic boundaries */
  bool fixed[3][2]; /* the axis is active, and its lower or upper boundary is `fixed` */
} AuSetting;

/* What `prepare` may declare. Names end with NULL, and must last as long as self. */
typedef struct {
  const char *const *exact_names;   /* snapshot variables that `exact` gives: "rho", "R00", ... */
  const char *const *history_names; /* columns that `history` gives */
  /* sqrt(-g) B^i, constant in space, which is added to the curl of the vector potential. */
  double uniform_field[3];
} AuProblemTraits;

typedef struct {
  AuStatus (*prepare)(void *self, const AuHost *host, const AuSetting *setting,
                      AuProblemTraits *traits);

  /* The initial state, also asked for in the ghost cells of `fixed` boundaries. */
  void (*gas)(const void *self, const AuPoint *point, AuGas *gas);
  /* Covariant A_i, with sqrt(-g) B = curl A. It is taken not to vary along an absent axis. */
  void (*vector_potential)(const void *self, const AuPoint *point, double potential[3]);
  /* `point` has its tetrad, here and in all the functions below. */
  void (*radiation)(const void *self, const AuPoint *point, AuRadiation *radiation);
  /* In place of `radiation`: the tetrad-frame intensity in each bin of setting->angles. */
  void (*intensity)(const void *self, const AuPoint *point, double *intensity);

  /* Steady emission: dI/dt in each bin. Returns whether there is any at this point. */
  bool (*emission)(const void *self, const AuPoint *point, double *rate);
  /* Whether the cell here keeps its initial state for ever. */
  bool (*held)(const void *self, const AuPoint *point);
  /* A source that may depend on time and on the gas. It runs on the CPU back end only, and `cell`
   * has no R. Returning anything but AU_OK stops the run. */
  AuStatus (*source)(const void *self, const AuPoint *point, const AuCellState *cell,
                     AuGasSource *source);

  /* The exact solution at point->time, in the order of `exact_names`. */
  void (*exact)(const void *self, const AuPoint *point, double *values);
  /* This cell's share of each of `history_names`; the host sums over the mesh. */
  void (*history)(const void *self, const AuPoint *point, const AuCellState *cell, double *shares);
  /* For the adaptive criterion `problem`: 1 to refine, 0 to stay, -1 to allow coarsening. A block
   * follows the largest answer of its cells. */
  int (*refine)(const void *self, const AuPoint *point, const AuCellState *cell);
} AuProblemInterface;

#define AU_PROBLEM_PLUGIN(table, ...) AU_PLUGIN("problem", 1, table, __VA_ARGS__)

#endif
