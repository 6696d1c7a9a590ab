/* A simulation, as the commands and the output code see it. */
#ifndef CORE_SIM_SIM_H
#define CORE_SIM_SIM_H

#include "core/mesh/classes.h"
#include "core/sim/module.h"
#include "core/sim/output_options.h"
#include <stdio.h>

typedef struct {
  double end;
  double cfl;
  int integrator;
  AuFlag local_steps;
  AuInteger max_steps; /* AU_ABSENT for no limit */
  double dt_max;       /* NaN for no limit */
  double wall_limit;   /* seconds; NaN for no limit */
} AuTimeOptions;

/* The top-level keys that belong to the core. */
typedef struct {
  AuMeshOptions mesh;
  AuTimeOptions time;
  AuOutputOptions output;
  AuBackendOptions backend;
} AuCoreOptions;

extern const AuOption au_core_options[];

typedef struct {
  const AuPlugin *plugin;
  const AuModule *hooks;
  void *self;
} AuLoadedModule;

typedef struct {
  AuFieldId field;
  const AuLedgerColumn *columns;
  int count;
  double *settled; /* for each column, the total from earlier meshes; part of a checkpoint */
} AuLedger;

typedef struct {
  char *name;
  double value;
} AuFigure;

typedef struct {
  char *topic;
  char *text;
} AuWarning;

/* What the modules offer for outputs. */
typedef struct {
  AU_ARRAY(AuFieldSpec) fields;
  AU_ARRAY(AuLedger) ledgers;
  AU_ARRAY(AuProbe) probes;
  AU_ARRAY(AuAnnotation) annotations;
  AU_ARRAY(AuSeries) series;
  AuChart chart;
} AuOffers;

/* How far the run has come. */
typedef struct {
  double time;
  int64_t step;        /* of the slowest blocks */
  AuSchedule schedule; /* the longest steps that the mesh, `cfl` and `dt_max` allow */
  /* Measured since this process started. */
  double stepping_seconds;
  double cell_updates;
} AuPosition;

/* What the run has to say for itself. The figures are current after au_sim_summarise. */
typedef struct {
  AU_ARRAY(AuFigure) task_seconds; /* on this rank */
  AU_ARRAY(AuFigure) report;       /* from au_sim_report */
  AU_ARRAY(AuWarning) warnings;
} AuFindings;

/* How far a configuration with mistakes got, so that only what is sound is checked further. */
typedef enum { AU_HAS_NOTHING, AU_HAS_GRID, AU_HAS_MODULES } AuSoundness;

/* --- The view. Outputs and commands read a run through these, and those of module.h ----------- */

const AuCoreOptions *au_sim_options(const AuSim *sim);
AuSoundness au_sim_soundness(const AuSim *sim);
const AuGrid *au_sim_root(const AuSim *sim);
const AuMesh *au_sim_blocks(const AuSim *sim);
const AuOffers *au_sim_offers(const AuSim *sim);
const AuPosition *au_sim_position(const AuSim *sim);
const AuFindings *au_sim_findings(const AuSim *sim);

/* --- A run's life ----------------------------------------------------------------------------- */

/* The physics modules in rising order, without instances, for commands that only describe them.
 * The caller frees the array, which is empty unless all of them could be opened. */
AuLoadedModule *au_modules_open(int *count, AuError *error);

/* The core's options, with the modules' keys added under `output`. The caller frees the table. */
AuOption *au_core_options_with_outputs(const AuLoadedModule *modules, int count);

/* A run goes through these in order, on all ranks, and each returns the same status on all of
 * them. au_sim_free may follow any step. */

AuSim *au_sim_create(void);
/* Takes over `config`, binds it and configures the modules. Allocates nothing large. */
AuStatus au_sim_configure(AuSim *sim, AuConfig *config, AuError *error);
void au_sim_set_observed(AuSim *sim);
/* Bytes over all ranks for a run on this tree. Not collective. */
double au_sim_memory_estimate(const AuSim *sim, const AuTree *tree);
/* Collective. About the schedule that local steps would have on this tree, whose classes it sets.
 */
AuSchedule au_sim_estimate_schedule(AuSim *sim, AuTree *tree);
/* Asks the modules where a new run begins, and sets the clock. `start` is zeroed. It may be called
 * again. */
AuStatus au_sim_plan_start(AuSim *sim, AuStart *start);
/* Plans the start, builds the mesh and sets the initial state, adaptively refined. */
AuStatus au_sim_start_afresh(AuSim *sim);
/* Instead, for a stored state. Takes over `tree`. Opens the back end, refuses what cannot fit, and
 * makes the mesh and tables. The caller then fills the interior of register 0 of the checkpointed
 * fields, and the ledgers' `settled`. */
AuStatus au_sim_build(AuSim *sim, AuTree tree, double time, int64_t step);
/* One step of the slowest blocks, shortened so as not to pass `until`, on which it lands exactly;
 * then adaptive refinement if it is due. `*stop` goes in as this rank's wish to stop, and comes out
 * as the largest of all ranks'. After a failure the state is not fit to be saved. */
AuStatus au_sim_step(AuSim *sim, double until, int *stop);
/* For what should be done once in so many steps of the fastest blocks, or else after every step. */
bool au_sim_is_due(const AuSim *sim, int64_t ticks);
/* Lets the modules look at the state. After a failure it is not fit to be saved. */
AuStatus au_sim_review(AuSim *sim);
/* Lets the modules report, and adds the core's own figures to `report` and `task_seconds`. */
void au_sim_summarise(AuSim *sim);
void au_sim_free(AuSim *sim);

/* Writes the tasks of a stage and their links in Graphviz's language. Needs only the configuration.
 */
void au_sim_draw_tasks(const AuSim *sim, FILE *stream);

#endif
