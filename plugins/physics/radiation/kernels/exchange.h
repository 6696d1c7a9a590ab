/* The implicit coupling with the gas. The coupling plugin takes the intensities from I- to I+,
 * by equation (40) of White et al. (2023). This gives the gas exactly what they lost (equations
 * 44 to 46),
 *
 *   energy = sum K (I- - I+) dOmega,   momentum_i = sum n_i (I- - I+) dOmega,
 *
 * and only then cuts bins. */
#ifndef PLUGINS_PHYSICS_RADIATION_KERNELS_EXCHANGE_H
#define PLUGINS_PHYSICS_RADIATION_KERNELS_EXCHANGE_H

#include "plugins/physics/radiation/kernels/settlement.h"
#include "plugins/physics/radiation/kernels/sited_coupling.h"

/* Calls the plugin, and returns the lanes in which it failed. */
AU_FUNCTION AuMask call_coupling(const ExchangeArgs *args, const AuCouplingModel *model,
                                 const AuCouplingCell *cell, const LocalGas *gas, AuCell place) {
#ifdef AU_DEVICE
  AuCouplingModel sited = *model;
  sited.opacity_site = opacity_site(&args->matter_fields, &args->matter, gas, place);
  return au_couple(args->coupling_self.data, &sited, cell);
#else
  /* The plugin may have wider lanes, and read on past the last array. */
  struct {
    AuCouplingCell cell;
    AuReal failed;
    double room[AU_MAX_LANES];
  } padded = {*cell};
  const AuCouplingCell *own = &padded.cell;
  const AuCouplingRow row = {
      .count = cell->lanes,
      .rho = (const double *)&own->rho,
      .pgas = (const double *)&own->pgas,
      .u = {(const double *)own->u, (const double *)(own->u + 1), (const double *)(own->u + 2)},
      .B = {(const double *)own->B, (const double *)(own->B + 1), (const double *)(own->B + 2)},
      .dt = (const double *)&own->dt,
      .opaque_rho = (const double *)&own->opaque_rho,
      .opacity = {(const double *)&own->opacity.absorption, (const double *)&own->opacity.planck,
                  (const double *)&own->opacity.scattering, (const double *)&own->opacity.clamped},
      .intensity = cell->intensity,
      .stride = cell->stride,
      .failed = (double *)&padded.failed};
  if (args->matter.opacity_inputs & OPACITY_SURROUNDINGS) {
    const LocalGas kept = {.b_squared = gas->b_squared};
    const AuCouplingInterface calls = {args->coupling_row, args->matter.coupling_lanes};
    couple_at_site(&calls, args->coupling_self.data, *model, row,
                   opacity_site(&args->matter_fields, &args->matter, &kept, place));
  } else {
    args->coupling_row(args->coupling_self.data, model, &row);
  }
  return padded.failed != 0.0;
#endif
}

/* Turns q into I, in place. The next row arrives from memory while this waits for its divisions. */
AU_FUNCTION Moments to_intensity(const ExchangeArgs *args, const Frame *frame, AuCell place,
                                 const AuCouplingCell *cell) {
  Moments moments = no_moments();
  for (int n = 0; n < args->repair.bin_count; n++) {
    const Bin bin = bin_at(args->fields.bins, n);
    au_prefetch_component(args->fields.intensity, au_shift(place, 1, 1), n);
    const AuReal intensity = intensity_of(au_intensity(cell, n), killing_factor(frame, bin));
    moments_add(&moments, bin, intensity);
    au_set_intensity(cell, n, intensity);
  }
  return moments;
}

/* Turns I back into q. */
AU_FUNCTION Moments from_intensity(const ExchangeArgs *args, const Frame *frame,
                                   const AuCouplingCell *cell) {
  Moments moments = no_moments();
  for (int n = 0; n < args->repair.bin_count; n++) {
    const Bin bin = bin_at(args->fields.bins, n);
    const AuReal intensity = au_intensity(cell, n);
    moments_add(&moments, bin, intensity);
    au_set_intensity(cell, n, killing_factor(frame, bin) * intensity);
  }
  return moments;
}

AU_FUNCTION void exchange_in_cell(const ExchangeArgs *args, const AuCouplingModel *model,
                                  AuCell cell) {
  prefetch_matter(&args->matter_fields, cell);
  const Frame frame = frame_load(args->fields.frames, args->fields.geometry, cell);
  const LocalGas gas = local_gas(&args->matter_fields, &args->matter, &frame, cell);
  const AuReal cut = n0_threshold(&args->fields, &args->repair, &frame, cell);
  const AuMask real_gas = au_is_finite(cut);
  const AuOpacityLanes opacity = local_opacity(&args->matter_fields, &args->matter, &gas, cell);
  au_raise(args->fields.alarm, cell, au_not(is_physical(&opacity)), args->opacity_fault);
  const AuCouplingCell state = {gas.rho,
                                gas.pgas,
                                {gas.u[0], gas.u[1], gas.u[2]},
                                {gas.B[0], gas.B[1], gas.B[2]},
                                au_select(real_gas, frame.lapse * args->dt, 0.0),
                                gas.opaque_rho,
                                opacity,
                                au_address(args->fields.intensity, cell, 0),
                                args->fields.intensity.component_stride,
                                cell.count};

  if (args->gas_evolves && !args->gas_has_reserve) {
    repay_heat(args, cell, (opacity.absorption + opacity.scattering) * frame.lapse * args->dt);
  }
  const Moments before = to_intensity(args, &frame, cell, &state);
  if (args->gas_has_reserve) {
    au_set(args->exchange, cell, EXCHANGE_SETTLED,
           settle_reserve(args, &frame, &state, cell, before));
  }
  const AuMask failed = call_coupling(args, model, &state, &gas, cell);
  if (args->eddington_fix) {
    remove_shear(args, &state);
  }
  give_to_gas(args, &frame, cell, before, from_intensity(args, &frame, &state));
  if (au_any((cut > 0.0) & au_live(cell))) {
    cut_bins(&args->fields, &args->repair, &frame, cell, cut);
  }
  count_cells(args->fields.ledger, cell, LEDGER_FAILURE_COUNT, failed & real_gas);
  count_cells(args->fields.ledger, cell, LEDGER_CLAMP_COUNT, (opacity.clamped != 0.0) & real_gas);
}

AU_FUNCTION void radiation_exchange(const ExchangeArgs *args, AuStrip strip) {
  const AuCouplingModel model = coupling_model(args);
  repair_strip(&args->fields, &args->repair, strip);
  for (int v = 0; v < strip.count; v += AU_LANES) {
    exchange_in_cell(args, &model, au_strip_cell(strip, v));
  }
}
AU_STRIP_KERNEL(radiation_exchange, ExchangeArgs, coupling_self);

#endif
