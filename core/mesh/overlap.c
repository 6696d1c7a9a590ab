/* Turns "this box of mine, from that neighbour" into a copy, a restriction or a prolongation. */
#include "core/mesh/transfer.h"

/* Whether a component's values lie on the planes between cells, rather than between the planes. */
static bool on_planes(AuCentring centring, int component, int axis) {
  return (centring == AU_AT_FACES && axis == component) ||
         (centring == AU_AT_EDGES && axis != component);
}

/* Cuts the box down to the neighbour's image along an axis, and returns the first index there, in
 * the neighbour's direction but on the block's level. Of two images that meet beside the block, the
 * upper one gives the faces on the plane between them. */
static int clip_to_image(const AuGrid *grid, const AuNeighbour *neighbour, AuCentring centring,
                         int axis, AuOverlap *overlap) {
  const int cells = grid->block[axis];
  const int lower = neighbour->corner[axis] * cells / 2;
  const int upper = lower + neighbour->size * cells / 2;
  const bool planes = on_planes(centring, overlap->component, axis);
  const bool yields = centring == AU_AT_FACES && upper != 0 && upper != cells;
  AuBox *box = &overlap->box;
  box->lower[axis] = AU_MAX(box->lower[axis], lower);
  box->upper[axis] = AU_MIN(box->upper[axis], upper + (planes && !yields));
  if (axis == neighbour->mirrored) {
    return upper + planes - box->upper[axis];
  }
  return box->lower[axis] - lower;
}

static AuMoveKind choose_kind(AuCentring centring, int size) {
  if (centring != AU_AT_CELLS) {
    return size == AU_COARSER ? AU_MOVE_PROLONG_FACES : AU_MOVE_SUM;
  }
  if (size == AU_SAME_LEVEL) {
    return AU_MOVE_COPY;
  }
  return size == AU_FINER ? AU_MOVE_RESTRICT : AU_MOVE_PROLONG_CELLS;
}

/* Across a polar axis the box is set backwards, through the field's mirror rule. */
static void mirror(const AuMesh *mesh, const AuNeighbour *neighbour, const AuOverlap *overlap,
                   AuBoxOp *op) {
  const int axis = neighbour->mirrored;
  const int upper = neighbour->offset[axis] > 0;
  const AuFieldSpec *spec = &mesh->setup.specs[overlap->field];
  op->to.start += (AuInteger)(op->extent[axis] - 1) * op->to.stride[axis];
  op->to.stride[axis] = -op->to.stride[axis];
  if (spec->centring == AU_AT_CELLS) {
    op->map = mesh->private_part->map_starts[overlap->field][axis][upper];
  } else if (spec->boundary[axis][upper].sign != NULL) {
    op->factor = spec->boundary[axis][upper].sign[overlap->component];
  }
}

bool au_overlap_move(const AuMesh *mesh, int64_t block, const AuNeighbour *neighbour,
                     AuOverlap *overlap, AuMove *move) {
  const AuGrid *grid = mesh->setup.grid;
  const AuFieldSpec *spec = &mesh->setup.specs[overlap->field];
  AuBoxOp op = {.factor = 1,
                .components = spec->centring == AU_AT_CELLS ? spec->components : 1,
                .map = -1,
                .normal = overlap->component};
  int source[3];
  for (int axis = 0; axis < 3; axis++) {
    const bool halved = grid->active[axis] && neighbour->size == AU_FINER;
    if (grid->active[axis]) {
      op.first[axis] = clip_to_image(grid, neighbour, spec->centring, axis, overlap);
    }
    op.extent[axis] = overlap->box.upper[axis] - overlap->box.lower[axis];
    op.step[axis] = halved ? 2 : 1;
    op.span[axis] = halved && !on_planes(spec->centring, overlap->component, axis) ? 2 : 1;
    source[axis] = neighbour->size == AU_COARSER ? 0 : op.step[axis] * op.first[axis];
    if (op.extent[axis] <= 0) {
      return false;
    }
  }
  const AuHome to = au_mesh_home(mesh, block);
  const AuHome from = au_mesh_home(mesh, neighbour->block);
  op.to = au_home_view(to, overlap->field, overlap->box.lower, overlap->component);
  op.from = au_home_view(from, overlap->field, source, overlap->component);
  if (neighbour->mirrored >= 0) {
    mirror(mesh, neighbour, overlap, &op);
  }
  *move = (AuMove){.kind = choose_kind(spec->centring, neighbour->size),
                   .to = au_home_store(to, overlap->field),
                   .from = au_home_store(from, overlap->field),
                   .op = op};
  if (move->kind == AU_MOVE_RESTRICT) {
    move->measure = au_home_store(from, mesh->setup.measure);
    move->op.measure = au_home_view(from, mesh->setup.measure, source, 0);
  } else if (move->kind == AU_MOVE_SUM && neighbour->size == AU_SAME_LEVEL && op.factor == 1) {
    move->kind = AU_MOVE_COPY;
  }
  return true;
}

void au_transfer_add_overlap(AuTransfer *transfer, int round, int64_t block,
                             const AuNeighbour *neighbour, AuOverlap overlap) {
  const AuHome to = au_mesh_home(transfer->mesh, block);
  const AuHome from = au_mesh_home(transfer->mesh, neighbour->block);
  AuMove move;
  if ((to.pack != NULL || from.pack != NULL) &&
      au_overlap_move(transfer->mesh, block, neighbour, &overlap, &move)) {
    au_transfer_add(transfer, round, to, from, &move);
  }
}
