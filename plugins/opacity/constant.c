/* Coefficients that are constant per unit length, per unit mass, or the sum of both. Code units. */
#include <aureole/opacity.h>

typedef struct {
  double alpha_a;
  double alpha_p;
  double alpha_s;
  double kappa_a;
  double kappa_p;
  double kappa_s;
} Constant;

AU_FUNCTION AuOpacity au_opacity(AU_GLOBAL const void *self, AU_GLOBAL const double *table,
                                 double rho, double temperature) {
  (void)table;
  (void)temperature;
  AU_GLOBAL const Constant *model = self;
  return (AuOpacity){.absorption = model->alpha_a + model->kappa_a * rho,
                     .planck = model->alpha_p + model->kappa_p * rho,
                     .scattering = model->alpha_s + model->kappa_s * rho};
}

#ifndef AU_DEVICE

static const AuOption options[] = {
    AU_NUMBER(Constant, alpha_a, .fallback = "0", .range = "[0, inf)", .unit = "1/length",
              .help = "Absorption (energy mean) per unit length"),
    AU_NUMBER(Constant, kappa_a, .fallback = "0", .range = "[0, inf)", .unit = "area/mass",
              .help = "Absorption (energy mean) per unit mass"),
    AU_NUMBER(Constant, alpha_s, .fallback = "0", .range = "[0, inf)", .unit = "1/length",
              .help = "Scattering per unit length"),
    AU_NUMBER(Constant, kappa_s, .fallback = "0", .range = "[0, inf)", .unit = "area/mass",
              .help = "Scattering per unit mass"),
    AU_NUMBER(Constant, alpha_p, .optional = true, .range = "[0, inf)", .unit = "1/length",
              .help = "Planck mean per unit length; without it and kappa_p, the absorption"),
    AU_NUMBER(Constant, kappa_p, .optional = true, .range = "[0, inf)", .unit = "area/mass",
              .help = "Planck mean per unit mass; without it and alpha_p, the absorption"),
    {0}};

static AuStatus prepare(void *self, const AuHost *host, const AuUnits *units,
                        AuOpacityTable *table) {
  (void)host;
  (void)units;
  (void)table;
  Constant *model = self;
  if (isnan(model->alpha_p) && isnan(model->kappa_p)) {
    model->alpha_p = model->alpha_a;
    model->kappa_p = model->kappa_a;
  }
  model->alpha_p = isnan(model->alpha_p) ? 0.0 : model->alpha_p;
  model->kappa_p = isnan(model->kappa_p) ? 0.0 : model->kappa_p;
  return AU_OK;
}

AU_OPACITY_PLUGIN(prepare, .name = "constant",
                  .help = "Constant coefficients per unit length or mass, in code units",
                  .options = options, .self_size = sizeof(Constant));
#endif
