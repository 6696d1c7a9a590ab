/* Code units: G = c = 1, lengths in GM/c^2 where there is a hole, and temperature T = pgas/rho. */
#ifndef AUREOLE_UNITS_H
#define AUREOLE_UNITS_H

#include <aureole/portable.h>

/* CODATA 2018 and IAU 2015, in cgs. */
#define AU_CGS_LIGHT_SPEED 2.99792458e10
#define AU_CGS_GM_SUN 1.3271244e26
#define AU_CGS_BOLTZMANN 1.380649e-16
#define AU_CGS_PROTON_MASS 1.67262192369e-24
#define AU_CGS_ELECTRON_MASS 9.1093837015e-28
#define AU_CGS_RADIATION_CONSTANT 7.565733250280007e-15
#define AU_CGS_THOMSON_CROSS_SECTION 6.6524587321e-25
#define AU_CGS_KELVIN_PER_KEV 1.160451812155008e7
#define AU_CGS_PLANCK 6.62607015e-27
#define AU_CGS_ELECTRON_CHARGE 4.803204712570263e-10
#define AU_CGS_PARSEC 3.0856775814913673e18

/* What one code unit is in cgs. Time is in length / c, and pressure and energy density are in
 * density c^2. The host owns this; plugins get NULL in its place if the run has no `units`. */
typedef struct {
  double length;      /* cm */
  double density;     /* g/cm^3 */
  double temperature; /* K: mu m_p c^2 / k */
  double mu;          /* mean molecular weight */
} AuUnits;

/* The Eddington luminosity of ionised hydrogen, 4 pi G M m_p c / sigma_T, in code units. */
AU_FUNCTION double au_eddington_luminosity(const AuUnits *units) {
  const double thomson = AU_CGS_THOMSON_CROSS_SECTION / AU_CGS_PROTON_MASS;
  return 4 * AU_PI / (thomson * units->density * units->length);
}

#endif
