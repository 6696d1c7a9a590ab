/* Problem plugins: the state at a point. The host derives the conserved fields, a divergence-free
 * magnetic field, `fixed` ghost cells and error norms. Every function is optional, and each result
 * starts zeroed. A result must depend on its arguments alone, never on the order of the calls.
 *
 * All is in code units (units.h). The functions after `prepare` run on any thread of the host, for
 * the cells of its own rank, and their pointers are valid only during the call. One that concerns
 * gas, field or radiation is not called in a run that lacks it. */
#ifndef AUREOLE_PROBLEM_H
#define AUREOLE_PROBLEM_H

#include <aureole/driver.h>
#include <aureole/units.h>

#ifndef AU_DEVICE

#include <aureole/angles.h>
#include <aureole/metric.h>
#include <aureole/opacity.h>

typedef enum { AU_FRAME_FLUID, AU_FRAME_TETRAD } AuFrame;

/* The host spreads these moments over the bins. A flux that those cannot carry becomes the nearest
 * that they can, with a warning. */
typedef struct {
  double energy;  /* density, in `frame` */
  double flux[3]; /* along the tetrad's legs, boosted with the gas in AU_FRAME_FLUID */
  AuFrame frame;  /* without gas the two frames are the same */
} AuRadiation;

/* The run that the problem is part of. The host owns it and all that it points to, which last as
 * long as self. Any thread may call its functions. */
typedef struct AuSetting {
  size_t size; /* the host's sizeof(AuSetting) */
  const char *metric_name;
  const AuMetricTraits *metric;
  const AuUnits *units; /* NULL if the run has none */
  double lower[3];      /* the extent of the mesh, in grid coordinates */
  double upper[3];
  bool active[3];   /* the mesh has more than one cell along x1, x2, x3 */
  bool periodic[3]; /* the axis is active and has periodic boundaries */
  bool fixed[3][2]; /* the axis is active, and its lower or upper boundary is `fixed` */
  bool has_gas;
  bool magnetic;
  double gamma;              /* adiabatic index; NaN without gas */
  const AuAngleGrid *angles; /* NULL without radiation */
  double a_rad;              /* the radiation constant; NaN if the run does not define it */
  void *context;             /* the host's own */
  /* Fills the first `size` bytes of `point`, so that AuPoint can grow. Call it as au_locate. */
  void (*locate)(const struct AuSetting *setting, const double x[3], AuPoint *point, size_t size);
  /* The run's opacity; zero if it has none. */
  AuOpacity (*opacity)(const struct AuSetting *setting, double rho, double temperature);
  int scalar_count; /* the passive scalars that `fluid.scalars` names */
  const char *const *scalar_names;
  bool own_boundary[3][2]; /* the axis is active, and its lower or upper boundary is `problem` */
} AuSetting;

/* The geometry at any grid coordinates x, with the tetrad if the run has radiation. */
static inline AuPoint au_locate(const AuSetting *setting, const double x[3]) {
  AuPoint point = {0};
  setting->locate(setting, x, &point, sizeof point);
  return point;
}

/* What `prepare` may declare. Names end with NULL, and must last as long as self. */
typedef struct {
  const char *const *exact_names;   /* snapshot variables that `exact` gives: "rho", "R00", ... */
  const char *const *history_names; /* columns that `history` gives */
  /* sqrt(-g) B^i, constant in space, which is added to the curl of the vector potential. */
  double uniform_field[3];
  const char *const *variable_names; /* the snapshot field `problem`, which `variables` gives */
  /* Above 0: the host scales the field so that the largest pressure, of gas and radiation, is this
   * many times the largest b^2 / 2. Both are of the continuous state, not of the mesh's cells. */
  double beta;
  double peak_pressure; /* for `beta`, if the problem knows it; with 0 the host searches */
  /* The host adds `mdot` and `magnetic_flux` to the history, and the luminosity at `radii`. Without
   * any, it chooses one near the edge of the mesh. */
  bool accretion_history;
  AuList radii; /* of doubles; messages call it the option "radii" */
} AuProblemTraits;

typedef struct {
  /* May refuse the setting, and fills `traits` alike on every rank. */
  AuStatus (*prepare)(void *self, const AuHost *host, const AuSetting *setting,
                      AuProblemTraits *traits);

  /* The initial state at a cell's centre, which the ghost cells of `fixed` boundaries keep for
   * ever. It is asked for again when the mesh changes. Required in a run with gas. */
  void (*gas)(const void *self, const AuPoint *point, AuGas *gas);
  /* Covariant A_i at the middle of an edge, with sqrt(-g) B = curl A. It is taken not to vary along
   * an absent axis. */
  void (*vector_potential)(const void *self, const AuPoint *point, double potential[3]);
  /* `point` has its tetrad, here and in all the functions below. */
  void (*radiation)(const void *self, const AuPoint *point, AuRadiation *radiation);
  /* In place of `radiation`: the tetrad-frame intensity in each bin of setting->angles. Its sum
   * over the solid angles is the energy density. */
  void (*intensity)(const void *self, const AuPoint *point, double *intensity);

  /* Steady emission: the rise of each bin's tetrad-frame intensity per unit of coordinate time.
   * Returns whether there is any at this point. */
  bool (*emission)(const void *self, const AuPoint *point, double *rate);
  /* Whether the cell here keeps its initial state for ever. */
  bool (*held)(const void *self, const AuPoint *point);
  /* As `gas_source` below, but for the CPU back end only. Returning anything
   * but AU_OK stops the run. `point` has the present time, here and below. */
  AuStatus (*source)(const void *self, const AuPoint *point, const AuCellState *cell,
                     AuGasSource *source);

  /* The exact solution at point->time, in the order of `exact_names`. */
  void (*exact)(const void *self, const AuPoint *point, double *values);
  /* This cell's share of each of `history_names`; the host sums over the cells not excised. */
  void (*history)(const void *self, const AuPoint *point, const AuCellState *cell, double *shares);
  /* For the adaptive criterion `problem`: 1 to refine, 0 to stay, -1 to allow coarsening. A block
   * follows the largest answer of its cells. */
  int (*refine)(const void *self, const AuPoint *point, const AuCellState *cell);

  /* The passive scalars, per unit mass and in the order of setting->scalar_names, wherever `gas` is
   * asked for. Required in a run that has any. */
  void (*scalars)(const void *self, const AuPoint *point, double *values);
  /* The problem's own snapshot variables, in the order of `variable_names`. */
  void (*variables)(const void *self, const AuPoint *point, const AuCellState *cell,
                    double *values);

  /* In a run with groups, the spectrum of all the radiation that the problem gives, in place of
   * Planck's: the energy between two photon energies, up to any common factor. Those are h nu / k
   * as code temperatures; `low` may be 0, and `high` INFINITY. Their frame is that of the moments
   * for `radiation`, the tetrad's for `intensity` and `emission`, and the gas's for the functions
   * below. With those, it must be written for a device as they are. Where it gives 0 for every
   * group, the spectrum is Planck's. */
  double (*spectrum)(const void *self, const AuPoint *point, double low, double high);

  /* The rest run in every stage, also on devices: see <aureole/driver.h>. A result that is not
   * finite stops the run.
   *
   * At `problem` boundaries: may change a ghost cell's gas, field and scalars, which start as those
   * of the nearest cell. */
  void (*ghost_gas)(const void *self, const AuPoint *point, const AuInterior *interior,
                    AuCellState *ghost);
  /* A ghost cell's intensity along a ray. Returning ray->intensity copies the nearest cell's. */
  double (*ghost_intensity)(const void *self, const AuPoint *point, const AuInterior *interior,
                            AuRay *ray);
  /* May set the EMF or the radiative flux at the centre of a face. */
  void (*boundary_face)(const void *self, const AuPoint *point, const AuInterior *interior,
                        AuBoundaryFace *face);

  /* Sources are explicit, so they must change a cell little in one step. The history books them. */
  void (*gas_source)(const void *self, const AuPoint *point, const AuCellState *cell,
                     AuGasSource *source);
  /* The rise of a ray's intensity per unit of coordinate time. It may be negative. */
  double (*radiation_source)(const void *self, const AuPoint *point, const AuCellState *cell,
                             AuRay *ray);
  /* Whether those two can ever act here; elsewhere they then cost nothing. It runs on the host,
   * when the mesh changes. */
  bool (*has_source)(const void *self, const AuPoint *point);
} AuProblemInterface;

#define AU_PROBLEM_PLUGIN(table, ...) AU_PLUGIN("problem", 2, table, __VA_ARGS__)

/* The same, for a plugin whose boundaries and sources also run on devices. One of several files
 * gives `.sources` to AU_PROBLEM_PLUGIN instead. */
#define AU_PORTABLE_PROBLEM_PLUGIN(table, ...)                                                     \
  AU_EMBED(au_own_text, __FILE__);                                                                 \
  static const AuSource au_sources[] = {{__FILE__, au_own_text}, {0}};                             \
  AU_PROBLEM_PLUGIN(table, .sources = au_sources, __VA_ARGS__)

#endif
#endif
