/* @NAME@: absorption that fades above a photon energy. This file is compiled as C and, for a
 * device, again as OpenCL C: see <aureole/opacity.h>. */
#include <aureole/opacity.h>

/* The host makes one of these, and stores the options in it. */
typedef struct {
  double kappa;
  double knee;
  double column; /* one code unit of density times length, in g/cm^2 */
  double kev;    /* one code unit of temperature or photon energy */
} Fading;

/* The h nu / k that stands for a band. The first and last group have one end only, and the band of
 * a grey run has none: there it is the peak of the Planck function, or as near as the band allows.
 */
AU_FUNCTION double typical_energy(const AuOpacityState *state) {
  if (state->lower > 0 && isfinite(state->upper)) {
    return sqrt(state->lower * state->upper);
  }
  return fmin(fmax(3.92 * state->temperature, state->lower), state->upper);
}

/* Coefficients per unit length, for one cell and one frequency group, all in code units. */
AU_FUNCTION AuOpacity au_opacity_at(AU_GLOBAL const void *self, AU_GLOBAL const double *table,
                                    const AuOpacityState *state) {
  (void)table;
  AU_GLOBAL const Fading *model = self;
  const double hardness = typical_energy(state) * model->kev / model->knee;
  const double alpha = model->kappa / (1 + hardness * hardness) * state->rho * model->column;
  return (AuOpacity){.absorption = alpha, .planck = alpha, .scattering = 0};
}

/* The rest is for the host alone. */
#ifndef AU_DEVICE

/* Each row becomes a checked key of "radiation.opacity" in the configuration. */
static const AuOption options[] = {AU_NUMBER(Fading, kappa, .fallback = "1", .range = "[0, inf)",
                                             .unit = "cm^2/g",
                                             .help = "Absorption of soft photons"),
                                   AU_NUMBER(Fading, knee, .fallback = "1", .range = "(0, inf)",
                                             .unit = "keV", .help = "Where it has fallen to half"),
                                   {0}};

/* Runs once. A model that needs a table of numbers fills `needs->table` here. */
static AuStatus prepare(void *self, const AuHost *host, const AuOpacitySetting *setting,
                        AuOpacityNeeds *needs) {
  const AuUnits *units = setting->units;
  if (!units) {
    return host->refuse(host, NULL, "is in cgs, so the run needs `units`");
  }
  Fading *model = self;
  model->column = units->density * units->length;
  model->kev = units->temperature / AU_CGS_KELVIN_PER_KEV;
  /* Add AU_OPACITY_FIELD, AU_OPACITY_POSITION or AU_OPACITY_SCALARS to see those in the state. */
  needs->inputs = AU_OPACITY_FREQUENCY;
  return AU_OK;
}

AU_OPACITY_AT_PLUGIN(prepare, .name = "@NAME@",
                     .help = "Absorption that fades above a photon energy", .options = options,
                     .self_size = sizeof(Fading));
#endif
