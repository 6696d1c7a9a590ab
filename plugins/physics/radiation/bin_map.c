/* Bins are sorted along one skew direction, so that a search for the nearest can stop early. */
#include "plugins/physics/radiation/bin_map.h"

#include "core/base/memory.h"
#include "plugins/physics/radiation/vectors.h"

static const double skew[3] = {0.36, 0.48, 0.8};
static const double tolerance = 1e-6;

typedef struct {
  double height;
  int bin;
} Entry;

static int by_height(const void *first, const void *second) {
  const Entry *a = first;
  const Entry *b = second;
  return a->height != b->height ? (a->height > b->height ? 1 : -1) : a->bin - b->bin;
}

static int first_above(const Entry *sorted, int count, double height) {
  int low = 0;
  while (low < count) {
    const int middle = (low + count) / 2;
    if (sorted[middle].height < height) {
      low = middle + 1;
    } else {
      count = middle;
    }
  }
  return low;
}

static int nearest_bin(const AuAngleGrid *grid, const Entry *sorted, const double direction[3]) {
  const double height = au_dot3(skew, direction);
  const int start = first_above(sorted, grid->bin_count, height);
  double least = INFINITY;
  int nearest = 0;
  for (int way = -1; way <= 1; way += 2) {
    for (int n = start - (way < 0);
         n >= 0 && n < grid->bin_count && fabs(sorted[n].height - height) < least; n += way) {
      const double distance = distance3(grid->bins[sorted[n].bin].direction, direction);
      nearest = distance < least ? sorted[n].bin : nearest;
      least = fmin(least, distance);
    }
  }
  return nearest;
}

bool bin_map(const AuAngleGrid *grid, double matrix[3][3], int *images) {
  Entry *sorted = AU_NEW(Entry, grid->bin_count);
  for (int n = 0; n < grid->bin_count; n++) {
    sorted[n] = (Entry){au_dot3(skew, grid->bins[n].direction), n};
  }
  qsort(sorted, grid->bin_count, sizeof *sorted, by_height);
  bool exact = true;
  for (int n = 0; n < grid->bin_count; n++) {
    const AuAngleBin *bin = &grid->bins[n];
    const double mapped[3] = {au_dot3(matrix[0], bin->direction),
                              au_dot3(matrix[1], bin->direction),
                              au_dot3(matrix[2], bin->direction)};
    images[n] = nearest_bin(grid, sorted, mapped);
    const AuAngleBin *image = &grid->bins[images[n]];
    exact = exact && distance3(image->direction, mapped) < tolerance &&
            fabs(image->solid_angle - bin->solid_angle) < tolerance * bin->solid_angle;
  }
  free(sorted);
  return exact;
}
