/* Radiation that the problem prescribes: that of `fixed` boundaries and held cells, and its
 * emission. It is given in the tetrad frame, and I / energy^4 is constant along a ray. */
#include "plugins/physics/camera/camera.h"
#include "plugins/physics/radiation/nearest_bin.h"

/* A photon in the tetrad frame. */
typedef struct {
  AuPoint point;
  double direction[3];
  double to_infinity; /* the factor on its intensity */
} TetradPhoton;

static TetradPhoton tetrad_photon(const Cameras *self, const AuLocation *block,
                                  const double index[3], const double momentum[3]) {
  TetradPhoton photon;
  self->spacetime->locate_index(self->spacetime, block, index, &photon.point);
  self->spacetime->add_tetrad(self->spacetime, &photon.point);
  const Triad triad = triad_of(photon.point.g);
  const double energy = au_norm3(momentum);
  double lower[3];
  triad_to_covector(&triad, momentum, lower);
  for (int a = 0; a < 3; a++) {
    photon.direction[a] = au_dot3(&photon.point.tetrad[1 + a][1], lower) / energy;
  }
  photon.to_infinity = 1 / (energy * energy * energy * energy);
  return photon;
}

/* In the tetrad frame; for emission, its rise in a unit of coordinate time. */
static double grey_intensity(const Cameras *self, GivenRadiation kind, const TetradPhoton *photon) {
  const RadiationService *radiation = self->radiation;
  const ProblemService *problem = self->problem;
  if (kind == GIVEN_HELD && !problem->calls->intensity) {
    return radiation->given_intensity(radiation, &photon->point, photon->direction);
  }
  double *bins = AU_NEW(double, radiation->angles.bin_count);
  if (kind == GIVEN_HELD) {
    problem->calls->intensity(problem->self, &photon->point, bins);
  } else {
    problem->calls->emission(problem->self, &photon->point, bins);
  }
  const double intensity = bins[nearest_bin(&radiation->angles, photon->direction)];
  free(bins);
  return intensity;
}

double *given_intensities(const Cameras *self, GivenRadiation kind, const AuLocation *block,
                          const double index[3], const double momentum[3]) {
  const RadiationService *radiation = self->radiation;
  const TetradPhoton photon = tetrad_photon(self, block, index, momentum);
  const double all = grey_intensity(self, kind, &photon);
  double *intensity = AU_NEW(double, radiation->group_count);
  intensity[0] = 1;
  if (radiation->group_count > 1 && all > 0) {
    radiation->spectrum_of(radiation, &photon.point, photon.direction, all, intensity);
  }
  for (int group = 0; group < radiation->group_count; group++) {
    intensity[group] *= all / (kind == GIVEN_HELD ? 1 : photon.point.lapse) * photon.to_infinity;
  }
  return intensity;
}
