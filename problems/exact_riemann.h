/* The exact Riemann problem of special-relativistic hydrodynamics, for a gamma-law gas that moves
 * along the tube (Marti and Mueller 1994). Velocities are held as rapidities, which add. */
#ifndef PROBLEMS_EXACT_RIEMANN_H
#define PROBLEMS_EXACT_RIEMANN_H

#include <math.h>
#include <stdbool.h>

typedef struct {
  double rho;
  double pgas;
  double rapidity;
} TubeState;

typedef struct {
  double gamma;
  TubeState sides[2];
  double middle_pressure; /* between the two waves */
} Riemann;

static inline double tube_energy(double gamma, TubeState state) {
  return state.rho + state.pgas / (gamma - 1);
}

static inline double tube_sound_speed(double gamma, TubeState state) {
  return sqrt(gamma * state.pgas / (tube_energy(gamma, state) + state.pgas));
}

/* The integral of c_s d(log rho) along an adiabat. */
static inline double tube_invariant(double gamma, TubeState state) {
  return 2 * atanh(tube_sound_speed(gamma, state) / sqrt(gamma - 1)) / sqrt(gamma - 1);
}

/* The state at pressure p behind the wave that runs into `side` (0 left, 1 right). */
static inline TubeState behind_wave(const Riemann *tube, int side, double p) {
  const double gamma = tube->gamma;
  const double direction = 2 * side - 1;
  const TubeState ahead = tube->sides[side];
  TubeState state = {ahead.rho * pow(p / ahead.pgas, 1 / gamma), p, ahead.rapidity};
  if (p <= ahead.pgas) {
    state.rapidity += direction * (tube_invariant(gamma, state) - tube_invariant(gamma, ahead));
    return state;
  }
  /* Taub's adiabat is a quadratic in the enthalpy. */
  const double energy_ahead = tube_energy(gamma, ahead);
  const double h_ahead = (energy_ahead + ahead.pgas) / ahead.rho;
  const double k = (gamma - 1) * (ahead.pgas - p) / (gamma * p);
  const double constant = h_ahead * (h_ahead + (p - ahead.pgas) / ahead.rho);
  const double h = (k + sqrt(k * k + 4 * (1 + k) * constant)) / (2 * (1 + k));
  state.rho = gamma * p / ((gamma - 1) * (h - 1));
  const double energy = tube_energy(gamma, state);
  const double closing =
      (p - ahead.pgas) * fabs(energy - energy_ahead) / ((energy_ahead + p) * (energy + ahead.pgas));
  state.rapidity += direction * atanh(sqrt(closing));
  return state;
}

static inline bool sides_collide(const Riemann *tube, double p) {
  return behind_wave(tube, 0, p).rapidity > behind_wave(tube, 1, p).rapidity;
}

/* Finds the middle pressure. Returns false if the sides part and leave a vacuum. */
static inline bool riemann_solve(Riemann *tube) {
  double high = fmax(tube->sides[0].pgas, tube->sides[1].pgas);
  double low = 1e-30 * high;
  if (!sides_collide(tube, low)) {
    return false;
  }
  while (sides_collide(tube, high)) {
    high *= 2;
  }
  for (int i = 0; i < 64; i++) {
    tube->middle_pressure = sqrt(low * high);
    *(sides_collide(tube, tube->middle_pressure) ? &low : &high) = tube->middle_pressure;
  }
  return true;
}

/* The state at x / t = speed. */
static inline TubeState riemann_sample(const Riemann *tube, double speed) {
  const int side = speed > tanh(behind_wave(tube, 0, tube->middle_pressure).rapidity);
  const double direction = 2 * side - 1;
  const TubeState ahead = tube->sides[side];
  TubeState state = behind_wave(tube, side, tube->middle_pressure);
  if (state.pgas > ahead.pgas) {
    const double shock = (state.rho * sinh(state.rapidity) - ahead.rho * sinh(ahead.rapidity)) /
                         (state.rho * cosh(state.rapidity) - ahead.rho * cosh(ahead.rapidity));
    return direction * (speed - shock) < 0 ? state : ahead;
  }
  /* Within a rarefaction, the state whose sound travels at this speed; outside, the nearer end. */
  double low = state.pgas;
  double high = ahead.pgas;
  for (int i = 0; i < 64; i++) {
    state = behind_wave(tube, side, sqrt(low * high));
    const double sound = state.rapidity + direction * atanh(tube_sound_speed(tube->gamma, state));
    *(direction * (speed - tanh(sound)) > 0 ? &low : &high) = state.pgas;
  }
  return state;
}

#endif
