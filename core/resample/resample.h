/* Moves a stored run's data to the blocks of another mesh in the same coordinates.
 *
 * Each stored cell is a limited linear profile, and a new cell or face gets its exact integral over
 * the part that they share. So sums are kept to round-off, and smooth data to second order. An axis
 * that the stored run lacks is filled with copies. A block's result depends on its location alone.
 * Any thread may call these, between au_stored_begin and au_stored_end. */
#ifndef CORE_RESAMPLE_RESAMPLE_H
#define CORE_RESAMPLE_RESAMPLE_H

#include "core/io/stored_run.h"

/* How much a box of coordinates holds of a unit density, and that per unit of their volume. */
typedef struct {
  double (*of_box)(const void *context, const double lower[3], const double upper[3]);
  double (*at_point)(const void *context, const double x[3]);
  const void *context;
} AuMeasure;

typedef struct {
  double centre[3];
  double width[3];      /* along an axis that the stored run lacks, its own extent there */
  double mean_measure;  /* per unit of the coordinates' volume */
  const double *inputs; /* the components of all the ranges, in order */
} AuStoredCell;

typedef enum {
  AU_POSITIVE, /* a density that is never negative */
  AU_SIGNED,   /* any other density */
  /* An amount per unit of component 0, which keeps within its neighbours' range. The result is its
   * density. */
  AU_SPECIFIC
} AuComponentKind;

typedef struct {
  const AuStoredRun *run;
  const AuGrid *grid;
  AuMeasure measure;
  int repeating_axis; /* an angle, around which the stored mesh is repeated; or -1 */

  const AuStoredRange *ranges;
  int range_count;
  /* Sets the `count` components that are resampled. */
  void (*convert)(const void *context, const AuStoredCell *cell, double *components);
  const void *context;
  int count;
  const AuComponentKind *kinds;
} AuResampling;

/* Gives [k][j][i][count + 1]: what the stored mesh puts into each cell, over the whole cell's
 * measure, and then the part of the cell that it covers. The caller frees it. */
double *au_resample_cells(const AuResampling *how, const AuLocation *block);

/* The components of a field on faces, three of each. All are AU_SIGNED. */
enum {
  AU_FACE_DENSITY = 0, /* the next, over `mean_measure` */
  AU_FACE_MEAN = 3,    /* the flux through the cell's two faces, per unit of coordinate area */
  AU_FACE_RISE = 6,    /* from the lower face to the upper; NaN if only the mean is known */
  AU_FACE_COMPONENTS = 9
};

/* Gives [k][j][i][axis][2], with one more entry than the block has cells along every axis: the flux
 * through each lower face, and the part of it that is covered. A divergence remains wherever the
 * meshes differ, or the faces were not known: see solenoidal.h. The caller frees it. */
double *au_resample_faces(const AuResampling *how, const AuLocation *block);

#endif
