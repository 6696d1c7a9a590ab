#include "core/base/ranks.h"

#include "core/base/memory.h"
#include <mpi.h>
#include <omp.h>
#include <sched.h>
#include <time.h>

/* Facts of the process, like MPI_COMM_WORLD itself: written once, by au_ranks_start. */
static struct {
  bool started;
  int rank;
  int count;
  int node_rank;
  int node_count;
  int core_share;
} world = {.count = 1, .node_count = 1};

/* The node's ranks split the cores that any of them may use, and none goes outside its own. */
static int share_of_cores(MPI_Comm node) {
  cpu_set_t cores;
  CPU_ZERO(&cores);
  sched_getaffinity(0, sizeof cores, &cores);
  MPI_Allreduce(MPI_IN_PLACE, &cores, sizeof cores, MPI_BYTE, MPI_BOR, node);
  const int available = AU_MAX(CPU_COUNT(&cores), omp_get_num_procs());
  return AU_MAX(1, AU_MIN(omp_get_num_procs(), available / world.node_count));
}

bool au_ranks_were_launched(void) {
  return getenv("OMPI_COMM_WORLD_SIZE") || getenv("PMIX_RANK") || getenv("PMI_RANK");
}

/* Open MPI's defaults for a lone process start a daemon and probe every network. */
static void keep_lone_process_local(void) {
  if (au_ranks_were_launched() || getenv("SLURM_PROCID")) {
    return;
  }
  setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
  setenv("OMPI_MCA_pml", "ob1", 0);
  setenv("OMPI_MCA_btl", "self", 0);
  /* Lone processes would all share, and race to remove, one session directory. */
  setenv("OMPI_MCA_orte_create_session_dirs", "0", 0);
}

/* These are there only under LeakSanitizer. */
void __lsan_disable(void) __attribute__((weak));
void __lsan_enable(void) __attribute__((weak));

/* Some of what MPI leaks is allocated inside libc, where no suppression can tell it from ours. */
static void watch_leaks(bool watch) {
  if (__lsan_disable && __lsan_enable) {
    (watch ? __lsan_enable : __lsan_disable)();
  }
}

void au_ranks_start(void) {
  if (world.started) {
    return;
  }
  /* MPI's survey of the hardware would load every OpenCL driver, at a cost of 60 MB per rank. */
  setenv("HWLOC_COMPONENTS", "-opencl,-gl", 0);
  keep_lone_process_local();
  int provided = 0;
  watch_leaks(false);
  MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided);
  watch_leaks(true);
  MPI_Comm_rank(MPI_COMM_WORLD, &world.rank);
  MPI_Comm_size(MPI_COMM_WORLD, &world.count);
  MPI_Comm node = MPI_COMM_NULL;
  MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
  MPI_Comm_rank(node, &world.node_rank);
  MPI_Comm_size(node, &world.node_count);
  world.core_share = share_of_cores(node);
  MPI_Comm_free(&node);
  world.started = true;
}

void au_ranks_stop(void) {
  if (world.started) {
    watch_leaks(false);
    MPI_Finalize();
    watch_leaks(true);
    world.started = false;
  }
}

int au_rank(void) {
  return world.rank;
}

int au_rank_count(void) {
  return world.count;
}

int au_node_rank(void) {
  return world.node_rank;
}

int au_node_rank_count(void) {
  return world.node_count;
}

int au_thread_count(void) {
  return world.started && !getenv("OMP_NUM_THREADS") ? world.core_share : omp_get_max_threads();
}

void au_ranks_reduce(AuReduction reduction, double *values, int count) {
  if (world.count > 1) {
    const MPI_Op operations[] = {MPI_SUM, MPI_MIN, MPI_MAX};
    MPI_Allreduce(MPI_IN_PLACE, values, count, MPI_DOUBLE, operations[reduction], MPI_COMM_WORLD);
  }
}

double au_clock(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}
