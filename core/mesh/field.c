/* The layout and storage of fields. A row holds all components of a line of cells, one after the
 * other, so that a kernel that visits every component streams through memory. */
#include "core/mesh/field.h"

#include "core/base/memory.h"

/* Kernels read whole vectors, and stencils around them, past the last cell. */
enum { TAIL = 3 * AU_MAX_LANES };

AuBox au_block_box(const AuGrid *grid, int halo) {
  AuBox box;
  for (int axis = 0; axis < 3; axis++) {
    const int layers = grid->active[axis] ? (halo == AU_ALL_GHOSTS ? grid->ghosts : halo) : 0;
    box.lower[axis] = -layers;
    box.upper[axis] = grid->block[axis] + layers;
  }
  return box;
}

AuBox au_field_box(const AuGrid *grid, const AuFieldSpec *spec) {
  AuBox box = au_block_box(grid, spec->halo);
  for (int axis = 0; axis < 3; axis++) {
    const bool across = spec->centring == AU_AT_BLOCK_FACES && spec->face_axis == axis;
    if (across || (axis > 0 && spec->collapsed[axis])) {
      box.lower[axis] = 0;
      box.upper[axis] = across ? 2 : 1;
    }
  }
  return box;
}

/* A row without ghosts holds whole vectors. With ghosts, padding to vectors of eight would cost
 * more in traffic to memory than their alignment saves. */
static int64_t pitch_of(AuBox box) {
  const int lanes = AU_LANES;
  return (int64_t)au_round_up(box.upper[0] - box.lower[0],
                              box.lower[0] < 0 && lanes > 4 ? 4 : lanes);
}

double au_field_block_size(const AuGrid *grid, const AuFieldSpec *spec) {
  const AuBox box = au_field_box(grid, spec);
  return (double)pitch_of(box) * spec->components * (box.upper[1] - box.lower[1]) *
         (box.upper[2] - box.lower[2]);
}

AuField au_field_layout(const AuGrid *grid, const AuFieldSpec *spec) {
  AU_REQUIRE(au_field_block_size(grid, spec) <= AU_MAX_BLOCK_VALUES);
  const AuBox box = au_field_box(grid, spec);
  const int rows = box.upper[1] - box.lower[1];
  const int planes = box.upper[2] - box.lower[2];
  const int pitch = (int)pitch_of(box);
  const int row = pitch * spec->components;
  /* The first interior cell of every row is aligned as the pitch is. */
  const int lead = (int)au_round_up(-box.lower[0], AU_MAX_LANES);
  return (AuField){.block_stride = (AuInteger)au_round_up(lead + row * rows * planes, AU_MAX_LANES),
                   .origin = lead - (box.lower[1] + box.lower[2] * rows) * row,
                   .component_stride = pitch,
                   .row_stride = rows > 1 ? row : 0,
                   .plane_stride = planes > 1 ? row * rows : 0};
}

size_t au_field_length(AuField layout, int block_count) {
  return (size_t)layout.block_stride * (size_t)block_count + TAIL;
}

static AuField allocate_field(const AuPack *pack, const AuFieldSpec *spec) {
  AuField field = au_field_layout(pack->grid, spec);
  field.data = pack->backend->allocate(pack->backend, au_field_length(field, pack->block_count));
  return field;
}

void au_pack_upload_sides(AuPack *pack, int (*sides)[3][2]) {
  double *table = AU_NEW(double, 6 * (size_t)pack->block_count);
  for (int n = 0; n < 6 * pack->block_count; n++) {
    const int side = sides[n / 6][n % 6 / 2][n % 2];
    table[n] = side;
  }
  au_table_release(pack->backend, &pack->side_table);
  pack->side_table = au_table_upload(pack->backend, table, 6 * sizeof *table * pack->block_count);
  free(table);
}

static void allocate_tables(AuPack *pack) {
  au_pack_upload_sides(pack, pack->sides);
  const int *cells = pack->grid->block;
  pack->alarm = (AuField){.data = pack->backend->allocate(pack->backend, 1),
                          .block_stride = (AuInteger)cells[0] * cells[1] * cells[2],
                          .row_stride = cells[0],
                          .plane_stride = cells[0] * cells[1]};
}

void au_pack_allocate_field(AuPack *pack, AuFieldId id, int register_index) {
  if (!pack->fields) {
    pack->fields = au_allocate(pack->field_count, sizeof *pack->fields);
    allocate_tables(pack);
  }
  if (!pack->fields[id][register_index].data) {
    pack->fields[id][register_index] = allocate_field(pack, &pack->specs[id]);
  }
}

void au_pack_allocate(AuPack *pack, int registers) {
  for (AuFieldId id = 0; id < pack->field_count; id++) {
    for (int n = 0; n < (pack->specs[id].role == AU_ROLE_EVOLVED ? registers : 1); n++) {
      au_pack_allocate_field(pack, id, n);
    }
  }
}

void au_pack_release_field(AuPack *pack, AuFieldId id, int register_index) {
  AuField *field = &pack->fields[id][register_index];
  if (field->data) {
    au_scratch_release(pack, *field);
    field->data = NULL;
  }
}

void au_pack_release(AuPack *pack) {
  if (!pack->fields) {
    return;
  }
  for (AuFieldId id = 0; id < pack->field_count; id++) {
    for (int n = 0; n < AU_MAX_REGISTERS; n++) {
      au_pack_release_field(pack, id, n);
    }
  }
  free(pack->fields);
  pack->fields = NULL;
  au_table_release(pack->backend, &pack->side_table);
  pack->backend->release(pack->backend, pack->alarm.data, 1);
}

AuField au_field(const AuPack *pack, AuFieldId id) {
  return au_field_register(pack, id, 0);
}

AuField au_field_register(const AuPack *pack, AuFieldId id, int register_index) {
  if (id == AU_NO_FIELD) {
    return (AuField){0};
  }
  return pack->fields[id][pack->specs[id].role == AU_ROLE_EVOLVED ? register_index : 0];
}

AuField au_scratch_create(const AuPack *pack, int components, int halo) {
  return allocate_field(pack, &(AuFieldSpec){.components = components, .halo = halo});
}

void au_scratch_release(const AuPack *pack, AuField scratch) {
  pack->backend->release(pack->backend, scratch.data, au_field_length(scratch, pack->block_count));
}

AuField au_field_map(const AuPack *pack, AuField field, AuAccess access) {
  const size_t length = au_field_length(field, pack->block_count);
  /* A partial write must not leave the rest unknown, so the contents always come along. */
  field.data = pack->backend->map(pack->backend, field.data, 0, length, access | AU_READ);
  return field;
}

void au_field_unmap(const AuPack *pack, AuField field, AuAccess access, AuField mapped) {
  const size_t length = au_field_length(field, pack->block_count);
  pack->backend->unmap(pack->backend, field.data, 0, length, access | AU_READ, mapped.data);
}

bool au_pack_has_side(const AuPack *pack, int axis, int upper, AuSide side) {
  for (int block = 0; block < pack->block_count; block++) {
    if (pack->sides[block][axis][upper] == (int)side) {
      return true;
    }
  }
  return false;
}

void au_launch(const AuPack *pack, const AuKernel *kernel, const void *arguments, AuBox box) {
  if (pack->selection) {
    pack->backend->launch_selected(pack->backend, kernel, arguments, box, *pack->selection);
  } else {
    pack->backend->launch(pack->backend, kernel, arguments, box, pack->block_count);
  }
}
