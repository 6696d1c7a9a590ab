/* Places a camera, and gives each pixel its photon.
 *
 * A pixel at (x, y) holds the photon whose momentum across the line of sight is -(x, y) / radius,
 * for unit energy at infinity. So x and y are impact parameters, as Bardeen (1973) defined them,
 * and the image's integral is the luminosity per solid angle however near the camera is. */
#include "plugins/physics/camera/camera.h"

#include <stdio.h>

enum { MAX_NEWTON_STEPS = 200 };

/* The default radius, over the larger of the mesh's reach and the image's width. */
static const double far_away = 100;

CameraKey camera_key(const Camera *camera, const char *member) {
  CameraKey key;
  snprintf(key.text, sizeof key.text, "output.cameras.%d%s%s", camera->number, *member ? "." : "",
           member);
  return key;
}

/* On the axis the grid's coordinates fail, so the camera stands just beside it. */
static void orient(Camera *camera) {
  const double inclination = fmin(fmax(camera->inclination * AU_PI / 180, 1e-6), AU_PI - 1e-6);
  double direction[3];
  position_of(AU_COORDINATES_SPHERICAL, (double[]){1, inclination, camera->azimuth * AU_PI / 180},
              direction);
  const Place place = place_at(AU_COORDINATES_SPHERICAL, direction, false);
  for (int c = 0; c < 3; c++) {
    camera->axes[0][c] = place.basis[2][c];
    camera->axes[1][c] = -place.basis[1][c];
    camera->axes[2][c] = place.basis[0][c];
  }
}

static double miss(const SpacetimeService *spacetime, const double x[3], const double target[3],
                   AuPoint *point, double offset[3]) {
  spacetime->locate(spacetime, x, point);
  for (int c = 0; c < 3; c++) {
    offset[c] = target[c] - point->cartesian[c];
  }
  return au_norm3(offset);
}

/* Inverts the metric's map to Cartesian axes by Newton's method. The first guess is right for the
 * usual maps; if it is no good, the search starts at the mesh's edge. */
static bool find_point(const Cameras *module, const double target[3], AuPoint *point) {
  const SpacetimeService *spacetime = module->spacetime;
  Place guess = place_at(spacetime->traits.coordinates, target, true);
  double offset[3];
  double error = miss(spacetime, guess.x, target, point, offset);
  if (!(error < au_norm3(target))) {
    guess.x[0] = module->locator.axes[0].extent->max;
    error = miss(spacetime, guess.x, target, point, offset);
  }
  const double tolerance = 1e-10 * (au_norm3(target) + module->locator.reach);
  double damping = 1;
  for (int n = 0; n < MAX_NEWTON_STEPS && error > tolerance; n++) {
    double x[3];
    au_vector_from_cartesian(point, offset, x);
    for (int i = 0; i < 3; i++) {
      x[i] = point->x[i] + damping * x[i];
    }
    AuPoint trial;
    const bool better = miss(spacetime, x, target, &trial, offset) < error;
    error = miss(spacetime, better ? x : (double[]){point->x[0], point->x[1], point->x[2]}, target,
                 point, offset);
    damping = better ? fmin(1, 2 * damping) : damping / 2;
  }
  return error <= tolerance;
}

/* The coordinate components of a Cartesian covector. */
static void to_coordinates(const AuPoint *point, const double cartesian[3], double lower[3]) {
  for (int i = 0; i < 3; i++) {
    lower[i] = cartesian[0] * point->jacobian[0][i] + cartesian[1] * point->jacobian[1][i] +
               cartesian[2] * point->jacobian[2][i];
  }
}

static double product(const AuPoint *point, const double a[4], const double b[4]) {
  double sum = 0;
  for (int n = 0; n < 16; n++) {
    sum += point->g_inverse[n / 4][n % 4] * a[n / 4] * b[n % 4];
  }
  return sum;
}

bool view_photon(const Camera *camera, int column, int row, Photon *photon) {
  const AuPoint *point = &camera->point;
  const double x = (column + 0.5 - (double)camera->pixels[0] / 2) * pixel_size(camera);
  const double y = (row + 0.5 - (double)camera->pixels[1] / 2) * pixel_size(camera);
  double across[3];
  for (int c = 0; c < 3; c++) {
    across[c] = -(x * camera->axes[0][c] + y * camera->axes[1][c]) / camera->radius;
  }
  double p[4] = {-1};
  double outward[4] = {0};
  to_coordinates(point, across, p + 1);
  to_coordinates(point, camera->axes[2], outward + 1);
  const double a = product(point, outward, outward);
  const double b = product(point, outward, p);
  const double radial = (sqrt(b * b - a * product(point, p, p)) - b) / a;

  const AuCoordinates coordinates = camera->module->spacetime->traits.coordinates;
  position_of(coordinates, point->x, photon->values);
  const Place place = place_at(coordinates, photon->values, false);
  double along[3];
  for (int i = 0; i < 3; i++) {
    p[1 + i] += radial * outward[1 + i];
    along[i] = p[1 + i] / place.scale[i];
  }
  place_combine(&place, along, photon->values + PHOTON_MOMENTUM);
  return a > 0 && product(point, (double[]){1, 0, 0, 0}, p) > 0;
}

/* How far from the origin the mesh extends on the metric's own Cartesian axes. */
static double cartesian_reach(const Cameras *module) {
  double reach = 0;
  for (int corner = 0; corner < 8; corner++) {
    double x[3];
    for (int axis = 0; axis < 3; axis++) {
      const AuAxis *extent = module->locator.axes[axis].extent;
      x[axis] = (corner >> axis) & 1 ? extent->max : extent->min;
    }
    AuPoint point;
    module->spacetime->locate(module->spacetime, x, &point);
    reach = fmax(reach, au_norm3(point.cartesian));
  }
  return reach;
}

static void choose_scales(Camera *camera) {
  const Cameras *module = camera->module;
  const double horizon = module->spacetime->traits.horizon;
  /* Lensing makes a sphere around a black hole look larger, and never smaller than the shadow. */
  const double reach =
      fmax(cartesian_reach(module) + horizon, 4 * horizon) + au_norm3(camera->center);
  if (isnan(camera->width)) {
    camera->width = 2 * reach * fmax(1, (double)camera->pixels[0] / (double)camera->pixels[1]);
  }
  if (isnan(camera->radius)) {
    camera->radius = far_away * fmax(reach, pixel_size(camera) * (double)AU_MAX(camera->pixels[0],
                                                                                camera->pixels[1]));
  }
  const double inner_scale = horizon > 0 ? horizon : module->locator.reach / 8;
  camera->tracer = (Tracer){.spacetime = module->spacetime,
                            .tolerance = 5e-5 * inner_scale,
                            .inner_scale = inner_scale,
                            .escape = fmax(module->locator.reach, 5 * horizon)};
}

static bool sees_corners(const Camera *camera) {
  bool sees = true;
  for (int corner = 0; corner < 4; corner++) {
    sees = sees && view_photon(camera, corner % 2 * ((int)camera->pixels[0] - 1),
                               corner / 2 * ((int)camera->pixels[1] - 1), &(Photon){0});
  }
  return sees;
}

AuStatus view_prepare(Camera *camera) {
  const AuConfig *config = au_sim_config(camera->module->sim);
  const SpacetimeService *spacetime = camera->module->spacetime;
  const CameraKey key = camera_key(camera, "radius");
  orient(camera);
  choose_scales(camera);
  double target[3];
  for (int c = 0; c < 3; c++) {
    target[c] = camera->center[c] + camera->radius * camera->axes[2][c];
  }
  const bool found = find_point(camera->module, target, &camera->point);
  const double horizon = spacetime->traits.horizon;
  if (found && horizon > 0 && camera->point.radius <= CAPTURE_RADIUS * horizon) {
    return au_config_refuse(config, key.text,
                            "puts the camera at r = %g, inside the horizon at r = %g",
                            camera->point.radius, horizon);
  }
  if (!found || !(camera->point.lapse > 0)) {
    return au_config_refuse(config, key.text,
                            "puts the camera at (%g, %g, %g), where the coordinates of the metric "
                            "`%s` fail",
                            target[0], target[1], target[2], spacetime->metric_name);
  }
  if (!sees_corners(camera)) {
    return au_config_refuse(config, key.text,
                            "is too small for a width of %g: no ray with the impact parameter of "
                            "the image's corners comes within %g",
                            camera->width, camera->radius);
  }
  return AU_OK;
}
