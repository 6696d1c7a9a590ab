/* A fully implicit coupling: the final velocity and temperature are those at which gas, field and
 * radiation together keep their four-momentum, with the opacities of the final state.
 *
 * impulse.h eliminates the temperature. Here the three remaining equations are solved for the
 * velocity by Newton's method with a line search. The Jacobian starts as that of a fluid of
 * isotropic radiation, which costs no pass over the bins, and learns from each step (Broyden 1965);
 * where that is not enough it is taken by differences. */
#include "impulse.h"

/* The error allowed in the exchanged momentum, and in the gas's heat, each relative to itself. */
#define NEWTON_TOLERANCE 1e-6
/* The round-off of the residual, relative to its terms. */
#define NEWTON_ROUND_OFF 2e-15
#define NEWTON_MAX_STEPS 80
/* A step that leaves more than this fraction of the residual calls for a true Jacobian. */
#define NEWTON_SLOW 0.3
#define NEWTON_BACKTRACK 0.3
#define NEWTON_SHORTEST_STEP 1e-3
#define NEWTON_DIFFERENCE 1e-6

/* column[b][a] is the derivative of component a of the residual by u^b. */
typedef struct {
  AuReal column[3][3];
} NewtonJacobian;

AU_FUNCTION void newton_cross(const AuReal a[3], const AuReal b[3], AuReal product[3]) {
  for (int i = 0; i < 3; i++) {
    product[i] = a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3];
  }
}

/* A `fraction` of Newton's step, by Cramer's rule, and at most twice as long as W. */
AU_FUNCTION void newton_step(const NewtonJacobian *jacobian, const ImpulseTrial *from,
                             AuReal fraction, AuReal move[3]) {
  AuReal cofactors[3];
  for (int b = 0; b < 3; b++) {
    newton_cross(jacobian->column[(b + 1) % 3], jacobian->column[(b + 2) % 3], cofactors);
    move[b] = -au_dot(cofactors, from->residual);
  }
  const AuReal per_determinant = 1.0 / au_dot(cofactors, jacobian->column[2]);
  for (int b = 0; b < 3; b++) {
    move[b] *= per_determinant;
  }
  const AuReal limit = au_min(2.0 * from->frame.lorentz / au_sqrt(au_dot(move, move)), 1.0);
  for (int b = 0; b < 3; b++) {
    move[b] *= fraction * limit;
  }
}

/* The inertia of the gas, of the field, and of as much isotropic radiation as the gas drags. */
AU_FUNCTION NewtonJacobian newton_model_jacobian(const AuCouplingModel *model,
                                                 const AuCouplingCell *cell, const ImpulseGas *gas,
                                                 const ImpulseTrial *at) {
  const AuReal per_lorentz = 1.0 / at->frame.lorentz;
  const AuReal v[3] = {at->frame.u[0] * per_lorentz, at->frame.u[1] * per_lorentz,
                       at->frame.u[2] * per_lorentz};
  const AuReal dragged = 2.0 * at->gross * per_lorentz / (3.0 + au_dot(v, v));
  const AuReal inertia = gas->rest_mass * impulse_enthalpy(model, at->temperature) + dragged;
  const AuReal relief = gas->rest_mass * model->gamma * at->temperature + dragged * (1.0 / 3.0);
  NewtonJacobian jacobian;
  for (int b = 0; b < 3; b++) {
    AuReal dv[3];
    for (int a = 0; a < 3; a++) {
      dv[a] = ((a == b ? 1.0 : 0.0) - v[a] * v[b]) * per_lorentz;
    }
    impulse_field_momentum(cell->B, dv, jacobian.column[b]);
    for (int a = 0; a < 3; a++) {
      jacobian.column[b][a] -= relief * v[a] * v[b];
    }
    jacobian.column[b][b] += inertia;
  }
  return jacobian;
}

/* Replaces the Jacobian by forward differences in the `stale` lanes. */
AU_FUNCTION void newton_measure_jacobian(const AuCouplingModel *model, const AuCouplingCell *cell,
                                         const ImpulseGas *gas, const ImpulseTrial *at,
                                         AuMask stale, NewtonJacobian *jacobian) {
  for (int b = 0; b < 3; b++) {
    AuReal u[3] = {at->frame.u[0], at->frame.u[1], at->frame.u[2]};
    u[b] += NEWTON_DIFFERENCE;
    const ImpulseTrial beside = impulse_trial(model, cell, gas, at, u, stale);
    for (int a = 0; a < 3; a++) {
      const AuReal slope = (beside.residual[a] - at->residual[a]) * (1.0 / NEWTON_DIFFERENCE);
      jacobian->column[b][a] = au_select(stale, slope, jacobian->column[b][a]);
    }
  }
}

/* Broyden's update: the least change that makes the Jacobian agree with the step just taken. */
AU_FUNCTION void newton_learn(const ImpulseTrial *from, const ImpulseTrial *to,
                              const AuReal move[3], AuMask taken, NewtonJacobian *jacobian) {
  const AuReal per_length2 = 1.0 / au_dot(move, move);
  for (int a = 0; a < 3; a++) {
    AuReal surprise = to->residual[a] - from->residual[a];
    for (int b = 0; b < 3; b++) {
      surprise -= jacobian->column[b][a] * move[b];
    }
    for (int b = 0; b < 3; b++) {
      jacobian->column[b][a] += au_select(taken, surprise * per_length2 * move[b], 0.0);
    }
  }
}

/* The gas receives what the radiation lost, so a residual R leaves it a velocity R / inertia away
 * from the trial's. That must matter neither to the exchange nor to the gas's heat. */
AU_FUNCTION AuMask newton_is_solved(const AuCouplingModel *model, const AuCouplingCell *cell,
                                    const ImpulseGas *gas, const ImpulseTrial *trial) {
  const AuReal residual2 = au_dot(trial->residual, trial->residual);
  const AuReal inertia = gas->rest_mass * impulse_enthalpy(model, trial->temperature);
  const AuReal stiffness = au_min(trial->gross / inertia, 1.0);
  const AuMask exchange_is_right =
      stiffness * stiffness * residual2 <= NEWTON_TOLERANCE * NEWTON_TOLERANCE * trial->net2;
  const AuMask heat_is_right =
      residual2 <= NEWTON_TOLERANCE * inertia * gas->rest_mass * trial->temperature;
  const AuReal u2 = au_dot(trial->frame.u, trial->frame.u);
  const AuReal noise = NEWTON_ROUND_OFF * (trial->gross * (1.0 + u2) +
                                           (inertia + au_dot(cell->B, cell->B)) * au_sqrt(u2));
  return (exchange_is_right & heat_is_right) | (residual2 <= noise * noise);
}

/* Improves `best` in the `open` lanes, and returns those in which it found no solution. */
AU_FUNCTION AuMask newton_iterate(const AuCouplingModel *model, const AuCouplingCell *cell,
                                  const ImpulseGas *gas, AuMask open, ImpulseTrial *best) {
  NewtonJacobian jacobian = newton_model_jacobian(model, cell, gas, best);
  AuReal fraction = au_real(1.0);
  AuMask unsolved = open;
  AuMask stale = open & au_not(open);
  AuMask measured = stale;
  for (int steps = 0; steps < NEWTON_MAX_STEPS && au_any(open); steps++) {
    if (au_any(stale & open)) {
      newton_measure_jacobian(model, cell, gas, best, stale & open, &jacobian);
      measured = measured | stale;
    }
    AuReal move[3];
    newton_step(&jacobian, best, fraction, move);
    const AuReal *from = best->frame.u;
    const AuReal u[3] = {from[0] + move[0], from[1] + move[1], from[2] + move[2]};
    const ImpulseTrial trial = impulse_trial(model, cell, gas, best, u, open);
    const AuReal before2 = au_dot(best->residual, best->residual);
    const AuReal after2 = au_dot(trial.residual, trial.residual);
    const AuMask solved = open & newton_is_solved(model, cell, gas, &trial);
    const AuMask taken = solved | (open & (after2 < before2));
    newton_learn(best, &trial, move, taken, &jacobian);
    *best = impulse_select(taken, &trial, best);
    measured = measured & au_not(taken);
    stale = au_not(measured) & au_not(after2 < NEWTON_SLOW * NEWTON_SLOW * before2);
    fraction = au_select(measured, NEWTON_BACKTRACK * fraction, 1.0);
    unsolved = unsolved & au_not(solved);
    open = open & unsolved & (fraction > NEWTON_SHORTEST_STEP);
  }
  return unsolved;
}

/* The energy of the gas above the least that its rest mass and momentum need, after it has given
 * the radiation the four-momentum `given`. The field is left out, which errs on the safe side. */
AU_FUNCTION AuReal newton_margin(const AuCouplingModel *model, const AuCouplingCell *cell,
                                 const ImpulseGas *gas, const AuReal given[4]) {
  const AuReal inertia = gas->rest_mass * impulse_enthalpy(model, gas->temperature);
  AuReal momentum[3];
  for (int a = 0; a < 3; a++) {
    momentum[a] = inertia * cell->u[a] - given[1 + a];
  }
  return inertia * gas->frame.lorentz - cell->pgas - given[0] -
         au_sqrt(gas->rest_mass * gas->rest_mass + au_dot(momentum, momentum));
}

/* The fall-back: go part of the way to the best trial's intensities, as far as leaves the gas at
 * least half its margin. The margin is concave along the way, so its chord is a safe bound. */
AU_FUNCTION void newton_fall_back(const AuCouplingModel *model, const AuCouplingCell *cell,
                                  const ImpulseGas *gas, const ImpulseTrial *best, AuMask failed) {
  AuReal given[4] = {au_real(0.0), au_real(0.0), au_real(0.0), au_real(0.0)};
  const AuReal before = newton_margin(model, cell, gas, given);
  for (int n = 0; n < model->bin_count; n++) {
    AU_GLOBAL const double *bin = model->bins + 4 * (AuInteger)n;
    const AuReal after = exchange_intensity(model, cell, &best->frame, best->source, n);
    const AuReal energy = bin[3] * (after - au_intensity(cell, n));
    given[0] += energy;
    for (int a = 0; a < 3; a++) {
      given[1 + a] += energy * bin[a];
    }
  }
  const AuReal lost = before - newton_margin(model, cell, gas, given);
  const AuReal part = au_select(lost <= 0.5 * before, 1.0, 0.5 * before / lost);
  const AuMask moved = failed & au_is_finite(lost) & (before > 0.0);
  for (int n = 0; n < model->bin_count; n++) {
    const AuReal old = au_intensity(cell, n);
    const AuReal after = exchange_intensity(model, cell, &best->frame, best->source, n);
    au_set_intensity(cell, n, au_select(moved, (1.0 - part) * old + part * after, old));
  }
}

AU_FUNCTION AuMask au_couple(AU_GLOBAL const void *self, const AuCouplingModel *model,
                             const AuCouplingCell *cell) {
  (void)self;
  ImpulseGas gas = {exchange_frame(cell->u, au_real(0.0)), .temperature = cell->pgas / cell->rho};
  gas.rest_mass = cell->rho * gas.frame.lorentz;
  gas.opaque_mass = cell->opaque_rho * gas.frame.lorentz;
  const AuOpacityLanes opacity =
      au_cell_opacity(model, cell->lanes, cell->opaque_rho, gas.temperature);
  const AuMask needed = exchange_is_needed(cell, &opacity);
  if (!au_any(needed)) {
    return needed;
  }
  const ImpulseTrial before = {.frame = gas.frame, .temperature = gas.temperature};
  ImpulseTrial best = impulse_trial(model, cell, &gas, &before, cell->u, needed);
  AuMask failed = needed & au_not(au_is_finite(best.residual[0]));
  if (model->gas_evolves) {
    failed = needed & au_not(newton_is_solved(model, cell, &gas, &best));
    failed = newton_iterate(model, cell, &gas, failed, &best);
  }
  exchange_apply(model, cell, &best.frame, best.source, needed & au_not(failed));
  if (au_any(failed)) {
    newton_fall_back(model, cell, &gas, &best, failed);
  }
  return failed;
}

#ifndef AU_DEVICE

AU_EMBED(newton_text, __FILE__);
AU_EMBED(impulse_text, "plugins/coupling/impulse.h");
AU_EMBED(exchange_text, "plugins/coupling/exchange.h");
AU_EMBED(heat_text, "plugins/coupling/heat.h");
AU_EMBED(search_text, "plugins/coupling/search.h");

static const AuSource sources[] = {{__FILE__, newton_text},
                                   {"plugins/coupling/impulse.h", impulse_text},
                                   {"plugins/coupling/exchange.h", exchange_text},
                                   {"plugins/coupling/heat.h", heat_text},
                                   {"plugins/coupling/search.h", search_text},
                                   {0}};

AU_COUPLING_PLUGIN_OF_FILES(.name = "newton", .sources = sources,
                            .help = "Implicit in velocity, temperature and opacity");

#endif
