/* The geometry of a pack's cells on the host, at set-up. */
#ifndef PLUGINS_PHYSICS_RADIATION_SITES_H
#define PLUGINS_PHYSICS_RADIATION_SITES_H

#include "plugins/physics/spacetime/service.h"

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
