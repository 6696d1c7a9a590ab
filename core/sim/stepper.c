/* Turns the modules' tasks into the graph of one stage: a node for each task and pack, and the
 * mesh's own nodes for each transfer. */
#include "core/sim/generic.h"
#include "core/sim/internal.h"

#include <string.h>

typedef struct {
  const AuTaskSpec *spec;
  AuSim *sim;
  AuTransfer *transfer;
  AuSpan span;    /* of a transfer that has work to do; otherwise -1 */
  int first_node; /* otherwise: that of pack 0, which the other packs' follow */
} Task;

typedef struct AuStepper {
  AuGraph *graph;
  Task *tasks;
  AuStage stage;
} AuStepper;

static void fold_if_asked(void *context, AuPack *pack, const AuStage *stage) {
  (void)context;
  if (stage->fold[0] != 0.0 || stage->fold[1] != 0.0) {
    au_pack_fold(pack, stage);
  }
}

void au_stepper_register(AuSim *sim) {
  au_sim_add_task(sim, &(AuTaskSpec){.name = AU_TASK_EXPLICIT_DONE, .run = fold_if_asked});
}

/* The task that a link names, or -1 if there is no link or its optional task is absent. */
static int find_task(const AuSim *sim, const char *link) {
  if (!link) {
    return -1;
  }
  const bool optional = link[0] == '?';
  for (int n = 0; n < sim->tasks.count; n++) {
    if (strcmp(sim->tasks.items[n].name, link + optional) == 0) {
      return n;
    }
  }
  if (!optional) {
    au_abort("internal error: no task is named %s", link);
  }
  return -1;
}

static void each_link(const AuSim *sim, void (*visit)(const AuSim *, int, int, void *),
                      void *context) {
  for (int n = 0; n < sim->tasks.count; n++) {
    for (int link = 0; link < AU_TASK_MAX_LINKS; link++) {
      const int earlier = find_task(sim, sim->tasks.items[n].after[link]);
      const int later = find_task(sim, sim->tasks.items[n].before[link]);
      if (earlier >= 0) {
        visit(sim, earlier, n, context);
      }
      if (later >= 0) {
        visit(sim, n, later, context);
      }
    }
  }
}

static bool run_on_pack(void *context, int index) {
  const Task *task = context;
  task->spec->run(task->spec->context, &task->sim->mesh.packs[index], &task->sim->stepper->stage);
  return true;
}

/* A transfer with nothing to do becomes empty nodes, so that it holds no pack up for another. */
static void add_nodes(AuStepper *stepper, Task *task) {
  AuMesh *mesh = &task->sim->mesh;
  if (!task->spec->run) {
    task->transfer = au_transfer_create(mesh, &task->spec->transfer);
    task->span = au_transfer_schedule(task->transfer, stepper->graph, &stepper->stage);
  }
  for (int pack = 0; task->span.entry < 0 && pack < mesh->pack_count; pack++) {
    const AuNodeSpec node = {task->spec->name, task->spec->run ? run_on_pack : NULL, task, pack};
    task->first_node = au_graph_add(stepper->graph, node) - pack;
  }
}

static void link_nodes(const AuSim *sim, int earlier, int later, void *context) {
  AuStepper *stepper = context;
  const Task *from = &stepper->tasks[earlier];
  const Task *to = &stepper->tasks[later];
  const bool both_whole = from->span.exit >= 0 && to->span.entry >= 0;
  for (int pack = 0; pack < (both_whole ? 1 : sim->mesh.pack_count); pack++) {
    au_graph_order(stepper->graph, from->span.exit >= 0 ? from->span.exit : from->first_node + pack,
                   to->span.entry >= 0 ? to->span.entry : to->first_node + pack);
  }
}

void au_stepper_create(AuSim *sim) {
  AuStepper *stepper = AU_NEW(AuStepper, 1);
  stepper->graph = au_graph_create();
  stepper->tasks = AU_NEW(Task, sim->tasks.count);
  for (int n = 0; n < sim->tasks.count; n++) {
    stepper->tasks[n] = (Task){.spec = &sim->tasks.items[n], .sim = sim, .span = {-1, -1}};
    add_nodes(stepper, &stepper->tasks[n]);
  }
  each_link(sim, link_nodes, stepper);
  sim->stepper = stepper;
}

void au_stepper_run(AuSim *sim, const AuStage *stage) {
  sim->stepper->stage = *stage;
  au_graph_run(sim->stepper->graph, au_backend_threads(sim->backend, sim->mesh.pack_count));
}

static void add_time(void *context, const char *name, double seconds) {
  AuSim *sim = context;
  for (int n = 0; n < sim->task_seconds.count; n++) {
    if (strcmp(sim->task_seconds.items[n].name, name) == 0) {
      sim->task_seconds.items[n].value += seconds;
      return;
    }
  }
  AU_APPEND(sim->task_seconds, ((AuFigure){au_format("%s", name), seconds}));
}

void au_stepper_collect_times(AuSim *sim) {
  if (sim->stepper) {
    au_graph_collect_times(sim->stepper->graph, add_time, sim);
  }
}

AuTraffic au_stepper_traffic(const AuSim *sim) {
  AuTraffic total = {0};
  for (int n = 0; sim->stepper && n < sim->tasks.count; n++) {
    if (sim->stepper->tasks[n].transfer) {
      const AuTraffic traffic = au_transfer_traffic(sim->stepper->tasks[n].transfer);
      total.messages += traffic.messages;
      total.bytes += traffic.bytes;
    }
  }
  return total;
}

void au_stepper_free(AuSim *sim) {
  if (!sim->stepper) {
    return;
  }
  au_stepper_collect_times(sim);
  au_graph_free(sim->stepper->graph);
  for (int n = 0; n < sim->tasks.count; n++) {
    if (sim->stepper->tasks[n].transfer) {
      au_transfer_free(sim->stepper->tasks[n].transfer);
    }
  }
  free(sim->stepper->tasks);
  free(sim->stepper);
  sim->stepper = NULL;
}

static void draw_link(const AuSim *sim, int earlier, int later, void *stream) {
  fprintf(stream, "  \"%s\" -> \"%s\";\n", sim->tasks.items[earlier].name,
          sim->tasks.items[later].name);
}

void au_sim_draw_tasks(const AuSim *sim, FILE *stream) {
  fputs("digraph stage {\n  node [fontname=\"sans-serif\", fontsize=11];\n", stream);
  for (int n = 0; n < sim->tasks.count; n++) {
    const AuTaskSpec *task = &sim->tasks.items[n];
    fprintf(stream, "  \"%s\" [%s];\n", task->name,
            task->run ? "shape=box" : "style=filled, fillcolor=lightblue");
  }
  each_link(sim, draw_link, stream);
  fputs("}\n", stream);
}
