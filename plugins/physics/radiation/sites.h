/* Visiting the cells of a pack on the host, at set-up. */
#ifndef PLUGINS_PHYSICS_RADIATION_SITES_H
#define PLUGINS_PHYSICS_RADIATION_SITES_H

#include "plugins/physics/spacetime/service.h"

/* The cell after `cell` in a box of each of the pack's blocks; start from first_cell(). */
static inline AuCell next_cell(AuCell cell, AuBox box) {
  if (++cell.i == box.upper[0]) {
    cell.i = box.lower[0];
    if (++cell.j == box.upper[1]) {
      cell.j = box.lower[1];
      if (++cell.k == box.upper[2]) {
        cell.k = box.lower[2];
        cell.block++;
      }
    }
  }
  return cell;
}

static inline AuCell first_cell(AuBox box) {
  return (AuCell){0, box.lower[0], box.lower[1], box.lower[2], 1};
}

#define FOR_CELLS(cell, pack, box)                                                                 \
  for (AuCell cell = first_cell(box); (cell).block < (pack)->block_count;                          \
       (cell) = next_cell(cell, box))

enum { AT_CENTRE = -1 };

/* The geometry at a cell's centre, or on its lower face across `axis`. Returns whether the tetrad
 * is regular there. */
static inline bool locate_cell(const SpacetimeService *spacetime, const AuPack *pack, AuCell cell,
                               int axis, AuPoint *point) {
  const double index[3] = {cell.i + (axis == 0 ? 0.0 : 0.5), cell.j + (axis == 1 ? 0.0 : 0.5),
                           cell.k + (axis == 2 ? 0.0 : 0.5)};
  spacetime->locate_index(spacetime, &pack->locations[cell.block], index, point);
  return spacetime->add_tetrad(spacetime, point);
}

#endif
