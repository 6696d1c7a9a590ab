/* The scheduler. A node is a count of unfinished predecessors and a list of successors. Ready nodes
 * wait on a stack, so that a thread tends to stay with the data that it has just touched. Urgent
 * ones wait in a queue, which is emptied first. The main thread also serves the nodes that call
 * MPI, and asks those that wait between any two others. */
#include "core/task/graph.h"

#include "core/base/error.h"
#include "core/base/memory.h"
#include "core/base/ranks.h"
#include <omp.h>
#include <pthread.h>
#include <sched.h>
#include <stdio.h>

typedef struct {
  AuNodeSpec spec;
  AU_ARRAY(int) successors;
  int predecessors;
  int unfinished; /* predecessors, in this run */
  double seconds;
} Node;

typedef struct {
  int *items;
  int count;
} Stack;

struct AuGraph {
  AU_ARRAY(Node) nodes;
  pthread_mutex_t lock; /* guards all below, and the nodes' `unfinished` */
  Stack ready;
  Stack for_main;
  Stack urgent; /* all that have become ready in this run */
  int urgent_taken;
  int remaining;
  int running;
  Stack round; /* the main thread's own: the nodes that it is now going through */
};

AuGraph *au_graph_create(void) {
  AuGraph *graph = AU_NEW(AuGraph, 1);
  pthread_mutex_init(&graph->lock, NULL);
  return graph;
}

void au_graph_free(AuGraph *graph) {
  if (!graph) {
    return;
  }
  for (int n = 0; n < graph->nodes.count; n++) {
    free(graph->nodes.items[n].successors.items);
  }
  pthread_mutex_destroy(&graph->lock);
  free(graph->nodes.items);
  free(graph->ready.items);
  free(graph->for_main.items);
  free(graph->urgent.items);
  free(graph->round.items);
  free(graph);
}

int au_graph_add(AuGraph *graph, AuNodeSpec node) {
  const int count = graph->nodes.count;
  graph->ready.items = au_grow(graph->ready.items, count, sizeof(int));
  graph->for_main.items = au_grow(graph->for_main.items, count, sizeof(int));
  graph->urgent.items = au_grow(graph->urgent.items, count, sizeof(int));
  graph->round.items = au_grow(graph->round.items, count, sizeof(int));
  return AU_APPEND(graph->nodes, (Node){.spec = node});
}

void au_graph_order(AuGraph *graph, int earlier, int later) {
  AU_APPEND(graph->nodes.items[earlier].successors, later);
  graph->nodes.items[later].predecessors++;
}

static void push(Stack *stack, int node) {
  stack->items[stack->count++] = node;
}

static void make_ready(AuGraph *graph, int node) {
  const AuNodeSpec *spec = &graph->nodes.items[node].spec;
  Stack *for_any = spec->urgent ? &graph->urgent : &graph->ready;
  push(spec->main_thread ? &graph->for_main : for_any, node);
}

static void release_successors(AuGraph *graph, const Node *node) {
  for (int n = node->successors.count - 1; n >= 0; n--) {
    const int successor = node->successors.items[n];
    if (--graph->nodes.items[successor].unfinished == 0) {
      make_ready(graph, successor);
    }
  }
  graph->remaining--;
}

/* Called with the lock held, which it gives up while the node runs. */
static bool attempt(AuGraph *graph, int number) {
  Node *node = &graph->nodes.items[number];
  bool done = true;
  if (node->spec.run) {
    graph->running++;
    pthread_mutex_unlock(&graph->lock);
    const double start = au_clock();
    done = node->spec.run(node->spec.context, node->spec.index);
    node->seconds += au_clock() - start;
    pthread_mutex_lock(&graph->lock);
    graph->running--;
  }
  if (done) {
    release_successors(graph, node);
  } else {
    push(&graph->for_main, number);
  }
  return done;
}

/* Tries each of the main thread's nodes once; returns whether any finished. */
static bool serve_main(AuGraph *graph) {
  const Stack round = graph->for_main;
  graph->for_main = (Stack){graph->round.items, 0};
  graph->round = round;
  bool progress = false;
  for (int n = 0; n < round.count; n++) {
    progress |= attempt(graph, round.items[n]);
  }
  return progress;
}

static _Noreturn void explain_stall(const AuGraph *graph) {
  for (int n = 0; n < graph->nodes.count; n++) {
    const Node *node = &graph->nodes.items[n];
    if (node->unfinished > 0) {
      fprintf(stderr, "aureole: %s (%d) waits for %d more\n", node->spec.name, node->spec.index,
              node->unfinished);
    }
  }
  au_abort("the task graph has a cycle");
}

static void work(AuGraph *graph, bool main_thread) {
  pthread_mutex_lock(&graph->lock);
  while (graph->remaining > 0) {
    if (main_thread && serve_main(graph)) {
      continue;
    }
    if (graph->urgent_taken < graph->urgent.count) {
      attempt(graph, graph->urgent.items[graph->urgent_taken++]);
      continue;
    }
    if (graph->ready.count > 0) {
      attempt(graph, graph->ready.items[--graph->ready.count]);
      continue;
    }
    if (main_thread && graph->remaining > 0 && graph->running + graph->for_main.count == 0) {
      explain_stall(graph);
    }
    pthread_mutex_unlock(&graph->lock);
    sched_yield();
    pthread_mutex_lock(&graph->lock);
  }
  pthread_mutex_unlock(&graph->lock);
}

void au_graph_run(AuGraph *graph, int threads) {
  graph->remaining = graph->nodes.count;
  graph->urgent.count = graph->urgent_taken = 0;
  for (int n = graph->nodes.count - 1; n >= 0; n--) {
    graph->nodes.items[n].unfinished = graph->nodes.items[n].predecessors;
    if (graph->nodes.items[n].predecessors == 0) {
      make_ready(graph, n);
    }
  }
  if (threads <= 1) {
    work(graph, true);
    return;
  }
#pragma omp parallel num_threads(threads)
  work(graph, omp_get_thread_num() == 0);
}

void au_graph_collect_times(AuGraph *graph,
                            void (*report)(void *context, const char *name, double seconds),
                            void *context) {
  for (int n = 0; n < graph->nodes.count; n++) {
    Node *node = &graph->nodes.items[n];
    if (node->spec.run) {
      report(context, node->spec.name, node->seconds);
    }
    node->seconds = 0.0;
  }
}
