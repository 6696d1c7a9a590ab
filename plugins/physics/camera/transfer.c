/* The transfer equation along a segment of a ray, from the camera outwards. With nu the photon's
 * energy in the fluid frame and ds the length there, a step adds
 *
 *   d(tau) = alpha ds,    dI = exp(-tau) j ds (1 - exp(-d tau)) / (d tau nu^n),
 *
 * where n is 3 at one frequency and 4 for a group or the whole spectrum. */
#include "plugins/physics/camera/camera.h"

#include <aureole/emissivity.h>

/* A step of more optical depth is divided, so that the photosphere is found within the cell. */
static const double thick_step = 0.5;
enum { MOST_DIVISIONS = 32 };

/* The gas at a point of a sample, and the photon as it sees it. */
typedef struct {
  Stencil stencil;
  double medium[MEDIUM_VALUES];
  double lorentz;
  double energy;        /* in the fluid frame */
  double normal_energy; /* for the normal observer */
  double shift;         /* of its groups against those of the gas, in the logarithm */
  AuPlasma plasma;      /* for a plugin */
} LocalMedium;

static void describe_plasma(const Scene *scene, const Sample *sample, LocalMedium *at) {
  const AuUnits *units = scene->module->spacetime->units;
  const double energy_unit = units->density * AU_CGS_LIGHT_SPEED * AU_CGS_LIGHT_SPEED;
  const double rho = at->medium[MEDIUM_RHO];
  const double pgas = at->medium[MEDIUM_PGAS];
  at->plasma = (AuPlasma){.x = {sample->x[0], sample->x[1], sample->x[2]},
                          .density = rho * units->density,
                          .pressure = pgas * energy_unit,
                          .temperature = pgas / rho * units->temperature,
                          .sin_pitch = 1,
                          .beta = INFINITY};
  const double *u = at->medium + MEDIUM_VELOCITY;
  const double *B = at->medium + MEDIUM_FIELD;
  const double b_time = au_dot3(u, B);
  const double b_squared = (au_dot3(B, B) + b_time * b_time) / (at->lorentz * at->lorentz);
  if (b_squared > 0) {
    const double p_b = (au_dot3(sample->momentum, B) - b_time * at->energy) / at->lorentz;
    at->plasma.field = sqrt(4 * AU_PI * energy_unit * b_squared);
    at->plasma.sin_pitch = sqrt(fmax(1 - p_b * p_b / (at->energy * at->energy * b_squared), 0));
    at->plasma.sigma = b_squared / rho;
    at->plasma.beta = 2 * pgas / b_squared;
  }
}

/* `offset` is the part of the step that lies between its middle and the point. */
static void meet(const Scene *scene, const Sample *sample, double offset, LocalMedium *at) {
  double index[3];
  for (int axis = 0; axis < 3; axis++) {
    index[axis] = sample->index[axis] + offset * sample->span[axis];
  }
  at->stencil = medium_stencil(scene, sample->block, index);
  medium_at(&at->stencil, 0, MEDIUM_VALUES, at->medium);
  const double *u = at->medium + MEDIUM_VELOCITY;
  at->lorentz = sqrt(1 + au_dot3(u, u));
  at->normal_energy = au_norm3(sample->momentum);
  at->energy = at->lorentz * at->normal_energy - au_dot3(u, sample->momentum);
  if (scene->camera->source == SOURCE_PLUGIN) {
    describe_plasma(scene, sample, at);
  } else if (sees_groups(scene->camera)) {
    at->shift = log(at->energy) - at->medium[MEDIUM_SHIFT];
  }
}

/* The depth of a step of the normal observer's `length`, and its intensity if none were absorbed.
 */
static Transfer thin_step(const Scene *scene, const LocalMedium *at, int channel, double length) {
  const Camera *camera = scene->camera;
  const double path = length * at->energy / at->normal_energy;
  const double cubed = at->energy * at->energy * at->energy;
  if (camera->source == SOURCE_RUN) {
    const double *grey = at->medium + MEDIUM_GREY;
    const Coefficients own = sees_groups(camera)
                                 ? spectrum_at(scene, &at->stencil, channel, at->shift)
                                 : (Coefficients){grey[COEFFICIENT_EXTINCTION], emission_of(grey)};
    return (Transfer){own.extinction * path,
                      own.emission * path / (4 * AU_PI * cubed * at->energy)};
  }
  const AuEmissivityInterface *calls = camera->emissivity->interface;
  const double frequency = ((const double *)camera->frequencies.items)[channel] * at->energy;
  const AuEmissivity local = calls->coefficients(camera->emissivity->self, &at->plasma, frequency);
  const double centimetres = path * scene->module->spacetime->units->length;
  return (Transfer){local.absorption * centimetres, local.emission * centimetres / cubed};
}

static void add_step(Transfer *total, Transfer step) {
  if (!(step.depth >= 0 && step.intensity >= 0 && isfinite(step.depth + step.intensity))) {
    total->depth = NAN;
    return;
  }
  const double escaping = step.depth > 1e-8 ? -expm1(-step.depth) / step.depth : 1;
  total->intensity += exp(-total->depth) * escaping * step.intensity;
  total->depth += step.depth;
}

static void cross_sample(const Scene *scene, const Sample *sample, const LocalMedium *middle,
                         int channel, Transfer *total) {
  const Transfer whole = thin_step(scene, middle, channel, sample->length);
  if (!(whole.depth > thick_step)) {
    add_step(total, whole);
    return;
  }
  const int parts = (int)fmin(ceil(whole.depth / thick_step), MOST_DIVISIONS);
  for (int n = 0; n < parts && total->depth < OPAQUE_DEPTH; n++) {
    LocalMedium at;
    meet(scene, sample, (n + 0.5) / parts - 0.5, &at);
    add_step(total, thin_step(scene, &at, channel, sample->length / parts));
  }
}

/* A held cell is an opaque surface. */
static void add_given_radiation(const Scene *scene, const Sample *sample, Transfer *totals) {
  int cell[3];
  double centre[3];
  for (int axis = 0; axis < 3; axis++) {
    cell[axis] = AU_MIN(AU_MAX((int)sample->index[axis], 0), scene->grid->block[axis] - 1);
    centre[axis] = cell[axis] + 0.5;
  }
  const AuLocation *block = &scene->tree->locations[sample->block];
  const GivenRadiation given = medium_given(scene, sample->block, cell);
  double *intensity = NULL;
  for (int channel = 0; given != GIVEN_NOTHING && channel < scene->camera->channels; channel++) {
    if (totals[channel].depth < OPAQUE_DEPTH) {
      intensity = intensity
                      ? intensity
                      : given_intensities(scene->module, given, block, centre, sample->momentum);
      add_step(&totals[channel],
               (Transfer){0, intensity[channel] * (given == GIVEN_HELD ? 1 : sample->length)});
      totals[channel].depth += given == GIVEN_HELD ? OPAQUE_DEPTH : 0;
    }
  }
  free(intensity);
}

void transfer_segment(const Scene *scene, const Sample *samples, int count, Transfer *results) {
  const int channels = scene->camera->channels;
  for (int channel = 0; channel < channels; channel++) {
    results[channel] = (Transfer){0};
  }
  for (const Sample *sample = samples; sample < samples + count; sample++) {
    if (scene->camera->source == SOURCE_RUN) {
      add_given_radiation(scene, sample, results);
    }
    LocalMedium middle;
    meet(scene, sample, 0, &middle);
    for (int channel = 0; channel < channels; channel++) {
      if (results[channel].depth < OPAQUE_DEPTH) {
        cross_sample(scene, sample, &middle, channel, &results[channel]);
      }
    }
  }
}
