/* An opacity as a user might write it: alpha_a = alpha_p = 2 rho^2 and alpha_s = 30 rho. Its names
 * are those of OpenCL's functions, of our kernels' functions, types and variables, and of the
 * members of AuOpacity. */
#include <aureole/opacity.h>

#ifndef AU_DEVICE
#pragma GCC diagnostic ignored "-Wshadow" /* clashing names are the point */
#endif
#include <math.h>

#define cell 2.0
#define args(x) ((x) * (x))

enum Power { count = 1, axis };

typedef struct Reconstructor {
  double scattering;
} Reconstructor;

AU_FUNCTION double clamp(double x) {
  return x > 0.0 ? x : 0.0;
}

AU_FUNCTION double reconstruct(double rho) {
  return cell * args(clamp(rho)) * count;
}

AU_FUNCTION double scattering(AU_GLOBAL const struct Reconstructor *model, double rho) {
  return model->scattering * rho * axis;
}

AU_FUNCTION AuOpacity au_opacity(AU_GLOBAL const void *self, AU_GLOBAL const double *table,
                                 double rho, double temperature) {
  (void)table;
  (void)temperature;
  return (AuOpacity){.absorption = reconstruct(rho),
                     .planck = reconstruct(rho),
                     .scattering = scattering(self, rho)};
}

#ifndef AU_DEVICE
static const AuOption options[] = {
    AU_NUMBER(Reconstructor, scattering, .fallback = "15", .help = "Half of alpha_s / rho"), {0}};

AU_OPACITY_PLUGIN(NULL, .name = "own_names", .help = "Uses names that others use too",
                  .options = options, .self_size = sizeof(Reconstructor));
#endif
