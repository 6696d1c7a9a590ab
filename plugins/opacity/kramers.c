/* Kramers' law for absorption, kappa = kappa_a rho T^-3.5 in cgs, and constant scattering. The
 * defaults are those of White et al. (2023) for ionised hydrogen. */
#include <aureole/opacity.h>

typedef struct {
  double kappa_a;
  double kappa_p;
  double kappa_s;
  AuOpacity scale; /* the coefficients at unit density and temperature, in code units */
} Kramers;

AU_FUNCTION AuOpacity au_opacity(AU_GLOBAL const void *self, AU_GLOBAL const double *table,
                                 double rho, double temperature) {
  (void)table;
  AU_GLOBAL const Kramers *model = self;
  /* A root in place of pow lets the loop over a row use vector instructions. */
  const double law = rho * rho / (temperature * temperature * temperature * sqrt(temperature));
  return (AuOpacity){.absorption = model->scale.absorption * law,
                     .planck = model->scale.planck * law,
                     .scattering = model->scale.scattering * rho};
}

#ifndef AU_DEVICE

static const AuOption options[] = {
    AU_NUMBER(Kramers, kappa_a, .fallback = "8e22", .range = "[0, inf)", .unit = "cm^2/g",
              .help = "Absorption (energy mean) at 1 g/cm^3 and 1 K"),
    AU_NUMBER(Kramers, kappa_p, .optional = true, .range = "[0, inf)", .unit = "cm^2/g",
              .help = "Planck mean at 1 g/cm^3 and 1 K; if absent, kappa_a"),
    AU_NUMBER(Kramers, kappa_s, .fallback = "0.4", .range = "[0, inf)", .unit = "cm^2/g",
              .help = "Scattering"),
    {0}};

static AuStatus prepare(void *self, const AuHost *host, const AuUnits *units,
                        AuOpacityTable *table) {
  (void)table;
  if (!units) {
    return host->refuse(host, NULL, "the opacity \"kramers\" is in cgs, so the run needs `units`");
  }
  Kramers *model = self;
  const double column = units->density * units->length;
  const double law = units->density * pow(units->temperature, -3.5);
  const double kappa_p = isnan(model->kappa_p) ? model->kappa_a : model->kappa_p;
  model->scale = (AuOpacity){.absorption = model->kappa_a * law * column,
                             .planck = kappa_p * law * column,
                             .scattering = model->kappa_s * column};
  return AU_OK;
}

AU_OPACITY_PLUGIN(prepare, .name = "kramers",
                  .help = "Kramers' absorption and electron scattering, in cgs", .options = options,
                  .self_size = sizeof(Kramers));
#endif
