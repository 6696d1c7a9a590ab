/* The state of the start module, and what its files offer each other. */
#ifndef PLUGINS_PHYSICS_START_START_H
#define PLUGINS_PHYSICS_START_START_H

#include "core/resample/resample.h"
#include "plugins/physics/fluid/service.h"
#include "plugins/physics/radiation/regroup.h"
#include "plugins/physics/radiation/service.h"
#include "plugins/physics/spacetime/service.h"
#include <aureole/relativity.h>

/* The choices of `start.added_radiation`. */
enum { ADDED_KEEPS_PRESSURE, ADDED_KEEPS_TEMPERATURE, ADDED_BY_PROBLEM };

typedef struct {
  AuText from;
  double time;
  int added_radiation; /* -1 if it is not given */
} StartOptions;

/* Where the radiation comes from. */
typedef enum {
  FROM_PROBLEM,
  FROM_EQUILIBRIUM,
  FROM_INTENSITIES,
  FROM_COORDINATE_MOMENTS,
  FROM_TETRAD_MOMENTS,
  FROM_FLUID_MOMENTS
} RadiationOrigin;

typedef AU_ARRAY(AuStoredRange) Ranges;

/* What to read of the stored run. No ranges leave that part of the state to the problem. */
typedef struct {
  Ranges gas;            /* rho, pgas, u, and then the scalars that it has */
  AU_ARRAY(int) scalars; /* which of the run's those are */
  Ranges field;          /* three of cell centres, or six of lower and then upper faces */
  bool orthonormal;      /* its vectors are not in the coordinate basis */
  RadiationOrigin origin;
  Ranges radiation;
  AuConfig *angles_config; /* owns the next, if the stored angles are not the run's */
  AuAngleGrid angles;
  double *bin_map;         /* [bin][stored bin] */
  int group_count;         /* that are read; 1 for grey radiation */
  bool shares_spectrum;    /* the last range has the groups' energies, and the others their sum */
  LogGroups stored_groups; /* this and the next only if they differ */
  LogGroups groups;
  int repeating_axis;
} Plan;

typedef struct {
  StartOptions *options; /* NULL in a run that starts from its problem alone */

  AuSim *sim;
  const SpacetimeService *spacetime;
  FluidService *fluid;               /* NULL unless gas evolves */
  const RadiationService *radiation; /* NULL without */
  AuStoredRun stored;
  Plan plan;
} Start;

/* plan.c */
/* Refuses a stored run that does not suit this one, and chooses what to read. */
AuStatus plan_choose(Start *self);
void plan_free(Plan *plan);
/* Whether the key has the same value in both configurations. */
bool stored_agrees(const Start *self, const char *key);
/* With a NULL `value`: whether the stored configuration has the key at all. */
bool stored_has(const Start *self, const char *key, const char *value);

/* module.c */
/* All of a resampling but `convert`, `count` and `kinds`. The context is the Start. */
AuResampling resampling_of(const Start *self, const Ranges *ranges);
/* The centre of one of the run's cells. */
AuPoint cell_point(const Start *self, const AuPack *pack, AuCell cell);
/* Its place in the result of au_resample_cells. */
static inline size_t cell_number(const AuGrid *grid, AuCell cell) {
  return ((size_t)cell.k * grid->block[1] + cell.j) * grid->block[0] + cell.i;
}

/* gas.c */
AuGas stored_gas(const Start *self, const AuPoint *point, const double *inputs);
AuGas gas_in(AuField primitive, AuCell cell);
/* Replaces the problem's primitives, and sets component 0 of `covered`, a mapped field. */
void take_gas(const Start *self, const AuPack *pack, AuField primitive, AuField covered);

/* field.c */
/* Collective. Replaces the problem's field. */
AuStatus take_field(Start *self);

/* radiation.c */
/* Replaces the problem's intensities, and may lower the gas pressure. The fields are mapped, where
 * the run has them. Adds to `misfit` the volume integrals of the flux's error and of the energy. */
void take_radiation(const Start *self, const AuPack *pack, AuField primitive, AuField covered,
                    double misfit[2]);

/* groups.c */
/* Completes a plan for the radiation with its spectrum. */
AuStatus groups_plan(Start *self);
/* One direction's intensity in the run's groups, from that in the plan's. `killing` is its -n_0,
 * and `room` has space for the plan's groups. */
void take_spectrum(const Start *self, double killing, const double *stored, double *room,
                   double *intensity);

/* angles.c */
/* Sets the plan's `angles`, a checkpoint's `group_count`, and its `bin_map` if they are not the
 * run's. */
AuStatus angles_plan(Start *self);
/* The energy density and the flux. */
void moments_of(const AuAngleGrid *grid, const double *intensity, double moments[4]);
/* Scales and tilts the intensities until they have these moments. Returns what the flux then lacks,
 * over the energy density. */
double match_moments(const AuAngleGrid *grid, const double moments[4], double *intensity);

#endif
