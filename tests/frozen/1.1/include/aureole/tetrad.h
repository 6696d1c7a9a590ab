/* Tetrad plugins: how the angular grid is turned at each point. The time leg is always the normal
 * observer. The host orthonormalises the seeds and derives the rotation coefficients. */
#ifndef AUREOLE_TETRAD_H
#define AUREOLE_TETRAD_H

#include <aureole/metric.h>
#include <aureole/point.h>

typedef struct {
  /* The seeds in the order of Gram-Schmidt: the first keeps its direction. Starts 0, 1, 2. */
  int order[3];
  /* The seeds' coordinate components do not depend on x1, x2, x3, wherever the metric does not.
   * Starts false. It saves memory and time; it is never needed for a right answer. */
  bool symmetric[3];
} AuTetradTraits;

typedef struct {
  /* Optional. May refuse a metric, and adjusts `traits`. `metric` lasts as long as self. */
  AuStatus (*prepare)(void *self, const AuHost *host, const AuMetricTraits *metric,
                      AuTetradTraits *traits);
  /* seeds[a][i]: the contravariant coordinate components of three independent spatial vectors, of
   * any length. They start zeroed. Seed 2 gives the pole of the angular grid, and seed 0 its zero
   * of longitude; seed a becomes point->tetrad[1 + a]. They must vary smoothly with position, and
   * not depend on the point's time, widths or tetrad. Runs on any thread of the host. */
  void (*seeds)(const void *self, const AuPoint *point, double seeds[3][3]);
} AuTetradInterface;

#define AU_TETRAD_PLUGIN(table, ...) AU_PLUGIN("tetrad", 1, table, __VA_ARGS__)

#endif
