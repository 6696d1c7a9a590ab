/* @NAME@: each intensity relaxes towards the source function at the start of the step. That suits
 * thin gas with a long cooling time, and has no Compton exchange. This file is compiled as C and,
 * for a device, again as OpenCL C: see <aureole/coupling.h> and <aureole/lanes.h>. */
#include <aureole/coupling.h>

/* The frequency in the fluid frame over that in the tetrad frame. An AuReal holds several cells. */
AU_FUNCTION AuReal doppler(const AuCouplingModel *model, const AuCouplingCell *cell, int bin) {
  AU_GLOBAL const double *direction = &model->bins[4 * bin];
  const AuReal lorentz = au_sqrt(1 + au_dot(cell->u, cell->u));
  return lorentz - cell->u[0] * direction[0] - cell->u[1] * direction[1] -
         cell->u[2] * direction[2];
}

/* In the fluid frame, intensity goes as the Doppler factor^4, and solid angle as its power -2. */
AU_FUNCTION AuReal mean_intensity(const AuCouplingModel *model, const AuCouplingCell *cell) {
  AuReal energy = au_real(0.0);
  AuReal sphere = au_real(0.0);
  for (int bin = 0; bin < model->bin_count; bin++) {
    const double solid_angle = model->bins[4 * bin + 3];
    const AuReal shift = doppler(model, cell, bin);
    energy += solid_angle * shift * shift * au_intensity(cell, bin);
    sphere += solid_angle / (shift * shift);
  }
  return energy / sphere;
}

/* Sets the new intensities; the host gives the gas what they lost. Returns the failures. */
AU_FUNCTION AuMask au_couple(AU_GLOBAL const void *self, const AuCouplingModel *model,
                             const AuCouplingCell *cell) {
  (void)self;
  const AuReal T = cell->pgas / cell->rho;
  const AuOpacityLanes alpha = cell->opacity;
  const AuReal cooling = alpha.planck * model->a_rad * T * T * T * T;
  const AuReal emission = cooling / (4 * AU_PI) + alpha.scattering * mean_intensity(model, cell);
  for (int bin = 0; bin < model->bin_count; bin++) {
    const AuReal shift = doppler(model, cell, bin);
    const AuReal gain = cell->dt * emission / (shift * shift * shift);
    const AuReal depth = cell->dt * shift * (alpha.absorption + alpha.scattering);
    au_set_intensity(cell, bin, (au_intensity(cell, bin) + gain) / (1 + depth));
  }
  return cell->dt * cooling > cell->pgas;
}

/* The rest is for the host alone. */
#ifndef AU_DEVICE
AU_COUPLING_PLUGIN(.name = "@NAME@", .help = "Relaxation towards the old source function");
#endif
