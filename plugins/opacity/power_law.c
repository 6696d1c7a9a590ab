/* Absorption as a power of density and temperature, and constant scattering, in cgs:
 * kappa = kappa_a (rho / rho_ref)^rho_exponent (T / temperature_ref)^temperature_exponent. */
#include <aureole/opacity.h>

typedef struct {
  double kappa_a;
  double kappa_p;
  double kappa_s;
  double rho_ref;
  double rho_exponent;
  double temperature_ref;
  double temperature_exponent;
  AuUnits units;
} PowerLaw;

AU_FUNCTION AuOpacity au_opacity(AU_GLOBAL const void *self, AU_GLOBAL const double *table,
                                 double rho, double temperature) {
  (void)table;
  AU_GLOBAL const PowerLaw *model = self;
  const double density = rho * model->units.density;
  const double kelvin = temperature * model->units.temperature;
  const double column = density * model->units.length;
  const double law = pow(density / model->rho_ref, model->rho_exponent) *
                     pow(kelvin / model->temperature_ref, model->temperature_exponent);
  const double absorbing = rho > 0.0 ? law * column : 0.0;
  return (AuOpacity){.absorption = model->kappa_a * absorbing,
                     .planck = model->kappa_p * absorbing,
                     .scattering = model->kappa_s * column};
}

#ifndef AU_DEVICE

static const AuOption options[] = {
    AU_NUMBER(PowerLaw, kappa_a, .range = "[0, inf)", .unit = "cm^2/g",
              .help = "Absorption (energy mean) at the reference density and temperature"),
    AU_NUMBER(PowerLaw, kappa_p, .optional = true, .range = "[0, inf)", .unit = "cm^2/g",
              .help = "Planck mean at the same state; if absent, kappa_a"),
    AU_NUMBER(PowerLaw, kappa_s, .fallback = "0", .range = "[0, inf)", .unit = "cm^2/g",
              .help = "Scattering, which is constant"),
    AU_NUMBER(PowerLaw, rho_ref, .fallback = "1", .range = "(0, inf)", .unit = "g/cm^3",
              .help = "Reference density"),
    AU_NUMBER(PowerLaw, rho_exponent, .fallback = "0", .range = "[-10, 10]",
              .help = "Power of the density in the absorption per unit mass"),
    AU_NUMBER(PowerLaw, temperature_ref, .fallback = "1", .range = "(0, inf)", .unit = "K",
              .help = "Reference temperature"),
    AU_NUMBER(PowerLaw, temperature_exponent, .fallback = "0", .range = "[-30, 30]",
              .help = "Power of the temperature in the absorption"),
    {0}};

static AuStatus prepare(void *self, const AuHost *host, const AuUnits *units,
                        AuOpacityTable *table) {
  (void)table;
  if (!units) {
    return host->refuse(host, NULL,
                        "the opacity \"power_law\" is in cgs, so the run needs `units`");
  }
  PowerLaw *model = self;
  model->units = *units;
  model->kappa_p = isnan(model->kappa_p) ? model->kappa_a : model->kappa_p;
  return AU_OK;
}

AU_OPACITY_PLUGIN(prepare, .name = "power_law",
                  .help = "Absorption as a power of density and temperature, in cgs",
                  .options = options, .self_size = sizeof(PowerLaw));
#endif
