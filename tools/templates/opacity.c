/* @NAME@: absorption that fades above a temperature. This file is compiled as C and, for a device,
 * again as OpenCL C: see <aureole/opacity.h>. */
#include <aureole/opacity.h>

/* The host makes one of these, and stores the options in it. */
typedef struct {
  double kappa;
  double knee;
  double column; /* one code unit of density times length, in g/cm^2 */
  double kelvin; /* one code unit of temperature */
} Fading;

/* Coefficients per unit length, from density and temperature, all in code units. */
AU_FUNCTION AuOpacity au_opacity(AU_GLOBAL const void *self, AU_GLOBAL const double *table,
                                 double rho, double temperature) {
  (void)table;
  AU_GLOBAL const Fading *model = self;
  const double heat = temperature * model->kelvin / model->knee;
  const double alpha = model->kappa / (1 + heat * heat) * rho * model->column;
  return (AuOpacity){.absorption = alpha, .planck = alpha, .scattering = 0};
}

/* The rest is for the host alone. */
#ifndef AU_DEVICE

/* Each row becomes a checked key of "radiation.opacity" in the configuration. */
static const AuOption options[] = {AU_NUMBER(Fading, kappa, .fallback = "1", .range = "[0, inf)",
                                             .unit = "cm^2/g", .help = "Absorption of cold gas"),
                                   AU_NUMBER(Fading, knee, .fallback = "1e8", .range = "(0, inf)",
                                             .unit = "K", .help = "Where it has fallen to half"),
                                   {0}};

/* Runs once. A model that needs a table of numbers fills `table` here. */
static AuStatus prepare(void *self, const AuHost *host, const AuUnits *units,
                        AuOpacityTable *table) {
  (void)table;
  if (!units) {
    return host->refuse(host, NULL, "is in cgs, so the run needs `units`");
  }
  Fading *model = self;
  model->column = units->density * units->length;
  model->kelvin = units->temperature;
  return AU_OK;
}

AU_OPACITY_PLUGIN(prepare, .name = "@NAME@", .help = "Absorption that fades above a temperature",
                  .options = options, .self_size = sizeof(Fading));
#endif
