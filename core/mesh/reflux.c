/* The moves that correct coarse cells for the fluxes of their finer neighbours (Berger and Colella
 * 1989). Fine blocks sum their fluxes; the coarse block then applies them axis by axis, so that a
 * cell at a corner gets its corrections in one order. */
#include "core/mesh/transfer.h"

/* The index of a block's lower or upper face in a field of fluxes. */
static int face_index(const AuMesh *mesh, AuFieldId flux, int axis, int upper) {
  return mesh->setup.specs[flux].centring == AU_AT_SKIN ? upper
                                                        : upper * mesh->setup.grid->block[axis];
}

static AuMove sum_fine_fluxes(AuHome fine, AuFieldId flux, int components, int axis, int upper) {
  const AuGrid *grid = fine.mesh->setup.grid;
  int first[3] = {0, 0, 0};
  first[axis] = face_index(fine.mesh, flux, axis, !upper);
  AuMove sum = {
      .kind = AU_MOVE_SUM,
      .from = au_home_store(fine, flux),
      .op = {.from = au_home_view(fine, flux, first, 0), .factor = 1, .components = components}};
  for (int each = 0; each < 3; each++) {
    const bool halved = grid->active[each] && each != axis;
    sum.op.extent[each] = halved ? grid->block[each] / 2 : 1;
    sum.op.step[each] = sum.op.span[each] = halved ? 2 : 1;
  }
  return sum;
}

static void reflux_face(AuTransfer *transfer, const AuTransferSpec *spec, AuHome coarse,
                        const AuNeighbour *neighbour) {
  const AuMesh *mesh = transfer->mesh;
  const int axis = au_neighbour_face_axis(neighbour);
  const int upper = neighbour->offset[axis] > 0;
  const AuFieldId evolved = spec->fields[0];
  const AuFieldId flux = spec->fields[1 + axis];
  const AuHome fine = au_mesh_home(mesh, neighbour->block);
  AuMove move = sum_fine_fluxes(fine, flux, mesh->setup.specs[evolved].components, axis, upper);
  au_transfer_stage(transfer, coarse, &move);
  au_transfer_add(transfer, 0, coarse, fine, &move);

  int first[3];
  for (int each = 0; each < 3; each++) {
    first[each] = neighbour->corner[each] * mesh->setup.grid->block[each] / 2;
  }
  first[axis] = upper * (mesh->setup.grid->block[axis] - 1);
  move = (AuMove){.kind = AU_MOVE_REFLUX,
                  .turn = axis,
                  .to = au_home_store(coarse, evolved),
                  .from = move.to,
                  .measure = au_home_store(coarse, mesh->setup.measure),
                  .flux = au_home_store(coarse, flux),
                  .op = move.op};
  move.op.factor = upper ? -1 : 1;
  move.op.from = move.op.to;
  move.op.to = au_home_view(coarse, evolved, first, 0);
  move.op.measure = au_home_view(coarse, mesh->setup.measure, first, 0);
  first[axis] = face_index(mesh, flux, axis, upper);
  move.op.flux = au_home_view(coarse, flux, first, 0);
  au_transfer_add_finish(transfer, 0, coarse, &move);
}

void au_plan_reflux(AuTransfer *transfer, const AuTransferSpec *spec, const AuVicinity *vicinity) {
  const AuHome coarse = au_mesh_home(transfer->mesh, vicinity->block);
  for (int index = 0; index < vicinity->neighbours.count; index++) {
    const AuNeighbour *neighbour = &vicinity->neighbours.items[index];
    if (neighbour->size == AU_FINER && neighbour->mirrored < 0 &&
        au_neighbour_face_axis(neighbour) >= 0) {
      reflux_face(transfer, spec, coarse, neighbour);
    }
  }
}
