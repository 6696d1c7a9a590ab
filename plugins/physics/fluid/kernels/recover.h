/* Makes primitives and densities agree, from either side, with floors, excision and held cells.
 * Densities change only where one of those acts, and the ledger books each change. */
#ifndef PLUGINS_PHYSICS_FLUID_KERNELS_RECOVER_H
#define PLUGINS_PHYSICS_FLUID_KERNELS_RECOVER_H

#include "core/mesh/kernels/block_info.h"
#include "plugins/physics/fluid/kernels/floors.h"

typedef struct {
  AuField primitive;
  AuField conserved;
  AuField field;
  AuField cells;
  AuField held;
  AuField ledger;
  AuField borrowed_heat;
  AuField sides;
  AuField alarm;
  GasLaw law;
  Floors floors;
  double ledger_weight;
  int faults[GAS_FAULTS];
  AuFlag holds;
  AuFlag borrows;
  int axis; /* with `upper`, the side of gas_conserve_ghosts */
  int upper;
} GasRecoverArgs;

AU_FUNCTION void centre_field(const GasRecoverArgs *args, AuCell cell, AuReal B[3]) {
  for (int a = 0; a < 3; a++) {
    B[a] = field_between(args->cells, cell, a, au_get(args->field, cell, a),
                         au_get(args->field, au_shift(cell, a, 1), a));
  }
}

AU_FUNCTION AuMask is_excised(const GasRecoverArgs *args, AuCell cell) {
  return au_get(args->cells, cell, GEOMETRY_EXCISED) > 0.0;
}

/* An excised cell holds the floors, at rest in the normal frame. */
AU_FUNCTION void excise(Floors floors, AuMask excised, Primitive *gas) {
  gas->rho = au_select(excised, floors.rho, gas->rho);
  gas->pgas = au_select(excised, floors.pgas, gas->pgas);
  for (int a = 0; a < 3; a++) {
    gas->u[a] = au_select(excised, 0.0, gas->u[a]);
  }
}

/* Brings a state that the problem gave within the limits. */
AU_FUNCTION Fixes limit_given(const GasRecoverArgs *args, const Metric *metric, AuMask where,
                              Primitive *gas) {
  const Flow flow = flow_of(args->law, metric, gas);
  Inversion state;
  state.gas = *gas;
  state.lorentz = flow.lorentz;
  state.b_squared = flow.b_squared;
  Fixes fixes = no_fixes();
  apply_floors(args->law, args->floors, metric, where, &state, &fixes);
  *gas = state.gas;
  return fixes;
}

AU_FUNCTION void hold(const GasRecoverArgs *args, const Metric *metric, AuCell cell, AuMask held,
                      Primitive *gas) {
  const Primitive kept = primitive_load(args->held, cell, 0);
  gas->rho = au_select(held, kept.rho, gas->rho);
  gas->pgas = au_select(held, kept.pgas, gas->pgas);
  for (int a = 0; a < 3; a++) {
    gas->u[a] = au_select(held, kept.u[a], gas->u[a]);
  }
  limit_given(args, metric, held, gas);
}

AU_FUNCTION AuMask is_broken(const AuReal vector[3]) {
  return au_not(au_is_finite(vector[0] + vector[1] + vector[2]));
}

/* Raises a fault for the first variable that is not finite, and returns the lanes that are. */
AU_FUNCTION AuMask check_densities(const GasRecoverArgs *args, AuCell cell,
                                   const Conserved *density, const AuReal B[3]) {
  const AuMask broken[FAULT_PRIMITIVE] = {is_broken(B),
                                          au_not(au_is_finite(density->of[CONSERVED_MASS])),
                                          au_not(au_is_finite(density->of[CONSERVED_ENERGY])),
                                          is_broken(density->of + CONSERVED_MOMENTUM)};
  const AuMask faulty = (broken[0] | broken[1] | broken[2] | broken[3]) & au_live(cell);
  for (int n = 0; au_any(faulty) && n < FAULT_PRIMITIVE; n++) {
    au_raise(args->alarm, cell, broken[n], args->faults[n]);
  }
  return au_not(faulty);
}

AU_FUNCTION void count_fixes(const GasRecoverArgs *args, AuCell cell, const Fixes *fixes) {
  for (int n = 0; n < FIX_KINDS; n++) {
    ledger_count(args->ledger, cell, GAS_COUNTERS + n, fixes->of[n]);
  }
}

/* Why a cell's densities must be replaced. */
typedef struct {
  AuMask fixed;
  AuMask excised;
  AuMask held;
  AuMask mass_stays; /* the fix adds none, so round-off need not either */
} Replacement;

AU_FUNCTION void replace_densities(const GasRecoverArgs *args, AuCell cell, Replacement why,
                                   const Conserved *before, Conserved after) {
  const AuMask replaced = why.fixed | why.excised | why.held;
  after.of[CONSERVED_MASS] =
      au_select(why.mass_stays, before->of[CONSERVED_MASS], after.of[CONSERVED_MASS]);
  Conserved gain;
  for (int n = 0; n < CONSERVED_COMPONENTS; n++) {
    after.of[n] = au_select(replaced, after.of[n], before->of[n]);
    gain.of[n] = after.of[n] - before->of[n];
  }
  conserved_store(args->conserved, cell, &after);
  const AuReal weight = args->ledger_weight * au_get(args->cells, cell, GEOMETRY_MEASURE);
  ledger_book(args->ledger, cell, ACCOUNT_FLOORS, why.fixed, weight, &gain);
  ledger_book(args->ledger, cell, ACCOUNT_EXCISED, why.excised, weight, &gain);
  ledger_book(args->ledger, cell, ACCOUNT_SOURCE, why.held, weight, &gain);
}

AU_FUNCTION void recover_cells(const GasRecoverArgs *args, GasLaw law, AuCell cell) {
  const Metric metric = metric_load(args->cells, cell);
  const Conserved density = conserved_load(args->conserved, cell);
  Primitive gas = primitive_load(args->primitive, cell, 0);
  if (law.magnetic) {
    centre_field(args, cell, gas.B);
  }
  const AuMask sound = check_densities(args, cell, &density, gas.B) & au_live(cell);
  Replacement why;
  why.excised = sound & is_excised(args, cell);
  why.held = args->holds ? sound & (au_get(args->held, cell, HELD_FLAG) > 0.0) : au_first_lanes(0);
  const AuMask ordinary = sound & au_not(why.excised | why.held);

  Fixes fixes = no_fixes();
  gas = recover_primitive(law, args->floors, &metric, &density, &gas, ordinary, &fixes);
  au_raise(args->alarm, cell,
           ordinary & (is_broken(gas.u) | au_not(au_is_finite(gas.rho + gas.pgas))),
           args->faults[FAULT_PRIMITIVE]);
  const AuMask mass_added = fixes.of[FIX_DENSITY] | fixes.of[FIX_SIGMA] | fixes.of[FIX_UNSOLVED];
  why.fixed = mass_added | fixes.of[FIX_PRESSURE] | fixes.of[FIX_LORENTZ];
  why.mass_stays = ordinary & au_not(mass_added);
  AuReal heat = au_real(0.0);
  if (au_any(why.fixed | why.excised | why.held)) {
    excise(args->floors, why.excised, &gas);
    if (au_any(why.held)) {
      hold(args, &metric, cell, why.held, &gas);
    }
    const Conserved limited = conserved_of(law, &metric, &gas);
    replace_densities(args, cell, why, &density, limited);
    const AuMask heated = fixes.of[FIX_PRESSURE] & au_not(mass_added | fixes.of[FIX_LORENTZ]);
    heat = au_select(heated, limited.of[CONSERVED_ENERGY] - density.of[CONSERVED_ENERGY], 0.0);
    count_fixes(args, cell, &fixes);
  }
  if (args->borrows) {
    au_set(args->borrowed_heat, cell, 0, heat);
  }
  primitive_store(args->primitive, cell, &gas, law.magnetic);
}

AU_FUNCTION void gas_recover(const GasRecoverArgs *args, AuCell cell) {
  const AuCell next = au_shift(cell, 1, 1);
  au_prefetch(args->cells, next, GEOMETRY_CELL_COMPONENTS);
  au_prefetch(args->conserved, next, CONSERVED_COMPONENTS);
  au_prefetch(args->primitive, next, PRIMITIVE_COMPONENTS);
  if (args->law.magnetic) {
    recover_cells(args, gas_law_as(args->law, 1), cell);
  } else {
    recover_cells(args, gas_law_as(args->law, 0), cell);
  }
}
AU_KERNEL(gas_recover, GasRecoverArgs, alarm);

AU_FUNCTION Fixes conserve_cells(const GasRecoverArgs *args, AuCell cell, Primitive gas) {
  const Metric metric = metric_load(args->cells, cell);
  const AuMask excised = is_excised(args, cell);
  excise(args->floors, excised, &gas);
  const Fixes fixes = limit_given(args, &metric, au_live(cell) & au_not(excised), &gas);
  primitive_store(args->primitive, cell, &gas, args->law.magnetic);
  const Conserved density = conserved_of(args->law, &metric, &gas);
  conserved_store(args->conserved, cell, &density);
  return fixes;
}

/* Completes the state of cells that have their gas and the field on their faces. */
AU_FUNCTION void gas_conserve(const GasRecoverArgs *args, AuCell cell) {
  Primitive gas = primitive_load(args->primitive, cell, 0);
  if (args->law.magnetic) {
    centre_field(args, cell, gas.B);
  }
  const Fixes fixes = conserve_cells(args, cell, gas);
  count_fixes(args, cell, &fixes);
}
AU_KERNEL(gas_conserve, GasRecoverArgs, alarm);

/* The same for the ghosts beyond a side of the domain, which have all their primitives. */
AU_FUNCTION void gas_conserve_ghosts(const GasRecoverArgs *args, AuCell cell) {
  if (au_side(args->sides, cell.block, args->axis, args->upper) == AU_SIDE_BOUNDARY) {
    conserve_cells(args, cell, primitive_load(args->primitive, cell, args->law.magnetic));
  }
}
AU_KERNEL(gas_conserve_ghosts, GasRecoverArgs, alarm);

#endif
