/* First-order flux correction (FOFC; Lemaster and Stone 2009). A cell is troubled if its trial
 * update would leave it with no primitives, far below a floor, or above the ceiling on W. Its
 * faces then take the LLF flux of the cell averages (gas_fofc_fluxes), and update.h's equation
 * is applied again around it. Elsewhere the trial is kept. */
#ifndef PLUGINS_PHYSICS_FLUID_KERNELS_FOFC_H
#define PLUGINS_PHYSICS_FLUID_KERNELS_FOFC_H

#include "plugins/physics/fluid/kernels/floors.h"
#include "plugins/physics/fluid/kernels/update.h"

/* A cell is troubled below this share of a floor. An atmosphere that merely rests on the floors
 * dips under them at every step, and gains nothing from first order. */
#define TROUBLED_SHARE 0.5
/* Without the entropy, radiation lends heat to cold gas. A cell is then troubled only if its
 * pressure is short by more than this times its density. */
#define TROUBLED_SHORTFALL 1e-4
/* With it, a cell is troubled if one stage takes all its heat and this share of its band. */
#define TROUBLED_BAND_SHARE 0.25
/* The error after a step of Newton's method is its square, which here need not be round-off. */
#define TROUBLED_LAST_STEP 1e-2

typedef struct {
  AuField primitive;
  AuField cells;
  FieldTerms field;
  AuField trial;
  AuField band;
  AuField floor_table;
  AuField held;
  AuField ledger;
  AuField troubled;
  GasStage stage;
  Floors floors;
  AuFlag holds;
  AuFlag borrows;
} TroubledArgs;

AU_FUNCTION AuReal least_physical_pressure(const TroubledArgs *args, const Limits *limits,
                                           AuCell cell, AuReal rho) {
  if (args->stage.tracers.has_entropy) {
    return -TROUBLED_BAND_SHARE * (args->stage.law.gamma - 1.0) * au_get(args->band, cell, 0);
  }
  return args->borrows ? -TROUBLED_SHORTFALL * rho : TROUBLED_SHARE * limits->pgas;
}

AU_FUNCTION AuMask would_be_physical(const TroubledArgs *args, GasLaw law, AuCell cell,
                                     AuMask where) {
  const Tracers tracers = args->stage.tracers;
  const Metric metric = metric_load(args->cells, cell);
  const Limits limits = limits_at(args->floors, args->floor_table, cell);
  Conserved killing = conserved_load(args->trial, cell);
  if (tracers.has_entropy) {
    killing.of[CONSERVED_ENERGY] -=
        killing.of[CONSERVED_MASS] * au_get(args->primitive, cell, tracers.reserve);
    where &= au_get(args->trial, cell, CONSERVED_ENTROPY) > 0.0;
  }
  const Conserved normal = with_normal_energy(&metric, killing);
  Primitive gas = primitive_load(args->primitive, cell, 0);
  for (int a = 0; law.magnetic && a < 3; a++) {
    const StageWeights weights = args->stage.weights;
    gas.B[a] = field_between(args->cells, cell, a, advanced_field(&args->field, weights, cell, a),
                             advanced_field(&args->field, weights, au_shift(cell, a, 1), a));
  }
  const AuReal least_rho = TROUBLED_SHARE * limits.rho;
  where &= normal.of[CONSERVED_MASS] >= least_rho;
  Inversion state = first_guess(law, &metric, &gas);
  const HeatRule rule = total_energy_rule();
  invert(law, &metric, &normal, &rule,
         tracers.has_entropy ? TROUBLED_LAST_STEP : INVERSION_LAST_STEP, where, &state);
  return where & au_not(state.unsolved) & (state.gas.rho >= least_rho) &
         (state.gas.pgas >= least_physical_pressure(args, &limits, cell, state.gas.rho)) &
         (state.lorentz <= args->floors.lorentz_max);
}

/* Excised cells are marked too, since their state is no smooth continuation of the flow. */
AU_FUNCTION void gas_find_troubled(const TroubledArgs *args, AuCell cell) {
  const AuCell next = au_shift(cell, 1, 1);
  au_prefetch(args->cells, next, GEOMETRY_CELL_COMPONENTS);
  au_prefetch(args->trial, next, args->stage.tracers.conserved_scalars);
  au_prefetch(args->primitive, next, args->stage.tracers.primitive_scalars);
  const AuMask excised = au_get(args->cells, cell, GEOMETRY_EXCISED) > 0.0;
  AuMask ordinary = au_live(cell) & au_not(excised);
  if (args->holds) {
    ordinary &= au_get(args->held, cell, HELD_FLAG) == 0.0;
  }
  const GasLaw law = args->stage.law;
  const AuMask physical = law.magnetic
                              ? would_be_physical(args, gas_law_as(law, 1), cell, ordinary)
                              : would_be_physical(args, gas_law_as(law, 0), cell, ordinary);
  const AuMask troubled = ordinary & au_not(physical);
  au_set(args->troubled, cell, 0, au_select(troubled | excised, 1.0, 0.0));
  ledger_count(args->ledger, cell, COUNTER_FOFC, troubled);
}
AU_KERNEL(gas_find_troubled, TroubledArgs, troubled);

typedef struct {
  GasTerms terms;
  AuField trial;
  AuField troubled;
  AuField target;
  GasStage stage;
  AuFlag tried_in_place; /* the trial is the target */
} FofcUpdateArgs;

AU_FUNCTION void gas_fofc_update(const FofcUpdateArgs *args, AuCell cell) {
  AuReal marks = au_get(args->troubled, cell, 0);
  for (int axis = 0; axis < 3; axis++) {
    marks += au_get(args->troubled, au_shift(cell, axis, -1), 0) +
             au_get(args->troubled, au_shift(cell, axis, 1), 0);
  }
  if (au_any((marks > 0.0) & au_live(cell))) {
    advance_gas(&args->terms, &args->stage, cell, args->target);
    return;
  }
  for (int n = 0; !args->tried_in_place && n < args->stage.tracers.conserved_scalars; n++) {
    au_set(args->target, cell, n, au_get_streaming(args->trial, cell, n));
  }
}
AU_KERNEL(gas_fofc_update, FofcUpdateArgs, target);

#endif
