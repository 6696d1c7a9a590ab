/* Finds the cells that need first-order flux correction (Lemaster and Stone 2009), by trying the
 * update without keeping it. */
#ifndef PLUGINS_PHYSICS_FLUID_KERNELS_TROUBLED_H
#define PLUGINS_PHYSICS_FLUID_KERNELS_TROUBLED_H

#include "plugins/physics/fluid/kernels/floors.h"
#include "plugins/physics/fluid/kernels/update.h"

/* A cell is troubled below this share of a floor. An atmosphere that merely rests on the floors
 * dips under them at every step, and gains nothing from first order. */
#define TROUBLED_SHARE 0.5
/* Radiation keeps gas so cold that truncation errors exceed its heat. Where it lends heat, a cell
 * is troubled only if its pressure is short by more than this times its density. */
#define TROUBLED_SHORTFALL 1e-4

typedef struct {
  GasTerms gas;
  FieldTerms field;
  AuField held;
  AuField ledger;
  AuField troubled;
  GasStage stage;
  Floors floors;
  AuFlag holds;
  AuFlag borrows;
} TroubledArgs;

AU_FUNCTION AuMask would_be_sound(const TroubledArgs *args, GasLaw law, AuCell cell, AuMask where,
                                  const Conserved *killing) {
  const Metric metric = metric_load(args->gas.cells, cell);
  const Conserved normal = with_normal_energy(&metric, *killing);
  const double least_rho = TROUBLED_SHARE * args->floors.rho;
  Inversion state;
  state.gas = primitive_load(args->gas.primitive, cell, 0);
  state.mu = mu_of(law, &metric, &state.gas);
  for (int a = 0; law.magnetic && a < 3; a++) {
    const StageWeights weights = args->stage.weights;
    state.gas.B[a] =
        field_between(args->gas.cells, cell, a, advanced_field(&args->field, weights, cell, a),
                      advanced_field(&args->field, weights, au_shift(cell, a, 1), a));
  }
  where &= normal.of[CONSERVED_MASS] >= least_rho;
  invert(law, &metric, &normal, where, &state);
  const AuReal least_pgas = args->borrows ? -TROUBLED_SHORTFALL * state.gas.rho
                                          : au_real(TROUBLED_SHARE * args->floors.pgas);
  return where & au_not(state.unsolved) & (state.gas.rho >= least_rho) &
         (state.gas.pgas >= least_pgas) & (state.lorentz <= args->floors.lorentz_max);
}

/* Excised cells are marked too, since their state is no smooth continuation of the flow. */
AU_FUNCTION void gas_find_troubled(const TroubledArgs *args, AuCell cell) {
  const AuMask excised = au_get(args->gas.cells, cell, GEOMETRY_EXCISED) > 0.0;
  AuMask ordinary = au_live(cell) & au_not(excised);
  if (args->holds) {
    ordinary &= au_get(args->held, cell, HELD_FLAG) == 0.0;
  }
  const Conserved density = advanced_gas(&args->gas, &args->stage, cell);
  const GasLaw law = args->stage.law;
  const AuMask sound = law.magnetic
                           ? would_be_sound(args, gas_law_as(law, 1), cell, ordinary, &density)
                           : would_be_sound(args, gas_law_as(law, 0), cell, ordinary, &density);
  const AuMask troubled = ordinary & au_not(sound);
  au_set(args->troubled, cell, 0, au_select(troubled | excised, 1.0, 0.0));
  ledger_count(args->ledger, cell, COUNTER_FLUX_CORRECTIONS, troubled);
}
AU_KERNEL(gas_find_troubled, TroubledArgs, troubled);

#endif
