/* Wolfe's method for the nearest point of a polytope. A simplex takes in the corner that lies
 * farthest towards the target, and drops those that its own nearest point then does not need. */
#include "plugins/physics/radiation/hull.h"

#include <aureole/vector.h>
#include <math.h>
#include <string.h>

/* Lengths below this are round-off in directions. */
static const double round_off = 1e-14;
enum { MOST_ROUNDS = 200 };

/* The target as the flat through a simplex's corners sees it. */
typedef struct {
  double weights[4]; /* of the corners in its foot */
  double rest[3];    /* from the foot to the target */
} Projection;

/* Takes from `vector` its parts along `count` unit vectors, and gives them. The second pass keeps a
 * short rest orthogonal. */
static void take_parts(double units[3][3], int count, double vector[3], double parts[3]) {
  memset(parts, 0, 3 * sizeof *parts);
  for (int n = 0; n < 2 * count; n++) {
    const double *unit = units[n % count];
    const double part = au_dot3(unit, vector);
    parts[n % count] += part;
    for (int c = 0; c < 3; c++) {
      vector[c] -= part * unit[c];
    }
  }
}

static void subtract(const double a[3], const double b[3], double difference[3]) {
  for (int c = 0; c < 3; c++) {
    difference[c] = a[c] - b[c];
  }
}

/* By Gram-Schmidt on the sides from the first corner. Returns false if the simplex is flat. */
static bool project(const AuAngleBin *bins, const HullPoint *simplex, const double target[3],
                    Projection *result) {
  const double *origin = bins[simplex->bins[0]].direction;
  const int sides = simplex->count - 1;
  double units[3][3];
  double parts[3][3];
  for (int n = 0; n < sides; n++) {
    subtract(bins[simplex->bins[n + 1]].direction, origin, units[n]);
    take_parts(units, n, units[n], parts[n]);
    parts[n][n] = au_norm3(units[n]);
    if (parts[n][n] < round_off) {
      return false;
    }
    for (int c = 0; c < 3; c++) {
      units[n][c] /= parts[n][n];
    }
  }
  double *weights = result->weights + 1;
  subtract(target, origin, result->rest);
  take_parts(units, sides, result->rest, weights);
  result->weights[0] = 1.0;
  for (int n = sides - 1; n >= 0; n--) {
    for (int later = n + 1; later < sides; later++) {
      weights[n] -= parts[later][n] * weights[later];
    }
    weights[n] /= parts[n][n];
    result->weights[0] -= weights[n];
  }
  return true;
}

/* Moves the simplex's point towards the foot. Returns whether it got there; if not, it has dropped
 * the corner whose weight ran out. */
static bool move_towards(HullPoint *simplex, const double *foot) {
  double fraction = 1.0;
  int spent = -1;
  for (int n = 0; n < simplex->count; n++) {
    const double weight = simplex->weights[n];
    if (foot[n] < 0.0 && weight <= fraction * (weight - foot[n])) {
      fraction = weight / (weight - foot[n]);
      spent = n;
    }
  }
  for (int n = 0; n < simplex->count; n++) {
    simplex->weights[n] = fmax((1.0 - fraction) * simplex->weights[n] + fraction * foot[n], 0.0);
  }
  if (spent >= 0) {
    simplex->count--;
    simplex->bins[spent] = simplex->bins[simplex->count];
    simplex->weights[spent] = simplex->weights[simplex->count];
  }
  return spent < 0;
}

static int farthest_along(const AuAngleBin *bins, int count, const double way[3]) {
  int farthest = 0;
  for (int n = 1; n < count; n++) {
    if (au_dot3(way, bins[n].direction) > au_dot3(way, bins[farthest].direction)) {
      farthest = n;
    }
  }
  return farthest;
}

/* Adds a corner that lies beyond the simplex, as seen along `rest`, if there is one. */
static bool add_corner(const AuAngleBin *bins, int count, const double rest[3],
                       HullPoint *simplex) {
  const double distance = au_norm3(rest);
  if (simplex->count == 4 || distance < round_off) {
    return false;
  }
  const int farthest = farthest_along(bins, count, rest);
  double side[3];
  subtract(bins[farthest].direction, bins[simplex->bins[0]].direction, side);
  if (au_dot3(rest, side) < round_off * distance) {
    return false;
  }
  simplex->bins[simplex->count] = farthest;
  simplex->weights[simplex->count++] = 0.0;
  return true;
}

HullPoint hull_nearest(const AuAngleBin *bins, int count, const double target[3]) {
  HullPoint simplex = {.count = 1, .bins = {farthest_along(bins, count, target)}, .weights = {1.0}};
  Projection projection;
  for (int round = 0; round < MOST_ROUNDS && project(bins, &simplex, target, &projection);
       round++) {
    if (move_towards(&simplex, projection.weights) &&
        !add_corner(bins, count, projection.rest, &simplex)) {
      break;
    }
  }
  for (int n = 0; n < simplex.count; n++) {
    for (int c = 0; c < 3; c++) {
      simplex.x[c] += simplex.weights[n] * bins[simplex.bins[n]].direction[c];
    }
  }
  return simplex;
}
