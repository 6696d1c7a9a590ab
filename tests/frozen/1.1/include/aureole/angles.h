/* Angular-grid plugins: a division of the sphere of directions, in the tetrad frame. The host
 * derives the tables of angular fluxes and the mirror maps. Vectors have their components along the
 * tetrad's three spatial legs, and bins are numbered from 0 in the order of their array. */
#ifndef AUREOLE_ANGLES_H
#define AUREOLE_ANGLES_H

#include <aureole/plugin.h>

/* Plugins make arrays of these two structs, so they never change. */
typedef struct {
  double direction[3]; /* a unit vector, or shorter in a grid that stands for a plane */
  double solid_angle;  /* steradians, positive; they sum to 4 pi */
} AuAngleBin;

typedef struct {
  int bins[2];        /* on either side; each edge is listed once */
  int beyond[2];      /* for `plm`: the next bin in line behind bins[0], and past bins[1]; or -1 */
  double midpoint[3]; /* unit vector */
  double normal[3];   /* unit vector, tangent to the sphere, from bins[0] towards bins[1] */
  double length;      /* radians */
} AuAngleEdge;

typedef struct {
  int bin_count;
  int edge_count;         /* 0 suits only runs in which light never turns in the tetrad frame */
  const AuAngleBin *bins; /* both arrays must last as long as self: use host->allocate */
  const AuAngleEdge *edges;
  bool supports_plm;  /* `beyond` is set */
  bool supports_mapr; /* each bin is the Voronoi cell of its direction */
} AuAngleGrid;

typedef struct {
  /* Required. Fills `grid`, which starts zeroed, alike on every rank. */
  AuStatus (*prepare)(void *self, const AuHost *host, AuAngleGrid *grid);
} AuAnglesInterface;

#define AU_ANGLES_PLUGIN(table, ...) AU_PLUGIN("angles", 1, table, __VA_ARGS__)

#endif
