/* Where a linear map of directions takes the bins of an angular grid. */
#ifndef PLUGINS_PHYSICS_RADIATION_BIN_MAP_H
#define PLUGINS_PHYSICS_RADIATION_BIN_MAP_H

#include <aureole/angles.h>

/* Sets each bin's image to the bin nearest to `matrix` times its direction. Returns whether that is
 * exact: every direction lands on another one, of the same solid angle. */
bool bin_map(const AuAngleGrid *grid, double matrix[3][3], int *images);

#endif
