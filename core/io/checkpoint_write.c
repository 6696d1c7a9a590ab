/* Writes a checkpoint. */
#include "core/base/version.h"
#include "core/io/checkpoint_format.h"

static void note_state(const AuSim *sim, const AuStoredFields *fields, AuNumbers *numbers) {
  au_numbers_set(numbers, AU_RUN_NUMBERS, "time", sim->time);
  au_numbers_set(numbers, AU_RUN_NUMBERS, "step", (double)sim->step);
  for (int axis = 0; axis < 3; axis++) {
    au_numbers_set(numbers, AU_BLOCK_NUMBERS, au_axis_names[axis], sim->grid.block[axis]);
  }
  for (int n = 0; n < fields->count; n++) {
    if (fields->items[n].settled != NULL) {
      au_numbers_set(numbers, AU_SETTLED_NUMBERS, fields->items[n].name, *fields->items[n].settled);
    }
  }
}

static void write_tree(AuHdfFile *file, const AuTree *tree) {
  int64_t *rows = AU_NEW(int64_t, tree->count * AU_TREE_COLUMNS);
  for (int64_t block = 0; block < tree->count; block++) {
    int64_t *row = rows + block * AU_TREE_COLUMNS;
    row[AU_TREE_LEVEL] = tree->locations[block].level;
    for (int axis = 0; axis < 3; axis++) {
      row[AU_TREE_POSITION + axis] = tree->locations[block].position[axis];
    }
    row[AU_TREE_IDLE_CHECKS] = tree->idle_checks[block];
  }
  au_hdf_dataset(
      file, (AuHdfArray){AU_TREE_DATASET, AU_HDF_INT64, 2, {tree->count, AU_TREE_COLUMNS}}, rows);
  free(rows);
}

static void write_header(AuHdfFile *file, const AuSim *sim, const AuNumbers *numbers) {
  const int32_t format = AU_CHECKPOINT_FORMAT;
  au_hdf_attribute(file, (AuHdfArray){AU_FORMAT_ATTRIBUTE, AU_HDF_INT32}, &format);
  au_hdf_name_attribute(file, "AureoleVersion", AU_VERSION);
  const char *configuration = au_config_resolved(sim->config);
  au_hdf_text_dataset(file, AU_CONFIGURATION_DATASET, configuration);
  write_tree(file, &sim->mesh.tree);
  for (int n = 0; n < numbers->count; n++) {
    char *name = au_format(AU_NUMBERS_GROUP "/%s", numbers->items[n].name);
    au_hdf_dataset(file, (AuHdfArray){name, AU_HDF_DOUBLE}, &numbers->items[n].value);
    free(name);
  }
  const uint64_t checksum = au_header_checksum(configuration, &sim->mesh.tree, numbers);
  au_hdf_dataset(file, (AuHdfArray){AU_HEADER_CHECKSUM_DATASET, AU_HDF_UINT64}, &checksum);
}

static AuHdfArray checksums_array(const AuStoredField *stored, int64_t first, int64_t count) {
  return (AuHdfArray){stored->checksums, AU_HDF_UINT64, 1, {count}, {first}};
}

static void write_blocks(AuHdfFile *file, const AuStoredField *stored, const AuPack *pack,
                         AuField mapped) {
  double *values = AU_NEW(double, au_hdf_length(au_stored_piece(stored->array, 0, 0)));
  uint64_t *checksums = AU_NEW(uint64_t, pack->block_count);
  for (int block = 0; block < pack->block_count; block++) {
    checksums[block] = au_checksum_start(pack->first_block + block);
    for (int64_t component = 0; component < stored->array.shape[1];) {
      const AuHdfArray piece = au_stored_piece(stored->array, pack->first_block + block, component);
      au_stored_copy(stored, piece, values, mapped, block, AU_READ);
      checksums[block] = au_checksum_add(checksums[block], values, au_hdf_length(piece));
      au_hdf_write(file, piece, values);
      component += piece.shape[1];
    }
  }
  au_hdf_write(file, checksums_array(stored, pack->first_block, pack->block_count), checksums);
  free(checksums);
  free(values);
}

/* A field is mapped once for all its datasets, since on a device that moves it. */
static void write_pack(AuHdfFile *file, const AuStoredFields *fields, const AuPack *pack) {
  for (int n = 0; n < fields->count;) {
    const AuFieldId id = fields->items[n].field;
    const AuField mapped = au_field_map(pack, au_field(pack, id), AU_READ);
    for (; n < fields->count && fields->items[n].field == id; n++) {
      write_blocks(file, &fields->items[n], pack, mapped);
    }
    au_field_unmap(pack, au_field(pack, id), AU_READ, mapped);
  }
}

AuStatus au_checkpoint_write(AuSim *sim, AuNumbers *numbers, const char *path) {
  AuStoredFields fields = au_stored_fields(sim);
  note_state(sim, &fields, numbers);
  AuHdfFile *file = au_hdf_create(path, AU_HDF_CHECKED);
  if (au_rank() == 0) {
    write_header(file, sim, numbers);
  }
  for (int n = 0; n < fields.count; n++) {
    au_hdf_dataset(file, checksums_array(&fields.items[n], 0, sim->mesh.tree.count), NULL);
    au_hdf_dataset(file, fields.items[n].array, NULL);
  }
  if (au_hdf_share(file)) {
    for (int pack = 0; pack < sim->mesh.pack_count; pack++) {
      write_pack(file, &fields, &sim->mesh.packs[pack]);
    }
    sim->backend->finish(sim->backend, sim->error);
  }
  au_stored_fields_free(&fields);
  return au_hdf_commit(file, sim->error);
}
