/* How much memory a run needs, and whether it has that much. */
#include "core/sim/internal.h"

/* The program, MPI and HDF5 before any field exists, as measured on Debian. */
static const double process_bytes = 24e6;

static double block_bytes(const AuSim *sim) {
  double values = 0.0;
  for (int id = 0; id < sim->fields.count; id++) {
    const AuFieldSpec *spec = &sim->fields.items[id];
    const int copies = spec->role == AU_ROLE_EVOLVED ? sim->integrator->registers : 1;
    values += copies * au_field_block_size(&sim->grid, spec);
  }
  return values * sizeof(double);
}

/* Ghosts between ranks wait in a buffer at either end. The surface between the ranks is taken to be
 * that of a cube of cells, cut into equal cubes. */
static double message_bytes(const AuSim *sim, int64_t block_count, int rank_count) {
  double components = 0.0;
  for (int n = 0; n < sim->tasks.count; n++) {
    const AuTransferSpec *transfer = &sim->tasks.items[n].transfer;
    for (int f = 0; transfer->kind == AU_TRANSFER_GHOSTS && f < transfer->field_count; f++) {
      components += sim->fields.items[transfer->fields[f]].components;
    }
  }
  const AuGrid *grid = &sim->grid;
  const double cells = (double)block_count * grid->block[0] * grid->block[1] * grid->block[2];
  const double cuts = pow(fmin(rank_count, (double)block_count), 1.0 / grid->dimensions) - 1.0;
  const double surface = grid->dimensions * cuts * pow(cells, 1.0 - 1.0 / grid->dimensions);
  return 4.0 * surface * grid->ghosts * components * sizeof(double);
}

double au_sim_memory_estimate(const AuSim *sim, int64_t block_count, int rank_count) {
  const double tree_bytes = (double)block_count * (sizeof(AuLocation) + sizeof(int));
  return (double)block_count * block_bytes(sim) + message_bytes(sim, block_count, rank_count) +
         rank_count * (process_bytes + tree_bytes);
}

AuStatus au_sim_check_memory(AuSim *sim, const AuTree *tree, AuStatus status) {
  const int64_t blocks = au_tree_first_block(tree, au_rank() + 1, au_rank_count()) -
                         au_tree_first_block(tree, au_rank(), au_rank_count());
  const double needed = (double)blocks * block_bytes(sim);
  const double limit = (double)sim->backend->memory_limit;
  if (needed > limit) {
    au_fail(
        sim->error, status,
        "the run does not fit in memory: its %lld blocks need about %.3g GB in all, and %.3g GB "
        "on rank %d, which has %.3g GB (%s). Use more nodes or devices, or a smaller mesh",
        (long long)tree->count, 1e-9 * au_sim_memory_estimate(sim, tree->count, au_rank_count()),
        1e-9 * needed, au_rank(), 1e-9 * limit, sim->backend->description);
  }
  return au_error_agree(sim->error);
}
