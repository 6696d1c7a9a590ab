/* Metric plugins: a stationary spacetime, signature (-, +, +, +), in coordinates (t, x1, x2, x3).
 * The host derives the inverse, lapse, shift, derivatives, cell volumes and face areas. All is in
 * code units (units.h), and every pointer is valid only during the call.
 *
 * The functions after `prepare` run on any thread of the host, never on a device. They are asked
 * about ghost cells too, which lie beyond the mesh and across a polar axis. */
#ifndef AUREOLE_METRIC_H
#define AUREOLE_METRIC_H

#include <aureole/plugin.h>

typedef enum {
  AU_COORDINATES_CARTESIAN,   /* (x, y, z), or any others without an axis */
  AU_COORDINATES_CYLINDRICAL, /* (R, phi, z) */
  AU_COORDINATES_SPHERICAL    /* (r, theta, phi) */
} AuCoordinates;

typedef struct {
  AuCoordinates coordinates;
  bool symmetric[3]; /* the components do not depend on x1, x2, x3; a false claim is refused */
  double horizon;    /* the `radius` of the event horizon; 0 if there is none */
  double spin;       /* a/M of the hole, about +z, for problems that need it */
  /* `Coordinates` in snapshots, which must last as long as self; NULL to name `coordinates`. */
  const char *label;
  /* A cell is excised if its centre is inside the horizon and a corner inside this radius. With 0
   * it is 3/4 of the horizon's. */
  double excision;
} AuMetricTraits;

typedef struct {
  /* Optional. Describes the spacetime in `traits`, which starts zeroed. */
  AuStatus (*prepare)(void *self, const AuHost *host, AuMetricTraits *traits);
  /* The covariant components at x. `g` starts zeroed; set g[mu][nu] for mu <= nu. A mesh is refused
   * where they are not finite or a slice of constant t is not spacelike. That holds in excised
   * cells too, but there they need not be physical. */
  void (*components)(const void *self, const double x[3], double g[4][4]);
  /* Optional. The point on Cartesian axes, for tetrads, problems and pictures. The default is the
   * usual map of `coordinates`. */
  void (*to_cartesian)(const void *self, const double x[3], double cartesian[3]);
  /* Optional. The radial coordinate that `horizon` is measured in. The default is x1 in spherical
   * coordinates, and otherwise the distance from the Cartesian origin. */
  double (*radius)(const void *self, const double x[3]);
} AuMetricInterface;

/* AU_METRIC_PLUGIN(table, .name = ..., .help = ..., .options = ..., .self_size = ...); */
#define AU_METRIC_PLUGIN(table, ...) AU_PLUGIN("metric", 1, table, __VA_ARGS__)

#endif
