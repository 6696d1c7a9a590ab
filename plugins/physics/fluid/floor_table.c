/* The table of floors that are power laws of the radius. */
#include "plugins/physics/fluid/fluid.h"

AuFieldId fluid_add_floor_table(const Fluid *fluid) {
  if (fluid->options->floors.profile == NULL) {
    return AU_NO_FIELD;
  }
  /* A symmetry of the metric need not be one of the radius, unless it is the azimuth's. */
  AuFieldSpec spec = {"fluid.floors", FLOOR_COMPONENTS, .role = AU_ROLE_TABLE,
                      .halo = AU_ALL_GHOSTS};
  spec.collapsed[2] = fluid->spacetime->collapsed[2] &&
                      fluid->spacetime->traits.coordinates == AU_COORDINATES_SPHERICAL;
  return au_sim_add_field(fluid->sim, &spec);
}

/* The floors are constant inside radius 1, since their laws diverge at 0. */
AuGas fluid_floors_at(const Fluid *fluid, double radius) {
  const FloorOptions *floors = &fluid->options->floors;
  AuGas least = {floors->rho, floors->pgas};
  const FloorProfile *profile = floors->profile;
  if (profile != NULL) {
    least.rho = fmax(least.rho, profile->rho * pow(fmax(radius, 1), profile->rho_index));
    least.pgas = fmax(least.pgas, profile->pgas * pow(fmax(radius, 1), profile->pgas_index));
  }
  return least;
}

void fluid_fill_floor_table(const Fluid *fluid, AuPack *pack) {
  const AuFieldId id = fluid->service.floor_table;
  const AuField mapped = au_field_map(pack, au_field(pack, id), AU_WRITE);
  const AuBox box = au_field_box(pack->grid, &pack->specs[id]);
  AU_FOR_CELLS (cell, pack, box) {
    AuPoint point;
    fluid->spacetime->locate_index(fluid->spacetime, &pack->locations[cell.block],
                                   (double[]){cell.i + 0.5, cell.j + 0.5, cell.k + 0.5}, &point);
    const AuGas least = fluid_floors_at(fluid, point.radius);
    *au_address(mapped, cell, FLOOR_RHO) = least.rho;
    *au_address(mapped, cell, FLOOR_PGAS) = least.pgas;
  }
  au_field_unmap(pack, au_field(pack, id), AU_WRITE, mapped);
}
