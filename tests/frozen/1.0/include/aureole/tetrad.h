/* Tetrad plugins: how the angular grid is turned at each point. The time leg is always the normal
 * observer. The host orthonormalises the seeds and derives the rotation coefficients. */
#ifndef AUREOLE_TETRAD_H
#define AUREOLE_TETRAD_H

#include <aureole/metric.h>
#include <aureole/point.h>

typedef struct {
  /* The legs in the order of Gram-Schmidt: the first keeps its seed's direction. Starts 0, 1, 2. */
  int order[3];
  /* The seeds' coordinate components do not depend on x1, x2, x3, wherever the metric does not.
   * Starts false. It saves memory and time; it is never needed for a right answer. */
  bool symmetric[3];
} AuTetradTraits;

typedef struct {
  /* Optional. May refuse a metric, and adjusts `traits`. */
  AuStatus (*prepare)(void *self, const AuHost *host, const AuMetricTraits *metric,
                      AuTetradTraits *traits);
  /* seeds[a][i]: the contravariant coordinate components of three independent spatial vectors, of
   * any length. They start zeroed. Leg 2 is the pole of the angular grid, and leg 0 its zero of
   * longitude. */
  void (*seeds)(const void *self, const AuPoint *point, double seeds[3][3]);
} AuTetradInterface;

#define AU_TETRAD_PLUGIN(table, ...) AU_PLUGIN("tetrad", 1, table, __VA_ARGS__)

#endif
