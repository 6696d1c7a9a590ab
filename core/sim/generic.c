#include "core/sim/generic.h"

#include "core/sim/kernels/generic.h"

const AuProgram au_generic_program = {.name = "generic", .files = {"core/sim/kernels/generic.h"}};

static void fold_field(const AuPack *pack, AuFieldId id, const AuStage *stage) {
  const AuFieldSpec *spec = &pack->specs[id];
  FoldArgs args = {.base = au_field(pack, id),
                   .other = au_field_register(pack, id, stage->target),
                   .base_weight = stage->fold[0],
                   .other_weight = stage->fold[1],
                   .component_count = spec->components};
  if (spec->centring != AU_AT_FACES) {
    au_launch(pack, &fold_registers_kernel, &args, au_block_box(pack->grid, 0));
    return;
  }
  for (int axis = 0; axis < 3; axis++) {
    AuBox faces = au_block_box(pack->grid, 0);
    faces.upper[axis] += pack->grid->active[axis];
    args.first_component = axis;
    args.component_count = 1;
    au_launch(pack, &fold_registers_kernel, &args, faces);
  }
}

void au_pack_fold(const AuPack *pack, const AuStage *stage) {
  for (AuFieldId id = 0; id < pack->field_count; id++) {
    if (pack->specs[id].role == AU_ROLE_EVOLVED) {
      fold_field(pack, id, stage);
    }
  }
}

/* A packed field of `width` by `rows` cells in each block. */
static AuField create_plane(const AuPack *pack, int width, int rows, int components) {
  AuField plane = {.block_stride = (AuInteger)width * rows * components,
                   .component_stride = width,
                   .row_stride = width * components};
  plane.data = pack->backend->allocate(pack->backend, au_field_length(plane, pack->block_count));
  return plane;
}

void au_pack_reduce(const AuPack *pack, AuField field, int components, AuReduction reduction,
                    double *results) {
  AuBox box = au_block_box(pack->grid, 0);
  AuField partial[4] = {[3] = field};
  for (int axis = 2; axis >= 0; axis--) {
    box.upper[axis] = axis == 2 ? components : 1;
    partial[axis] = create_plane(pack, box.upper[0], box.upper[1], components);
    const ReduceArgs args = {partial[axis + 1], partial[axis], (int)reduction, axis,
                             pack->grid->block[axis]};
    au_launch(pack, &reduce_along_axis_kernel, &args, box);
  }
  const AuField totals = au_field_map(pack, partial[0], AU_READ);
  for (int n = 0; n < pack->block_count * components; n++) {
    results[n] = totals.data[n];
  }
  au_field_unmap(pack, partial[0], AU_READ, totals);
  for (int axis = 0; axis < 3; axis++) {
    au_scratch_release(pack, partial[axis]);
  }
}

void au_pack_contrast(const AuPack *pack, AuField values, double *contrasts) {
  const ContrastArgs args = {values, au_scratch_create(pack, 1, 0)};
  au_launch(pack, &neighbour_contrast_kernel, &args, au_block_box(pack->grid, 0));
  au_pack_reduce(pack, args.contrast, 1, AU_REDUCE_MAX, contrasts);
  au_scratch_release(pack, args.contrast);
}
