/* Hamilton's equations for photons, with H = lapse |p| - shift . p and v^mu = (1, dx^i/dt):
 *
 *   dx^i/dt = lapse p^i / |p| - shift^i,    dp_i/dt = (|p| / 2 lapse) v^mu v^nu d_i g_munu.
 *
 * The momentum is null whatever its error. The steps are Dormand and Prince's (1980), of fifth
 * order and adaptive. */
#include "plugins/physics/camera/geodesic.h"

enum { STAGES = 7, MAX_ATTEMPTS = 50000 };

/* Of central differences, in radians or in parts of the distance from the origin. */
static const double difference_step = 0x1p-19;

/* v^mu v^nu d_i g_munu */
static double metric_slope(const Tracer *tracer, const Place *place, int axis, double step,
                           const double v[4]) {
  double g[2][4][4];
  double x[2][3];
  for (int side = 0; side < 2; side++) {
    for (int i = 0; i < 3; i++) {
      x[side][i] = place->x[i] + (i != axis ? 0 : side ? step : -step);
    }
    metric_at(tracer->spacetime, x[side], g[side]);
  }
  double sum = 0;
  for (int mu = 0; mu < 4; mu++) {
    for (int nu = mu; nu < 4; nu++) {
      sum += (mu == nu ? 1 : 2) * v[mu] * v[nu] * (g[1][mu][nu] - g[0][mu][nu]);
    }
  }
  return sum / (x[1][axis] - x[0][axis]);
}

/* Adds what the motion of the basis contributes: its scales stretch, and it turns about z and, in
 * spherical coordinates, about the azimuthal direction. */
static void add_moving_basis(const Place *place, int azimuth, const double v[3],
                             const double momentum[3], double rate[3]) {
  double turning[3] = {0, 0, v[azimuth]};
  double stretching[3] = {0};
  stretching[1] = v[0] / place->x[0];
  if (azimuth == 2) {
    stretching[2] = stretching[1] + v[1] * place->basis[0][2] * place->x[0] / place->scale[2];
    turning[0] = v[1] * place->basis[2][0];
    turning[1] = v[1] * place->basis[2][1];
  }
  double along[3];
  for (int i = 0; i < 3; i++) {
    along[i] = stretching[i] * au_dot3(place->basis[i], momentum);
  }
  double turned[3];
  double stretched[3];
  au_cross3(turning, momentum, turned);
  place_combine(place, along, stretched);
  for (int c = 0; c < 3; c++) {
    rate[c] += turned[c] - stretched[c];
  }
}

/* The rate of change towards the past. */
static Photon rate_of(const Tracer *tracer, const Photon *photon) {
  const AuMetricTraits *traits = &tracer->spacetime->traits;
  const int azimuth = azimuth_axis(traits->coordinates);
  const double *momentum = photon->values + PHOTON_MOMENTUM;
  const Place place =
      place_at(traits->coordinates, photon->values, azimuth >= 0 && !traits->symmetric[azimuth]);
  double lower[3];
  place_covector(&place, momentum, lower);
  LocalPhoton local;
  localise(tracer->spacetime, place.x, lower, &local);
  const double energy = au_norm3(local.momentum);
  double legs[3];
  for (int a = 0; a < 3; a++) {
    legs[a] = local.lapse / energy * local.momentum[a] - local.shift[a];
  }
  double v[4] = {1};
  triad_to_vector(&local.triad, legs, v + 1);

  const double distance = au_norm3(photon->values) + 1e-3 * tracer->inner_scale;
  double motion[3];
  double force[3] = {0};
  for (int i = 0; i < 3; i++) {
    motion[i] = v[1 + i] * place.scale[i];
    if (!traits->symmetric[i]) {
      const double step = difference_step * (i > 0 && i <= azimuth ? 1 : distance);
      force[i] =
          energy / (2 * local.lapse * place.scale[i]) * metric_slope(tracer, &place, i, step, v);
    }
  }
  Photon rate;
  place_combine(&place, motion, rate.values);
  place_combine(&place, force, rate.values + PHOTON_MOMENTUM);
  if (azimuth >= 0) {
    add_moving_basis(&place, azimuth, v + 1, momentum, rate.values + PHOTON_MOMENTUM);
  }
  for (int n = 0; n < PHOTON_VALUES; n++) {
    rate.values[n] = -rate.values[n];
  }
  return rate;
}

static Photon advance(Photon photon, const Photon *rates, const double *weights, int count,
                      double duration) {
  for (int stage = 0; stage < count; stage++) {
    for (int n = 0; n < PHOTON_VALUES; n++) {
      photon.values[n] += duration * weights[stage] * rates[stage].values[n];
    }
  }
  return photon;
}

/* Sets the farther end, and returns the step's error over the tolerance. An error of direction
 * counts by how far it would displace the ray at the origin. */
static double attempt(const Tracer *tracer, Geodesic *geodesic) {
  static const double weights[STAGES][STAGES] = {
      {1.0 / 5},
      {3.0 / 40, 9.0 / 40},
      {44.0 / 45, -56.0 / 15, 32.0 / 9},
      {19372.0 / 6561, -25360.0 / 2187, 64448.0 / 6561, -212.0 / 729},
      {9017.0 / 3168, -355.0 / 33, 46732.0 / 5247, 49.0 / 176, -5103.0 / 18656},
      {35.0 / 384, 0, 500.0 / 1113, 125.0 / 192, -2187.0 / 6784, 11.0 / 84},
      {71.0 / 57600, 0, -71.0 / 16695, 71.0 / 1920, -17253.0 / 339200, 22.0 / 525, -1.0 / 40}};
  Photon rates[STAGES] = {geodesic->rates[0]};
  for (int stage = 1; stage < STAGES; stage++) {
    geodesic->ends[1] =
        advance(geodesic->ends[0], rates, weights[stage - 1], stage, geodesic->duration);
    rates[stage] = rate_of(tracer, &geodesic->ends[1]);
  }
  geodesic->rates[1] = rates[STAGES - 1];
  const Photon error = advance((Photon){0}, rates, weights[STAGES - 1], STAGES, geodesic->duration);
  const double *start = geodesic->ends[0].values;
  const double turn = au_norm3(error.values + PHOTON_MOMENTUM) / au_norm3(start + PHOTON_MOMENTUM);
  return (au_norm3(error.values) + turn * (au_norm3(start) + tracer->inner_scale)) /
         tracer->tolerance;
}

Geodesic geodesic_start(const Tracer *tracer, const Photon *photon) {
  return (Geodesic){
      .ends[1] = *photon, .rates[1] = rate_of(tracer, photon), .next_duration = INFINITY};
}

static bool is_captured(const SpacetimeService *spacetime, const double position[3]) {
  const AuMetricTraits *traits = &spacetime->traits;
  return traits->horizon > 0 &&
         spacetime->radius(spacetime, place_at(traits->coordinates, position, true).x) <
             CAPTURE_RADIUS * traits->horizon;
}

Progress geodesic_step(const Tracer *tracer, Geodesic *geodesic) {
  geodesic->ends[0] = geodesic->ends[1];
  geodesic->rates[0] = geodesic->rates[1];
  const double *position = geodesic->ends[0].values;
  const double *velocity = geodesic->rates[0].values;
  const double distance = au_norm3(position);
  if (distance > tracer->escape && au_dot3(position, velocity) > 0) {
    return GEODESIC_ESCAPED;
  }
  if (is_captured(tracer->spacetime, position)) {
    return GEODESIC_CAPTURED;
  }
  const double longest = 0.5 * fmax(distance, tracer->inner_scale) / au_norm3(velocity);
  geodesic->duration = fmin(geodesic->next_duration, longest);
  while (geodesic->duration > 1e-12 * longest && ++geodesic->attempts < MAX_ATTEMPTS) {
    const double error = attempt(tracer, geodesic);
    const double factor = fmin(fmax(0.85 * pow(error, -0.2), 0.2), 4); /* the least, for a NaN */
    if (error <= 1) {
      geodesic->next_duration = factor * geodesic->duration;
      return GEODESIC_GOES_ON;
    }
    geodesic->duration *= factor;
  }
  return GEODESIC_FAILED;
}
