/* A constant state of gas, field and radiation, with its options. */
#ifndef PROBLEMS_STATE_H
#define PROBLEMS_STATE_H

#include "checks.h"
#include <stdio.h>

typedef struct {
  double rho;
  double pgas;
  double u[3];
  double B[3];
  double Erad;
} State;

/* Rows of an option table, for a struct that starts with a State. */
#define STATE_OPTIONS(frame)                                                                       \
  AU_NUMBER(State, rho, .optional = true, .range = "(0, inf)", .help = "Density"),                 \
      AU_NUMBER(State, pgas, .optional = true, .range = "(0, inf)", .help = "Gas pressure"),       \
      AU_NUMBER(State, u, .count = 3, .fallback = "[0, 0, 0]",                                     \
                .help = "Four-velocity in the normal frame"),                                      \
      AU_NUMBER(State, B, .count = 3, .fallback = "[0, 0, 0]", .help = "Magnetic field"),          \
      AU_NUMBER(State, Erad, .optional = true, .range = "[0, inf)",                                \
                .help = "Energy density of radiation, isotropic in the " frame " frame")

/* The state must give what the run has, and nothing else. `prefix` starts its options' names. */
static inline AuStatus state_check(const State *state, const AuHost *host, const AuSetting *setting,
                                   const char *prefix) {
  static const char *const members[] = {"rho", "pgas", "u", "B", "Erad"};
  char key[5][32];
  for (int i = 0; i < 5; i++) {
    snprintf(key[i], sizeof key[i], "%s%s", prefix, members[i]);
  }
  AuStatus status = require_with(host, key[0], state->rho, setting->has_gas, "fluid");
  status |= require_with(host, key[1], state->pgas, setting->has_gas, "fluid");
  status |= allow_with(host, key[2], !is_zero(state->u, 3), setting->has_gas, "fluid");
  status |= allow_with(host, key[3], !is_zero(state->B, 3), setting->magnetic, "fluid.magnetic");
  return status | require_with(host, key[4], state->Erad, setting->angles, "radiation");
}

#endif
