/* Minerbo's (1978) linear rule, I = max(0, a + b . n), in the frame of the moments. Its four
 * coefficients are fitted to the sums over the bins, not to the integrals. Of all intensities that
 * are not negative and have those sums, these have the least mean square. The coefficients minimise
 * the convex dual of that problem, and are found by Newton's method. */
#include "plugins/physics/radiation/minerbo.h"

#include "core/base/memory.h"
#include "plugins/physics/radiation/hull.h"
#include "plugins/physics/radiation/vectors.h"
#include <string.h>

/* The misfit at which to stop, and the one that will do if round-off keeps the fit from that. */
static const double tolerance = 1e-13;
static const double last_tolerance = 1e-11;
enum { MOST_STEPS = 100, MOST_TRIALS = 60 };

/* Radiation of unit energy. Directions are counted from the flux, so the sums must be (1, 0, 0, 0).
 */
typedef struct {
  const AuAngleBin *bins; /* as the frame sees them */
  int count;
  const double *flux;
  double coefficients[4];
} Fit;

static double linear_form(const Fit *fit, const double coefficients[4], int bin) {
  const double *n = fit->bins[bin].direction;
  const double offset[3] = {n[0] - fit->flux[0], n[1] - fit->flux[1], n[2] - fit->flux[2]};
  return coefficients[0] + au_dot3(coefficients + 1, offset);
}

/* Gives what the sums lack, and the lower triangle of their derivatives. Returns the misfit. */
static double find_shortfall(const Fit *fit, double shortfall[4], double slopes[4][4]) {
  double sums[4] = {0};
  memset(slopes, 0, 4 * sizeof *slopes);
  for (int bin = 0; bin < fit->count; bin++) {
    const double intensity = linear_form(fit, fit->coefficients, bin);
    const double *n = fit->bins[bin].direction;
    const double terms[4] = {1.0, n[0] - fit->flux[0], n[1] - fit->flux[1], n[2] - fit->flux[2]};
    for (int a = 0; intensity > 0.0 && a < 4; a++) {
      const double weight = fit->bins[bin].solid_angle * terms[a];
      sums[a] += weight * intensity;
      for (int b = 0; b <= a; b++) {
        slopes[a][b] += weight * terms[b];
      }
    }
  }
  for (int a = 0; a < 4; a++) {
    shortfall[a] = (a == 0) - sums[a];
  }
  return sqrt(shortfall[0] * shortfall[0] + au_dot3(shortfall + 1, shortfall + 1));
}

/* In place, by L D L^T. The matrix is singular when the lit bins lie in a plane. A small pivot then
 * gives a long step out of that plane, which the line search cuts where another bin lights up. */
static void solve(double matrix[4][4], double vector[4]) {
  const double least_pivot = 1e-14 * matrix[0][0];
  for (int a = 0; a < 4; a++) {
    matrix[a][a] = fmax(matrix[a][a], least_pivot);
    for (int b = a + 1; b < 4; b++) {
      const double factor = matrix[b][a] / matrix[a][a];
      vector[b] -= factor * vector[a];
      for (int c = a + 1; c <= b; c++) {
        matrix[b][c] -= factor * matrix[c][a];
      }
    }
  }
  for (int a = 3; a >= 0; a--) {
    for (int b = a + 1; b < 4; b++) {
      vector[a] -= matrix[b][a] * vector[b];
    }
    vector[a] /= matrix[a][a];
  }
}

/* The part of a step that nearly minimises the dual, which at first falls at the rate `descent`. */
static double search_line(const Fit *fit, const double step[4], double descent) {
  double lower = 0.0;
  double upper = 1.0;
  double part = 1.0;
  for (int trial = 0; trial < MOST_TRIALS; trial++) {
    double slope = -step[0];
    double curvature = 0.0;
    for (int bin = 0; bin < fit->count; bin++) {
      const double change = linear_form(fit, step, bin);
      const double intensity = linear_form(fit, fit->coefficients, bin) + part * change;
      const double weight = intensity > 0.0 ? fit->bins[bin].solid_angle * change : 0.0;
      slope += weight * intensity;
      curvature += weight * change;
    }
    if (slope < 0.1 * descent && (trial == 0 || slope > -0.1 * descent)) {
      break;
    }
    *(slope > 0.0 ? &upper : &lower) = part;
    const double root = part - slope / curvature;
    part = root > lower && root < upper ? root : 0.5 * (lower + upper);
  }
  return part;
}

/* Starts from isotropic radiation. Returns whether so many steps, at least one, gave the flux. */
static bool fit_flux(Fit *fit, int steps) {
  double sphere = 0.0;
  for (int bin = 0; bin < fit->count; bin++) {
    sphere += fit->bins[bin].solid_angle;
  }
  memcpy(fit->coefficients, (double[4]){1.0 / sphere}, sizeof fit->coefficients);
  double shortfall[4];
  double slopes[4][4];
  double misfit = find_shortfall(fit, shortfall, slopes);
  for (int n = 0; n == 0 || (n < steps && misfit > tolerance); n++) {
    double step[4];
    memcpy(step, shortfall, sizeof step);
    solve(slopes, step);
    const double descent = step[0] * shortfall[0] + au_dot3(step + 1, shortfall + 1);
    const double part = n == 0 ? 1.0 : search_line(fit, step, descent);
    for (int a = 0; a < 4; a++) {
      fit->coefficients[a] += part * step[a];
    }
    misfit = find_shortfall(fit, shortfall, slopes);
  }
  return misfit <= (steps > 1 ? last_tolerance : tolerance);
}

/* The intensities for unit energy. One step serves if it leaves no bin dark. Where a sliver of the
 * hull defeats the fit, the corners of the hull carry the radiation. */
static double fit_in_frame(const AuAngleBin *bins, int count, const double flux[3],
                           double *intensity) {
  Fit fit = {bins, count, flux};
  HullPoint nearest = {.x = {flux[0], flux[1], flux[2]}};
  bool fitted = fit_flux(&fit, 1);
  if (!fitted) {
    nearest = hull_nearest(bins, count, flux);
    fit.flux = nearest.x;
    fitted = fit_flux(&fit, MOST_STEPS);
  }
  for (int bin = 0; bin < count; bin++) {
    intensity[bin] = fitted ? fmax(linear_form(&fit, fit.coefficients, bin), 0.0) : 0.0;
  }
  for (int n = 0; !fitted && n < nearest.count; n++) {
    intensity[nearest.bins[n]] += nearest.weights[n] / bins[nearest.bins[n]].solid_angle;
  }
  return distance3(nearest.x, flux);
}

/* Gives a ray's direction in the frame that moves with `u`, and its frequency over that there. */
static double aberrate(const double u[3], const double direction[3], double seen[3]) {
  const double lorentz = sqrt(1.0 + au_dot3(u, u));
  const double u_n = au_dot3(u, direction);
  const double shift = 1.0 / (lorentz - u_n);
  for (int a = 0; a < 3; a++) {
    seen[a] = (direction[a] + u[a] * (u_n / (1.0 + lorentz) - 1.0)) * shift;
  }
  return shift;
}

double minerbo_intensity(const AuRadiation *moments, const double u[3], const double direction[3]) {
  double seen[3];
  const double boost = pow(aberrate(u, direction, seen), 4);
  const double flux = au_norm3(moments->flux);
  const double along = au_dot3(seen, moments->flux);
  if (3.0 * flux <= moments->energy) {
    return boost * (moments->energy + 3.0 * along) / (4.0 * AU_PI);
  }
  const double f = flux / moments->energy;
  const double linear =
      ((2.0 - 3.0 * f) * flux + along) / (9.0 * AU_PI * f * (1.0 - f) * (1.0 - f));
  return f < 1.0 ? boost * fmax(linear, 0.0) : 0.0;
}

double minerbo_intensities(const AuAngleGrid *grid, const AuRadiation *moments, const double u[3],
                           double *intensity) {
  AuAngleBin *seen = AU_NEW(AuAngleBin, grid->bin_count);
  for (int n = 0; n < grid->bin_count; n++) {
    const double shift = aberrate(u, grid->bins[n].direction, seen[n].direction);
    seen[n].solid_angle = grid->bins[n].solid_angle * shift * shift;
  }
  const double energy = moments->energy;
  const double flux[3] = {moments->flux[0] / energy, moments->flux[1] / energy,
                          moments->flux[2] / energy};
  const double lost = fit_in_frame(seen, grid->bin_count, flux, intensity);
  for (int n = 0; n < grid->bin_count; n++) {
    const double shift_squared = seen[n].solid_angle / grid->bins[n].solid_angle;
    intensity[n] *= energy * shift_squared * shift_squared;
  }
  free(seen);
  return lost;
}
