/* The scheduler, the integrators' tables and exact sums, each against plain theory. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include "core/base/exact_sum.h"
#include "core/task/graph.h"
#include "core/task/integrator.h"
#include <cmocka.h>
#include <math.h>
#include <omp.h>
#include <stdatomic.h>

enum { NODES = 300, LINKS = 900 };

typedef struct {
  atomic_int clock;
  int finished_at[NODES];
  int refusals_left[NODES];
  int thread[NODES];
} Log;

static uint32_t next_random(uint32_t *seed) {
  *seed = *seed * 1664525U + 1013904223U;
  return *seed >> 8U;
}

static bool log_node(void *context, int index) {
  Log *log = context;
  if (log->refusals_left[index]-- > 0) {
    return false;
  }
  log->thread[index] = omp_get_thread_num();
  log->finished_at[index] = ++log->clock;
  return true;
}

static void random_graphs_keep_their_order(void **state) {
  (void)state;
  uint32_t seed = 7;
  Log log;
  AuGraph *graph = au_graph_create();
  for (int n = 0; n < NODES; n++) {
    au_graph_add(graph, (AuNodeSpec){"node", log_node, &log, n, n % 5 == 0, n % 3 == 0});
  }
  int links[LINKS][2];
  for (int n = 0; n < LINKS; n++) {
    links[n][1] = 1 + (int)(next_random(&seed) % (NODES - 1));
    links[n][0] = (int)(next_random(&seed) % (uint32_t)links[n][1]);
    au_graph_order(graph, links[n][0], links[n][1]);
  }
  for (int threads = 1; threads <= 4; threads++) {
    log.clock = 0;
    for (int n = 0; n < NODES; n++) {
      log.refusals_left[n] = n % 10 == 0 ? 3 : 0;
    }
    au_graph_run(graph, threads);
    assert_int_equal(log.clock, NODES);
    for (int n = 0; n < LINKS; n++) {
      assert_true(log.finished_at[links[n][0]] < log.finished_at[links[n][1]]);
    }
    for (int n = 0; n < NODES; n += 5) {
      assert_int_equal(log.thread[n], 0);
    }
  }
  au_graph_free(graph);
}

static bool wait_for_other(void *context, int index) {
  bool *other_done = context;
  *other_done = *other_done || index == 1;
  return *other_done;
}

/* The first node stands for a message that arrives only once the second has run. */
static void work_goes_on_while_a_node_waits(void **state) {
  (void)state;
  bool other_done = false;
  AuGraph *graph = au_graph_create();
  au_graph_add(graph, (AuNodeSpec){"wait", wait_for_other, &other_done, 0, .main_thread = true});
  au_graph_add(graph, (AuNodeSpec){"work", wait_for_other, &other_done, 1});
  au_graph_run(graph, 1);
  assert_true(other_done);
  au_graph_free(graph);
}

/* Two chains, each of a send and then local work. Depth first, the second send would come third. */
static void urgent_nodes_go_before_local_work(void **state) {
  (void)state;
  Log log = {0};
  AuGraph *graph = au_graph_create();
  for (int n = 0; n < 4; n++) {
    au_graph_add(graph, (AuNodeSpec){"node", log_node, &log, n, .urgent = n % 2 == 0});
  }
  au_graph_order(graph, 0, 1);
  au_graph_order(graph, 2, 3);
  au_graph_run(graph, 1);
  assert_true(log.finished_at[0] <= 2 && log.finished_at[2] <= 2);
  assert_int_equal(log.finished_at[1], 3);
  assert_int_equal(log.finished_at[3], 4);
  au_graph_free(graph);
}

/* du/dt = cos(t) u - damping u, with the damping implicit. Returns the error at t = 1, and checks
 * that the ledger's weights account for the whole change. */
static double error_at_one(int choice, double damping, int steps) {
  const AuIntegrator *integrator = au_integrator(choice);
  double u[3] = {1.0};
  double booked = 1.0;
  for (int n = 0; n < steps * integrator->stage_count; n++) {
    const int step = n / integrator->stage_count;
    const AuStage stage = au_integrator_stage(integrator, n % integrator->stage_count,
                                              (double)step / steps, 1.0 / steps);
    const double rate = cos(stage.time) * u[stage.source];
    const double middle =
        stage.base_weight * u[0] + stage.source_weight * u[stage.source] + stage.explicit_dt * rate;
    if (stage.fold[0] != 0.0) {
      u[0] = stage.fold[0] * u[0] + stage.fold[1] * middle;
    }
    u[stage.target] = middle / (1.0 + damping * stage.implicit_dt);
    booked += stage.ledger_dt * rate + stage.ledger_weight * (u[stage.target] - middle);
  }
  assert_true(fabs(booked - u[0]) < 1e-13);
  return fabs(u[0] - exp(sin(1.0) - damping));
}

static void integrators_have_their_orders(void **state) {
  (void)state;
  const double orders[][2] = {{2, 1}, {2, 1}, {3, 1}, {2, 2}}; /* without and with damping */
  for (int n = 0; n < 8; n++) {
    const double damping = 2.0 * (n % 2);
    const double ratio = error_at_one(n / 2, damping, 100) / error_at_one(n / 2, damping, 200);
    assert_true(fabs(log2(ratio) - orders[n / 2][n % 2]) < 0.1);
  }
}

static void sums_are_exact(void **state) {
  (void)state;
  const double terms[] = {1e308, 1.0, -3.0, 5e-324, -1e308, 0.25, -5e-324};
  AuExactSum sum = {0};
  for (size_t n = 0; n < sizeof terms / sizeof terms[0]; n++) {
    au_exact_sum_add(&sum, terms[n]);
  }
  assert_true(au_exact_sum_value(&sum) == -1.75);
  au_exact_sum_add(&sum, INFINITY);
  assert_true(isnan(au_exact_sum_value(&sum)));
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(random_graphs_keep_their_order),
                                     cmocka_unit_test(work_goes_on_while_a_node_waits),
                                     cmocka_unit_test(urgent_nodes_go_before_local_work),
                                     cmocka_unit_test(integrators_have_their_orders),
                                     cmocka_unit_test(sums_are_exact)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
