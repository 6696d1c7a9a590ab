/* The opacity of a cell's gas. */
#ifndef PLUGINS_PHYSICS_RADIATION_KERNELS_MATTER_H
#define PLUGINS_PHYSICS_RADIATION_KERNELS_MATTER_H

#include "plugins/physics/radiation/kernels/frame.h"
#include "plugins/physics/radiation/kernels/grey_opacity.h"
#include <aureole/coupling.h>

#ifdef AU_DEVICE
typedef ulong AuOpacityRow;
typedef ulong AuOpacityRowAt;
#endif

/* The fields that every kernel on matter starts its arguments with. */
typedef struct {
  AuField primitive;
  AuField geometry;
  AuField frames;
  AuField floor_table;
  AuField opacity_self;
  AuField opacity_table;
  AuField places; /* if the opacity depends on position */
} MatterFields;

typedef struct {
  AuOpacityRow opacity_row;
  AuOpacityRowAt opacity_row_at;
  double rho_floor;
  double sigma_max;
  int opacity_inputs;
  int first_scalar;
  int coupling_lanes;
  AuFlag magnetic;
  AuFlag floors_vary;
} Matter;

enum {
  PLACE_COMPONENTS = 7, /* as AuOpacityRowSite has them */
  OPACITY_SURROUNDINGS = AU_OPACITY_FIELD | AU_OPACITY_POSITION | AU_OPACITY_SCALARS
};

/* Whether one evaluation, by local_opacity, serves every group. */
AU_FUNCTION AuFlag opacity_is_grey(const Matter *matter) {
  return !(matter->opacity_inputs & AU_OPACITY_FREQUENCY);
}

AU_FUNCTION AuCouplingModel opacity_model(const MatterFields *fields, const Matter *matter) {
  AuCouplingModel model = {0};
  model.opacity_self = fields->opacity_self.data;
  model.opacity_table = fields->opacity_table.data;
#ifndef AU_DEVICE
  model.opacity_row = matter->opacity_row;
#endif
  return model;
}

/* Asks the cache for what frame_load and local_gas will read in the next row. */
AU_FUNCTION void prefetch_matter(const MatterFields *fields, AuCell cell) {
  const AuCell next = au_shift(cell, 1, 1);
  au_prefetch(fields->frames, next, FRAME_COMPONENTS);
  au_prefetch(fields->geometry, next, GEOMETRY_CELL_COMPONENTS);
  au_prefetch(fields->primitive, next, PRIMITIVE_COMPONENTS);
}

/* The gas in the tetrad frame. */
typedef struct {
  AuReal rho;
  AuReal pgas;
  AuReal u[3];
  AuReal B[3];
  AuReal b_squared;
  AuReal opaque_rho;
} LocalGas;

/* Mass that the floors put there is hot and would radiate as if it were real. The opacity sees none
 * of the density at the floor, and all of it from twice the floor on. */
AU_FUNCTION AuReal opaque_density(const Matter *matter, const LocalGas *gas, AuReal rho_floor) {
  const AuReal least = au_max(gas->b_squared / matter->sigma_max, rho_floor);
  return au_clamp(2.0 * (gas->rho - least), au_real(0.0), gas->rho);
}

AU_FUNCTION LocalGas local_gas(const MatterFields *fields, const Matter *matter, const Frame *frame,
                               AuCell cell) {
  LocalGas gas;
  gas.rho = au_get(fields->primitive, cell, PRIMITIVE_RHO);
  gas.pgas = au_get(fields->primitive, cell, PRIMITIVE_PGAS);
  frame_project(frame, fields->primitive, cell, PRIMITIVE_U, gas.u);
  gas.B[0] = gas.B[1] = gas.B[2] = au_real(0.0);
  if (matter->magnetic) {
    frame_project(frame, fields->primitive, cell, PRIMITIVE_B, gas.B);
  }
  const AuReal along = au_dot(gas.u, gas.B);
  gas.b_squared = (au_dot(gas.B, gas.B) + along * along) / (1.0 + au_dot(gas.u, gas.u));
  const AuReal rho_floor = matter->floors_vary ? au_get(fields->floor_table, cell, FLOOR_RHO)
                                               : au_real(matter->rho_floor);
  gas.opaque_rho = opaque_density(matter, &gas, rho_floor);
  return gas;
}

/* A group's photon energies in the fluid frame, as AuOpacityState has them. */
typedef struct {
  AuReal lower;
  AuReal upper;
  int group;
} Band;

AU_FUNCTION AuOpacityRowSite row_site(const MatterFields *fields, const Matter *matter,
                                      AuCell cell) {
  AuOpacityRowSite site = {0};
  if (matter->opacity_inputs & AU_OPACITY_POSITION) {
    site.places = au_address(fields->places, cell, 0);
    site.place_stride = fields->places.component_stride;
  }
  if (matter->opacity_inputs & AU_OPACITY_SCALARS) {
    site.scalars = au_address(fields->primitive, cell, matter->first_scalar);
    site.scalar_stride = fields->primitive.component_stride;
  }
  return site;
}

/* An OpacitySite holds all that the opacity sees of some cells but density, temperature and band.
 */
#ifdef AU_DEVICE

typedef AuOpacityState OpacitySite;

AU_FUNCTION OpacitySite opacity_site(const MatterFields *fields, const Matter *matter,
                                     const LocalGas *gas, AuCell cell) {
  const AuOpacityRowSite row = row_site(fields, matter, cell);
  OpacitySite site = au_opacity_state(&row, 0);
  site.b_squared = matter->opacity_inputs & AU_OPACITY_FIELD ? gas->b_squared : NAN;
  return site;
}

AU_FUNCTION AuOpacityLanes band_opacity(const MatterFields *fields, const Matter *matter,
                                        const LocalGas *gas, AuCell cell, AuReal temperature,
                                        Band band) {
  AuOpacityState state = opacity_site(fields, matter, gas, cell);
  state.rho = gas->opaque_rho;
  state.temperature = temperature;
  if (!opacity_is_grey(matter)) {
    state.lower = band.lower;
    state.upper = band.upper;
    state.group = band.group;
  }
  const AuOpacity one =
      au_opacity_at(fields->opacity_self.data, fields->opacity_table.data, &state);
  return (AuOpacityLanes){one.absorption, one.planck, one.scattering, one.clamped};
}

#else

typedef struct {
  const void *self;
  AuOpacityRowAt row_at;
  AuOpacityCells cells;
} OpacitySite;

/* It points into `gas`. */
AU_FUNCTION OpacitySite opacity_site(const MatterFields *fields, const Matter *matter,
                                     const LocalGas *gas, AuCell cell) {
  const bool sees_field = matter->opacity_inputs & AU_OPACITY_FIELD;
  return (OpacitySite){fields->opacity_self.data,
                       matter->opacity_row_at,
                       {.count = cell.count,
                        .b_squared = sees_field ? (const double *)&gas->b_squared : NULL,
                        .site = row_site(fields, matter, cell)}};
}

/* The means over a band, at any temperature. Lanes that hold no cell are zero. */
AU_FUNCTION AuOpacityLanes band_opacity(const MatterFields *fields, const Matter *matter,
                                        const LocalGas *gas, AuCell cell, AuReal temperature,
                                        Band band) {
  if (!matter->opacity_inputs) {
    const AuCouplingModel model = opacity_model(fields, matter);
    return au_cell_opacity(&model, cell.count, gas->opaque_rho, temperature);
  }
  const LocalGas own = {.b_squared = gas->b_squared, .opaque_rho = gas->opaque_rho};
  OpacitySite site = opacity_site(fields, matter, &own, cell);
  site.cells.rho = (const double *)&own.opaque_rho;
  site.cells.temperature = (const double *)&temperature;
  if (!opacity_is_grey(matter)) {
    site.cells.lower = (const double *)&band.lower;
    site.cells.upper = (const double *)&band.upper;
    site.cells.group = band.group;
  }
  AuReal result[4] = {{0}};
  site.row_at(site.self, fields->opacity_table.data, &site.cells, (double *)result, AU_LANES);
  return (AuOpacityLanes){result[0], result[1], result[2], result[3]};
}

#endif

/* The means over the whole spectrum, at the gas's own temperature. */
AU_FUNCTION AuOpacityLanes local_opacity(const MatterFields *fields, const Matter *matter,
                                         const LocalGas *gas, AuCell cell) {
  const Band spectrum = {au_real(0.0), au_real((double)INFINITY), AU_ALL_GROUPS};
  return band_opacity(fields, matter, gas, cell, gas->pgas / gas->rho, spectrum);
}

#endif
