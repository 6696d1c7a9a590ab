/* Where the blocks of a pack meet the sides of the domain. */
#ifndef CORE_MESH_BOUNDARY_H
#define CORE_MESH_BOUNDARY_H

#include "core/mesh/field.h"

static inline bool au_grid_has_boundary(const AuGrid *grid, AuBoundary kind) {
  bool has = false;
  for (int side = 0; side < 6; side++) {
    has = has || grid->axes[side / 2].boundary[side % 2] == (int)kind;
  }
  return has;
}

/* Whether some block touches this side of the domain, and it is of that kind. */
static inline bool au_pack_touches(const AuPack *pack, int axis, int upper, AuBoundary kind) {
  return pack->grid->axes[axis].boundary[upper] == (int)kind &&
         au_pack_has_side(pack, axis, upper, AU_SIDE_BOUNDARY);
}

static inline bool au_pack_touches_any(const AuPack *pack, AuBoundary kind) {
  bool touches = false;
  for (int side = 0; side < 6; side++) {
    touches = touches || au_pack_touches(pack, side / 2, side % 2, kind);
  }
  return touches;
}

/* The first layers of ghosts beyond one side of a block, with a halo along that side. */
static inline AuBox au_ghost_box(const AuGrid *grid, int axis, int upper, int layers, int halo) {
  AuBox box = au_block_box(grid, halo);
  box.lower[axis] = upper ? grid->block[axis] : -layers;
  box.upper[axis] = box.lower[axis] + layers;
  return box;
}

/* The faces or edges of `box` that lie in the plane of one side of a block. */
static inline AuBox au_on_side(const AuGrid *grid, int axis, int upper, AuBox box) {
  box.lower[axis] = upper ? grid->block[axis] : 0;
  box.upper[axis] = box.lower[axis] + 1;
  return box;
}

/* -1 or 1 for a ghost cell beyond the lower or upper side of the domain, and else 0. */
static inline int au_side_beyond(const AuPack *pack, AuCell cell, int axis) {
  const AuLocation *block = &pack->locations[cell.block];
  const int64_t index = block->position[axis] * pack->grid->block[axis] + au_index(cell, axis);
  return index < 0 ? -1 : index >= pack->grid->axes[axis].cells << block->level;
}

static inline bool au_is_beyond(const AuPack *pack, AuCell cell, int axis, AuBoundary kind) {
  const int side = au_side_beyond(pack, cell, axis);
  return side != 0 && pack->grid->axes[axis].boundary[side > 0] == (int)kind;
}

static inline bool au_is_beyond_any(const AuPack *pack, AuCell cell, AuBoundary kind) {
  return au_is_beyond(pack, cell, 0, kind) || au_is_beyond(pack, cell, 1, kind) ||
         au_is_beyond(pack, cell, 2, kind);
}

#endif
