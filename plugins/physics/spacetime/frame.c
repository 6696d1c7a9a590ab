/* The tetrad at a point, by Gram-Schmidt on the plugin's seeds, and its Ricci rotation coefficients
 * (White et al. 2023, section 2.2). They come from the legs' commutators by Koszul's formula, which
 * needs no Christoffel symbols. */
#include "plugins/physics/spacetime/spacetime.h"
#include <aureole/vector.h>
#include <string.h>

/* Along a symmetric axis the seeds are always taken at the same place. Otherwise round-off would
 * make a collapsed table depend on where its block begins. */
static void find_seeds(const Spacetime *self, const AuPoint *point, double seeds[3][3]) {
  const AuInstance *tetrad = self->frame.instance;
  const AuTetradInterface *calls = tetrad->interface;
  const bool *symmetric = self->frame.symmetric;
  if (!symmetric[0] && !symmetric[1] && !symmetric[2]) {
    calls->seeds(tetrad->self, point, seeds);
    return;
  }
  AuPoint moved = *point;
  for (int axis = 0; axis < 3; axis++) {
    if (symmetric[axis]) {
      moved.x[axis] = (self->grid->axes[axis].min + self->grid->axes[axis].max) / 2;
    }
  }
  chart_point(self, &moved);
  calls->seeds(tetrad->self, &moved, seeds);
}

/* Makes the vectors orthogonal in turn, and gives their squared lengths. Returns false if they are
 * not independent. */
static inline bool orthogonalise(const AuPoint *point, double legs[3][3], double squares[3]) {
  double lowered[3][3];
  bool independent = true;
  for (int n = 0; n < 3; n++) {
    double removed = 0;
    for (int m = 0; m < n; m++) {
      const double overlap = au_dot3(lowered[m], legs[n]) / squares[m];
      removed += overlap * overlap * squares[m];
      for (int i = 0; i < 3; i++) {
        legs[n][i] -= overlap * legs[m][i];
      }
    }
    for (int i = 0; i < 3; i++) {
      lowered[n][i] = au_dot3(&point->g[1 + i][1], legs[n]);
    }
    squares[n] = au_dot3(lowered[n], legs[n]);
    independent &= squares[n] > 1e-20 * removed && squares[n] < INFINITY;
  }
  return independent;
}

bool add_tetrad(const SpacetimeService *service, AuPoint *point) {
  const Spacetime *self = spacetime_of(service);
  if (!self->frame.instance) {
    return true;
  }
  double seeds[3][3] = {{0}};
  find_seeds(self, point, seeds);
  const int *order = self->frame.traits.order;
  double legs[3][3];
  for (int n = 0; n < 9; n++) {
    legs[n / 3][n % 3] = seeds[order[n / 3]][n % 3];
  }
  double squares[3];
  const bool regular = orthogonalise(point, legs, squares);
  point->tetrad[0][0] = 1 / point->lapse;
  for (int n = 0; n < 3; n++) {
    point->tetrad[0][1 + n] = -point->shift[n] * point->tetrad[0][0];
    const double scale = 1 / sqrt(squares[n]);
    double *leg = point->tetrad[1 + order[n]];
    leg[0] = 0;
    for (int i = 0; i < 3; i++) {
      leg[1 + i] = scale * legs[n][i];
    }
  }
  return regular;
}

/* Adds one axis's part of along[b][a][mu] = e_b^nu d_nu e_a^mu. */
static void add_derivatives(const Spacetime *self, const AuPoint *point, int axis,
                            double along[4][4][4]) {
  AuPoint sides[2];
  for (int side = 0; side < 2; side++) {
    double x[3] = {point->x[0], point->x[1], point->x[2]};
    x[axis] += (2 * side - 1) * DIFFERENCE_STEP * point->width[axis];
    locate(&self->service, x, &sides[side]);
    add_tetrad(&self->service, &sides[side]);
  }
  const double scale = 1 / (sides[1].x[axis] - sides[0].x[axis]);
  for (int b = 0; b < 4; b++) {
    const double weight = scale * point->tetrad[b][1 + axis];
    for (int a = 0; a < 4; a++) {
      for (int mu = 0; mu < 4; mu++) {
        along[b][a][mu] += weight * (sides[1].tetrad[a][mu] - sides[0].tetrad[a][mu]);
      }
    }
  }
}

/* rates[b][a][c] is the product of leg c with the partial derivative of leg a along leg b. The
 * frame is known not to vary to first order along an inactive axis. */
static void leg_rates(const Spacetime *self, const AuPoint *point, double rates[4][4][4]) {
  double along[4][4][4] = {{{0}}};
  for (int axis = 0; axis < 3; axis++) {
    if (self->grid->active[axis] && !self->frame.symmetric[axis]) {
      add_derivatives(self, point, axis, along);
    }
  }
  double lowered[4][4] = {{0}}; /* [mu][c] */
  for (int mu = 0; mu < 4; mu++) {
    for (int c = 0; c < 4; c++) {
      for (int nu = 0; nu < 4; nu++) {
        lowered[mu][c] += point->g[mu][nu] * point->tetrad[c][nu];
      }
    }
  }
  for (int pair = 0; pair < 16; pair++) {
    const double *vector = along[pair / 4][pair % 4];
    for (int c = 0; c < 4; c++) {
      rates[pair / 4][pair % 4][c] = vector[0] * lowered[0][c] + vector[1] * lowered[1][c] +
                                     vector[2] * lowered[2][c] + vector[3] * lowered[3][c];
    }
  }
}

/* The product of leg c with [e_a, e_b]. */
static inline double commutator(double rates[4][4][4], int a, int b, int c) {
  return rates[a][b][c] - rates[b][a][c];
}

static FrameRates largest_rates(double rates[4][4][4]) {
  FrameRates largest = {0};
  for (int a = 0; a < 4; a++) {
    for (int b = 0; b < 4; b++) {
      for (int c = 0; c < 4; c++) {
        largest.derivatives = AU_MAX(largest.derivatives, fabs(rates[a][b][c]));
        largest.commutators = AU_MAX(largest.commutators, fabs(commutator(rates, a, b, c)));
      }
    }
  }
  return largest;
}

FrameRates frame_rates(const Spacetime *self, const AuPoint *point) {
  double rates[4][4][4];
  leg_rates(self, point, rates);
  return largest_rates(rates);
}

void rotation(const SpacetimeService *service, const AuPoint *point, double omega[4][4][4]) {
  const Spacetime *self = spacetime_of(service);
  double rates[4][4][4];
  leg_rates(self, point, rates);
  if (self->frame.noise > 0 && largest_rates(rates).commutators <= self->frame.noise) {
    memset(omega, 0, sizeof(rates));
    return;
  }
  for (int c = 0; c < 4; c++) {
    const double half_eta = c == 0 ? -0.5 : 0.5;
    for (int a = 0; a < 4; a++) {
      for (int b = 0; b < 4; b++) {
        omega[c][a][b] = half_eta * (commutator(rates, b, a, c) - commutator(rates, b, c, a) -
                                     commutator(rates, a, c, b));
      }
    }
  }
}
