/* The private interface between the core and the physics modules. It is not installed.
 *
 * Every plugin of the kind `physics` is opened. Its options are top-level keys of the
 * configuration. In `configure` it registers fields, tasks, kernels and outputs; a module whose
 * section is absent registers nothing. Modules find each other through named services. */
#ifndef CORE_SIM_MODULE_H
#define CORE_SIM_MODULE_H

#include "core/base/memory.h"
#include "core/base/ranks.h"
#include "core/config/config.h"
#include "core/mesh/mesh.h"

typedef struct AuSim AuSim;

/* A key under `output` that belongs to a module: a list of objects, each of which describes a
 * series of files. The list arrives in the module's instance, at the option's offset. */
typedef struct {
  AuOption option;
  const char *suffix; /* follows a file's number, as in ".mine.h5" */
} AuOutputKind;

/* Where a new run begins. */
typedef struct {
  double time;
  const char *source; /* the file that the state comes from, or NULL */
} AuStart;

/* Hooks run for each module in rising `order`, and any may be NULL. Those that take a pack run on
 * many threads at once with the CPU back end, and on the main thread with a device. There
 * `prepare_pack` is the exception: it runs on many threads, on packs in the host's memory that hold
 * only new blocks, so it must use nothing that `start` uploaded. */
typedef struct {
  int order;
  const AuSource *sources;    /* au_embedded_sources, if the module has kernels */
  const AuOutputKind *output; /* if it owns a key under `output` */
  /* Checks the options and registers. It allocates nothing large: `aureole check` stops after it.
   * After one module fails, the later ones still run, unless the failure left a service missing. */
  AuStatus (*configure)(void *self, AuSim *sim);
  /* After all modules are configured: may look up later modules' services, and register more. */
  AuStatus (*connect)(void *self, AuSim *sim);
  /* Collective. Before a new run is built, and in `aureole check`, but not for a resumed run: may
   * refuse it, and change `start`, which is zeroed. */
  AuStatus (*plan_start)(void *self, AuSim *sim, AuStart *start);
  /* The back end is open: upload tables. */
  void (*start)(void *self, AuSim *sim);
  /* A pack is new: fill its tables, and its AU_GHOST_KEEP ghosts in every register. */
  AuStatus (*prepare_pack)(void *self, AuSim *sim, AuPack *pack);
  /* Collective. Sets the state at the start of a new run; see au_sim_each_pack. */
  AuStatus (*initialise)(void *self, AuSim *sim);
  /* The mesh has changed, and evolved and carried fields have moved: make them agree again. */
  void (*after_regrid)(void *self, AuSim *sim, AuPack *pack);
  /* Sets each block's longest stable step at CFL number 1, unless it leaves that infinite. It is
   * asked again only when the mesh changes. */
  void (*step_limits)(void *self, AuSim *sim, AuPack *pack, double *limits);
  /* About the same for one block, without any table: for `aureole check`. */
  double (*estimate_step)(void *self, AuSim *sim, const AuLocation *block);
  /* Collective. Looks at the run every few steps, before a checkpoint and at the end: may warn, or
   * stop it with au_fail. It must not change the state. */
  void (*review)(void *self, AuSim *sim);
  /* Collective. The run is over: may add to the summary. */
  void (*summarise)(void *self, AuSim *sim);
  /* Frees what the module owns, however far the run got. */
  void (*destroy)(void *self, AuSim *sim);
} AuModule;

#define AU_MODULE_PLUGIN(table, ...) AU_PLUGIN("physics", 1, table, __VA_ARGS__)

/* --- What a module may read ------------------------------------------------------------------ */

/* In `configure` a module may raise `ghosts`, and set `half_turn_axis` and absent axes' extent. */
AuGrid *au_sim_grid(AuSim *sim);
const AuConfig *au_sim_config(const AuSim *sim);
AuError *au_sim_error(const AuSim *sim);
bool au_sim_uses_device(const AuSim *sim);
/* Whether blocks may differ in level or step, so that the fluxes between them need refluxing. */
bool au_sim_refluxes(const AuSim *sim);
/* Whether the run is a stored state that takes no step. */
bool au_sim_is_observed(const AuSim *sim);
int au_sim_registers(const AuSim *sim);
AuBackend *au_sim_backend(const AuSim *sim); /* from `start` on */
AuMesh *au_sim_mesh(AuSim *sim);             /* from `initialise` on */
double au_sim_time(const AuSim *sim);

/* --- Registration. Structs are copied; what they point to must last as long as the module ---- */

void au_sim_provide(AuSim *sim, const char *name, void *service);
/* NULL if no module has provided it yet. */
void *au_sim_service(const AuSim *sim, const char *name);

AuFieldId au_sim_add_field(AuSim *sim, const AuFieldSpec *spec);
/* Gives a field at least so many components, for a second use. */
void au_sim_widen_field(AuSim *sim, AuFieldId id, int components);
/* A field whose contents last for one task. On the CPU each thread has one, for all its packs. */
typedef struct AuWorkspace AuWorkspace;
AuWorkspace *au_sim_add_workspace(AuSim *sim, const AuFieldSpec *spec);
/* For the task that calls it. It holds anything at first. NULL gives a field without `data`. */
AuField au_workspace(const AuWorkspace *space, const AuPack *pack);
/* Adds to the estimate of memory a field that the module allocates itself, for the pack that each
 * thread is working on. */
void au_sim_count_workspace(AuSim *sim, const AuFieldSpec *spec);
/* Names the table whose component 0 is the measure of each cell. */
void au_sim_set_measure(AuSim *sim, AuFieldId measure);

void au_sim_add_program(AuSim *sim, const AuProgram *program);

/* The code with which a kernel of `task` reports that `what` happened: see au_raise. */
int au_sim_add_fault(AuSim *sim, const char *task, const char *what);

enum { AU_TASK_MAX_LINKS = 6 };

/* The core's own task that every stage has. All explicit updates of evolved fields, refluxing
 * included, come before it; everything implicit, and every floor, comes after. */
#define AU_TASK_EXPLICIT_DONE "explicit_done"

/* A task of each stage: either `run`, once per pack, or `transfer`, once for the whole rank. Links
 * between two tasks with `run` hold pack by pack. A name that starts with '?' need not exist. On a
 * device `run` may be called for a pack's blocks in two parts (AuPack.selection), so it only
 * launches, through au_launch. With local steps, blocks differ in their times and steps: both are
 * the stage's. */
typedef struct {
  const char *name;
  void (*run)(void *context, AuPack *pack, const AuStage *stage);
  void *context;
  AuTransferSpec transfer; /* used if `run` is NULL; it takes the task's name */
  const char *after[AU_TASK_MAX_LINKS];
  const char *before[AU_TASK_MAX_LINKS];
} AuTaskSpec;

void au_sim_add_task(AuSim *sim, const AuTaskSpec *task);

/* A column of a ledger: an amount that history.csv shows summed over the mesh and the run so far.
 * Counters are whole numbers, which summary.json lists too. */
typedef struct {
  const char *name;
  bool counter;
} AuLedgerColumn;

/* A field without ghosts, with one component for each column, to which kernels add. */
AuFieldId au_sim_add_ledger(AuSim *sim, const char *name, const AuLedgerColumn *columns, int count);

typedef enum {
  AU_PROBE_SNAPSHOT,    /* a dataset that `output.snapshots.N.fields` may name */
  AU_PROBE_HISTORY_SUM, /* columns of history.csv: each cell gives its share */
  AU_PROBE_HISTORY_MAX,
  /* A criterion for `mesh.adaptive`: one positive variable, in the cells and one layer around them.
   * The ghosts of evolved and carried fields are fresh across faces when it is asked. */
  AU_PROBE_INDICATOR,
  AU_PROBE_FLAG /* likewise a criterion, but cells give 1, 0 or -1 themselves */
} AuProbeKind;

/* Variables that are derived from the state between steps, when they are wanted. Snapshot probes
 * of one name form one dataset, so that several modules can add to it. */
typedef struct {
  AuProbeKind kind;
  const char *name;
  int count;
  const char *const *variables;
  /* Optional and collective: runs before the packs are asked. */
  void (*prepare)(void *context, AuSim *sim);
  /* Sets `count` components of `values`, a zeroed scratch field. */
  void (*fill)(void *context, AuPack *pack, AuField values);
  void *context;
  bool implied; /* a snapshot field that is written though `fields` does not name it */
} AuProbe;

void au_sim_add_probe(AuSim *sim, const AuProbe *probe);

/* Numbers that snapshots carry: a root attribute or, with `beside`, a dataset of `rows` by
 * `columns` in the snapshots that hold that probe. */
typedef struct {
  const char *name;
  const char *beside;
  int rows;
  int columns;
  const double *values;
} AuAnnotation;

void au_sim_add_annotation(AuSim *sim, const AuAnnotation *annotation);

/* Files NAME.00000SUFFIX and so on, which the core schedules, numbers, rewinds and clears as it
 * does snapshots. It checks `name` and `every`, under the key of the item that they came from. */
typedef struct {
  const AuOutputKind *kind;
  const char *name;
  double every; /* steps land on its multiples; NaN for only the start and the end */
  /* Collective. Writes one file, which may begin with au_series_create_file. Returns the status of
   * the simulation's error, on which the ranks have agreed. */
  AuStatus (*write)(void *context, AuSim *sim, const char *path);
  void *context;
  bool skips_start; /* without `every` there is a file only at the end */
  bool observable;  /* a file needs only the present state, so `aureole observe` writes one */

  /* Optional and collective, for means over time. It sees the initial state, and that after each
   * step that reaches a multiple of `sample_every` (0: any step) or at which a file is due. It runs
   * before that step's files and checkpoint. */
  void (*sample)(void *context, AuSim *sim);
  double sample_every;
  /* What the means hold so far, the same on all ranks: checkpoints keep it. */
  double *state;
  int state_count;
} AuSeries;

/* A module adds one for each item of its list, in order. */
void au_sim_add_series(AuSim *sim, const AuSeries *series);

/* How snapshots place the grid in space. */
typedef struct {
  const char *label;
  void (*to_cartesian)(const void *context, const double x[3], double cartesian[3]);
  const void *context;
} AuChart;

void au_sim_set_chart(AuSim *sim, const AuChart *chart);

/* Puts a number into summary.json under a dotted key, which is copied. */
void au_sim_report(AuSim *sim, const char *key, double value);

/* Says that the results may be wrong. The first text of a `topic` is printed at once, and the last
 * at the end and in summary.json. Only rank 0's calls count. */
void au_sim_warn(AuSim *sim, const char *topic, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* --- Work outside the step -------------------------------------------------------------------- */

/* Calls `work` for each of this rank's packs, on several threads if the back end allows. Returns
 * the first failure on this rank. */
AuStatus au_sim_each_pack(AuSim *sim, AuStatus (*work)(void *context, AuPack *pack), void *context);

/* Reduces the first `components` of a field over each block's interior, on the back end, into
 * results[block * components + component]. A NaN anywhere gives NaN. */
void au_pack_reduce(const AuPack *pack, AuField field, int components, AuReduction reduction,
                    double *results);

/* Collective. Reduces each of a probe's variables over the whole mesh. The result does not depend
 * on threads, ranks or packs. */
void au_sim_reduce_probe(AuSim *sim, const AuProbe *probe, AuReduction reduction, double *results);

/* Collective. The totals of a ledger's columns over the mesh and the run so far. */
void au_sim_sum_ledger(AuSim *sim, AuFieldId ledger, double *totals);

/* The snapshot probe that has this variable, and its position there; NULL if there is none. */
const AuProbe *au_sim_find_variable(const AuSim *sim, const char *variable, int *component);

#endif
