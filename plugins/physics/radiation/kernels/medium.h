/* What the gas tells the spatial fluxes of face_flux.h, and its opacity for snapshots.
 * `asymptotic` needs 1 - phi = 1 - 1 / sqrt(1 + tau^2), with tau = (alpha_a + alpha_s) times the
 * cell's proper width, and the gas's speed. `optical_depth` needs the extinction and the
 * four-velocity in equations (26) and (29) of White et al. (2023). */
#ifndef PLUGINS_PHYSICS_RADIATION_KERNELS_MEDIUM_H
#define PLUGINS_PHYSICS_RADIATION_KERNELS_MEDIUM_H

#include "plugins/physics/radiation/kernels/groups.h"
#include "plugins/physics/radiation/kernels/matter.h"
#include "plugins/physics/radiation/kernels/repair.h"

typedef struct {
  MatterFields fields;
  AuField result;
  Matter matter;
  double critical_n0;
  double edges[2]; /* of the group */
  int group;       /* AU_ALL_GROUPS for the whole spectrum */
  int flux;
} MediumArgs;

AU_FUNCTION AuOpacityLanes medium_opacity(const MediumArgs *args, const Frame *frame,
                                          const LocalGas *gas, AuCell cell) {
  const AuReal scale = args->group == AU_ALL_GROUPS ? au_real(1.0) : comoving_scale(frame, gas->u);
  const Band band = {scale * args->edges[0], scale * args->edges[1], args->group};
  return band_opacity(&args->fields, &args->matter, gas, cell, gas->pgas / gas->rho, band);
}

AU_FUNCTION void store_thickness(const MediumArgs *args, AuCell cell, AuReal extinction,
                                 AuReal lorentz) {
  const Metric metric = metric_load(args->fields.geometry, cell);
  for (int axis = 0; axis < 3; axis++) {
    const AuReal width = au_get(args->fields.geometry, cell, GEOMETRY_WIDTH + axis);
    const AuReal section = au_get(args->fields.geometry, cell, GEOMETRY_MEASURE) / width;
    const AuReal depth = extinction * width;
    const AuReal depth_squared = depth * depth * metric.gamma[symmetric_index(axis, axis)];
    const AuReal u = au_get(args->fields.primitive, cell, PRIMITIVE_U + axis);
    au_set(args->result, cell, MEDIUM_THICKNESS + axis, 1.0 - 1.0 / au_sqrt(1.0 + depth_squared));
    au_set(args->result, cell, MEDIUM_DRIFT + axis,
           section * au_abs(metric.lapse * u / lorentz - metric.shift[axis]));
  }
}

AU_FUNCTION void radiation_medium(const MediumArgs *args, AuCell cell) {
  prefetch_matter(&args->fields, cell);
  au_prefetch(args->result, au_shift(cell, 1, 1), MEDIUM_COMPONENTS);
  const Frame frame = frame_load(args->fields.frames, args->fields.geometry, cell);
  const LocalGas gas = local_gas(&args->fields, &args->matter, &frame, cell);
  const AuOpacityLanes opacity = medium_opacity(args, &frame, &gas, cell);
  const AuReal extinction = opacity.absorption + opacity.scattering;
  if (args->flux == FLUX_ASYMPTOTIC) {
    /* The cut of bins leaves steps in the intensity, which a centred flux would make negative. */
    const AuMask cuts = ergosphere_cut(&frame, args->critical_n0) > 0.0;
    store_thickness(args, cell, au_select(cuts, 0.0, extinction), lorentz_factor(gas.u));
    return;
  }
  au_set(args->result, cell, MEDIUM_EXTINCTION, extinction);
  au_set(args->result, cell, MEDIUM_U, lorentz_factor(gas.u));
  for (int a = 0; a < 3; a++) {
    au_set(args->result, cell, MEDIUM_U + 1 + a, gas.u[a]);
  }
}
AU_KERNEL(radiation_medium, MediumArgs, result);

AU_FUNCTION void radiation_opacity(const MediumArgs *args, AuCell cell) {
  const Frame frame = frame_load(args->fields.frames, args->fields.geometry, cell);
  const LocalGas gas = local_gas(&args->fields, &args->matter, &frame, cell);
  const AuOpacityLanes opacity = medium_opacity(args, &frame, &gas, cell);
  au_set(args->result, cell, 0, opacity.absorption);
  au_set(args->result, cell, 1, opacity.planck);
  au_set(args->result, cell, 2, opacity.scattering);
}
AU_KERNEL(radiation_opacity, MediumArgs, result);

#endif
