/* Writes a snapshot's variables, one probe and one pack at a time, to need little memory. */
#include "core/io/snapshot.h"

#include <string.h>

/* Copies the cells that the file holds of one variable of a block, and returns their end. */
static double *gather_block(const AuSnapshotLayout *layout, const AuPack *pack, AuField mapped,
                            int block, int variable, double *next) {
  int first[3];
  for (int axis = 0; axis < 3; axis++) {
    first[axis] = au_snapshot_first_cell(layout, &pack->locations[block], axis);
  }
  for (int k = first[2]; k < first[2] + layout->cells[2]; k++) {
    for (int j = first[1]; j < first[1] + layout->cells[1]; j++) {
      memcpy(next, au_value(mapped, block, first[0], j, k, variable),
             (size_t)layout->cells[0] * sizeof *next);
      next += layout->cells[0];
    }
  }
  return next;
}

static void write_pack(AuHdfFile *file, const AuSnapshotLayout *layout, const AuSnapshotPart *part,
                       AuPack *pack) {
  const int first_row = au_snapshot_blocks_before(layout, pack->first_block);
  const int end_row = au_snapshot_blocks_before(layout, pack->first_block + pack->block_count);
  if (first_row == end_row) {
    return;
  }
  const AuProbe *probe = part->probe;
  const AuField scratch = au_scratch_create(pack, probe->count, 0);
  probe->fill(probe->context, pack, scratch);
  const AuField mapped = au_field_map(pack, scratch, AU_READ);
  const int *cells = layout->cells;
  AuHdfArray array = {
      probe->name, layout->real, 5, {1, end_row - first_row, cells[2], cells[1], cells[0]}};
  array.start[1] = first_row;
  double *values = AU_NEW(double, au_hdf_length(array));
  for (int variable = 0; variable < probe->count; variable++) {
    double *next = values;
    for (int row = first_row; row < end_row; row++) {
      const int block = (int)(layout->blocks.items[row] - pack->first_block);
      next = gather_block(layout, pack, mapped, block, variable, next);
    }
    array.start[0] = part->first_variable + variable;
    au_hdf_write(file, array, values);
  }
  free(values);
  au_field_unmap(pack, scratch, AU_READ, mapped);
  au_scratch_release(pack, scratch);
}

static void write_variables(AuHdfFile *file, const AuSnapshotLayout *layout, AuSim *sim) {
  for (int n = 0; n < layout->parts.count; n++) {
    const AuSnapshotPart *part = &layout->parts.items[n];
    if (part->probe->prepare != NULL) {
      part->probe->prepare(part->probe->context, sim);
    }
    for (int pack = 0; pack < sim->mesh.pack_count; pack++) {
      write_pack(file, layout, part, &sim->mesh.packs[pack]);
    }
  }
  sim->backend->finish(sim->backend, sim->error);
}

AuStatus au_snapshot_write(AuSim *sim, const AuSnapshotOptions *series, const char *path) {
  AuSnapshotLayout layout = au_snapshot_layout(sim, series);
  AuHdfFile *file = au_hdf_create(path, AU_HDF_EARLIEST);
  au_snapshot_declare(file, &layout);
  if (au_hdf_share(file)) {
    au_snapshot_write_grid(file, &layout);
    write_variables(file, &layout, sim);
  }
  if (au_hdf_commit(file, sim->error) == AU_OK && au_rank() == 0) {
    au_xdmf_write(&layout, path, sim->error);
  }
  au_snapshot_layout_free(&layout);
  return au_error_agree(sim->error);
}
