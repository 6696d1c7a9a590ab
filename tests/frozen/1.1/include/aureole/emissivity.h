/* Emissivity plugins: the light that a camera sees of the gas, in place of the run's own. They give
 * the fluid-frame coefficients of unpolarised transfer, dI/ds = j - alpha I, at any frequency.
 *
 * Unlike other kinds, they work in cgs throughout. They run on any thread of the host, never on a
 * device, and every pointer is valid only during the call. */
#ifndef AUREOLE_EMISSIVITY_H
#define AUREOLE_EMISSIVITY_H

#include <aureole/plugin.h>
#include <aureole/units.h>

/* The gas at a point of a ray, in its own frame. Without a magnetic field, `field` and `sigma` are
 * 0, `beta` is infinite and `sin_pitch` is 1. */
typedef struct {
  double x[3];        /* grid coordinates, in code units */
  double density;     /* g/cm^3 */
  double pressure;    /* of the gas, erg/cm^3 */
  double temperature; /* K, for the mean molecular weight of the run's units */
  double field;       /* strength, G */
  double sin_pitch;   /* of the angle between the ray and the field */
  double sigma;       /* magnetisation: twice the field's energy density over that of the mass */
  double beta;        /* the gas's pressure over the field's */
} AuPlasma;

/* Functions return this struct, so it never changes. A coefficient that is negative or not finite
 * makes the ray fail. */
typedef struct {
  double emission;   /* j_nu, erg / (s cm^3 Hz sr) */
  double absorption; /* alpha_nu, 1 / cm */
} AuEmissivity;

/* The run that the camera looks at. */
typedef struct {
  size_t size; /* the host's sizeof(AuEmissivitySetting) */
  AuUnits units;
  double gamma; /* adiabatic index */
  bool magnetic;
} AuEmissivitySetting;

typedef struct {
  /* Optional. May refuse the setting. */
  AuStatus (*prepare)(void *self, const AuHost *host, const AuEmissivitySetting *setting);
  /* `frequency` is that in the fluid frame, in Hz. */
  AuEmissivity (*coefficients)(const void *self, const AuPlasma *plasma, double frequency);
} AuEmissivityInterface;

/* Planck's function B_nu, in erg / (s cm^2 Hz sr). Thermal gas has j_nu = alpha_nu B_nu. */
static inline double au_planck_function(double frequency, double kelvin) {
  const double quantum = AU_CGS_PLANCK * frequency;
  const double wavenumber = frequency / AU_CGS_LIGHT_SPEED;
  return 2 * quantum * wavenumber * wavenumber / expm1(quantum / (AU_CGS_BOLTZMANN * kelvin));
}

/* AU_EMISSIVITY_PLUGIN(table, .name = ..., .help = ..., .options = ..., .self_size = ...); */
#define AU_EMISSIVITY_PLUGIN(table, ...) AU_PLUGIN("emissivity", 1, table, __VA_ARGS__)

#endif
