/* Floors and ceilings on the primitives. */
#ifndef PLUGINS_PHYSICS_FLUID_KERNELS_FLOORS_H
#define PLUGINS_PHYSICS_FLUID_KERNELS_FLOORS_H

#include "plugins/physics/fluid/kernels/inversion.h"
#include "plugins/physics/fluid/kernels/ledger.h"

typedef struct {
  double rho;
  double pgas;
  double lorentz_max;
  double inverse_sigma_max; /* 0 for no ceiling */
} Floors;

/* The lanes in which each FIX_ has acted. */
typedef struct {
  AuMask of[FIX_KINDS];
} Fixes;

AU_FUNCTION Fixes no_fixes(void) {
  Fixes fixes;
  for (int n = 0; n < FIX_KINDS; n++) {
    fixes.of[n] = au_first_lanes(0);
  }
  return fixes;
}

/* The mass that gas of density `rho` lacks. */
AU_FUNCTION AuReal density_shortfall(Floors floors, AuReal rho, AuReal b_squared, Fixes *fixes) {
  const AuReal for_sigma = b_squared * floors.inverse_sigma_max;
  fixes->of[FIX_DENSITY] |= (rho < floors.rho) & (for_sigma <= floors.rho);
  fixes->of[FIX_SIGMA] |= (rho < for_sigma) & (for_sigma > floors.rho);
  return au_max(au_max(for_sigma, floors.rho) - rho, 0.0);
}

/* Slows the gas to the ceiling, keeping its direction and its mass. */
AU_FUNCTION void limit_lorentz(Floors floors, const Metric *metric, Primitive *gas, AuMask fast) {
  const AuReal lorentz = lorentz_factor(metric, gas->u);
  const double u_squared_max = floors.lorentz_max * floors.lorentz_max - 1.0;
  const AuReal scale = au_sqrt(u_squared_max / (lorentz * lorentz - 1.0));
  for (int a = 0; a < 3; a++) {
    gas->u[a] = au_select(fast, scale * gas->u[a], gas->u[a]);
  }
  gas->rho = au_select(fast, gas->rho * lorentz / floors.lorentz_max, gas->rho);
}

/* Enforces every limit in the lanes of `where`. Mass and heat are added in the fluid frame. */
AU_FUNCTION void apply_floors(GasLaw law, Floors floors, const Metric *metric, AuMask where,
                              Inversion *state, Fixes *fixes) {
  Primitive *gas = &state->gas;
  const AuMask fast = where & (state->lorentz > floors.lorentz_max);
  fixes->of[FIX_LORENTZ] |= fast;
  if (au_any(fast)) {
    limit_lorentz(floors, metric, gas, fast);
    state->b_squared = au_select(fast, flow_of(law, metric, gas).b_squared, state->b_squared);
  }
  const AuReal shortfall = density_shortfall(floors, gas->rho, state->b_squared, fixes);
  gas->rho = au_select(where, au_max(floors.rho, gas->rho + shortfall), gas->rho);
  fixes->of[FIX_PRESSURE] |= gas->pgas < floors.pgas;
  gas->pgas = au_select(where, au_max(floors.pgas, gas->pgas), gas->pgas);
  for (int n = 0; n < FIX_KINDS; n++) {
    fixes->of[n] &= where;
  }
}

/* The primitives of `killing`, within all limits, in the lanes of `where`. `earlier` has the new
 * field, and is otherwise a guess. Missing mass is added at rest in the normal frame, which slows
 * the gas: added in the fluid frame, it would feed whatever runaway had emptied the cell. */
AU_FUNCTION Primitive recover_primitive(GasLaw law, Floors floors, const Metric *metric,
                                        const Conserved *killing, const Primitive *earlier,
                                        AuMask where, Fixes *fixes) {
  Conserved normal = with_normal_energy(metric, *killing);
  fixes->of[FIX_DENSITY] |= normal.of[CONSERVED_MASS] < floors.rho;
  normal.of[CONSERVED_MASS] = au_max(floors.rho, normal.of[CONSERVED_MASS]);
  Inversion state;
  state.gas = *earlier;
  state.mu = mu_of(law, metric, earlier);
  AuMask open = where;
  for (int pass = 0; pass < 2; pass++) {
    invert(law, metric, &normal, open, &state);
    fixes->of[FIX_UNSOLVED] |= state.unsolved;
    const AuReal shortfall = density_shortfall(floors, state.gas.rho, state.b_squared, fixes);
    open &= shortfall > 0.0;
    if (!au_any(open)) {
      break;
    }
    normal.of[CONSERVED_MASS] += shortfall;
  }
  apply_floors(law, floors, metric, where, &state, fixes);
  return state.gas;
}

#endif
