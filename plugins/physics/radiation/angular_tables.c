/* Sorts the edges of an angular grid into the perimeter of each bin. */
#include "plugins/physics/radiation/angular_tables.h"

#include "core/base/memory.h"
#include "plugins/physics/radiation/bands.h"
#include "plugins/physics/radiation/edge_factors.h"
#include "plugins/physics/radiation/edge_table.h"
#include "plugins/physics/radiation/vectors.h"
#include <string.h>

/* An edge as one of its two bins sees it. */
typedef struct {
  int bin;
  int edge;
  int end;             /* which of the edge's bins this is */
  double neighbour[2]; /* in the bin's tangent plane */
  double bearing;
} Side;

/* All sides, by bin and then in order around it. */
typedef struct {
  const AuAngleGrid *grid;
  const EdgeFactors *factors;
  Side *sides;
  int *first; /* of each bin, and one more */
} Perimeters;

/* Keeps distances and bearings from `centre`. */
static void to_tangent_plane(const double centre[3], const double point[3], double plane[2]) {
  const double least_aligned[3] = {fabs(centre[2]) > 0.5, 0.0, fabs(centre[2]) <= 0.5};
  double east[3];
  double north[3];
  au_cross3(least_aligned, centre, east);
  au_cross3(centre, east, north);
  const double bearing =
      atan2(au_dot3(north, point) / au_norm3(north), au_dot3(east, point) / au_norm3(east));
  plane[0] = angle3(centre, point) * cos(bearing);
  plane[1] = angle3(centre, point) * sin(bearing);
}

static int around_bins(const void *first, const void *second) {
  const Side *a = first;
  const Side *b = second;
  if (a->bin != b->bin || a->bearing == b->bearing) {
    return a->bin != b->bin ? a->bin - b->bin : a->edge - b->edge;
  }
  return a->bearing > b->bearing ? 1 : -1;
}

static Perimeters perimeters_create(const AuAngleGrid *grid, const EdgeFactors *factors) {
  const int count = 2 * grid->edge_count;
  const Perimeters perimeters = {grid, factors, AU_NEW(Side, count),
                                 AU_NEW(int, grid->bin_count + 1)};
  for (int n = 0; n < count; n++) {
    const int *bins = grid->edges[n / 2].bins;
    Side *side = &perimeters.sides[n];
    *side = (Side){.bin = bins[n % 2], .edge = n / 2, .end = n % 2};
    to_tangent_plane(grid->bins[side->bin].direction, grid->bins[bins[1 - n % 2]].direction,
                     side->neighbour);
    side->bearing = atan2(side->neighbour[1], side->neighbour[0]);
    perimeters.first[side->bin + 1]++;
  }
  qsort(perimeters.sides, count, sizeof *perimeters.sides, around_bins);
  for (int bin = 0; bin < grid->bin_count; bin++) {
    perimeters.first[bin + 1] += perimeters.first[bin];
  }
  return perimeters;
}

static void fill_line(const AuAngleGrid *grid, const Side *side, double *row) {
  const AuAngleEdge *edge = &grid->edges[side->edge];
  const double *centre = grid->bins[side->bin].direction;
  const int behind = edge->beyond[side->end] >= 0 ? edge->beyond[side->end] : side->bin;
  const double reach = angle3(centre, edge->midpoint);
  row[PERIMETER_BEHIND] = behind;
  row[PERIMETER_REACH] =
      behind == side->bin ? 0.0 : reach / angle3(centre, grid->bins[behind].direction);
  row[PERIMETER_REACH + 1] = reach / hypot(side->neighbour[0], side->neighbour[1]);
}

static void fill_plane(const AuAngleGrid *grid, const Side *side, const Side *next, double *row) {
  to_tangent_plane(grid->bins[side->bin].direction, grid->edges[side->edge].midpoint,
                   row + PERIMETER_OFFSET);
  const double *a = side->neighbour;
  const double *b = next->neighbour;
  const double determinant = a[0] * b[1] - a[1] * b[0];
  row[PERIMETER_PLANE] = b[1] / determinant;
  row[PERIMETER_PLANE + 1] = -a[1] / determinant;
  row[PERIMETER_PLANE + 2] = -b[0] / determinant;
  row[PERIMETER_PLANE + 3] = a[0] / determinant;
}

static void fill_perimeter_row(const Perimeters *perimeters, int number, double *row) {
  const Side *side = &perimeters->sides[number];
  for (int n = 0; n < ROTATION_COMPONENTS; n++) {
    row[n] = (side->end == 0 ? 1.0 : -1.0) * perimeters->factors[side->edge].of[n];
  }
  const int neighbour = perimeters->grid->edges[side->edge].bins[1 - side->end];
  row[PERIMETER_NEIGHBOUR] = neighbour;
  row[PERIMETER_INVERSE_ANGLE] = 1.0 / perimeters->grid->bins[neighbour].solid_angle;
  if (perimeters->grid->supports_plm) {
    fill_line(perimeters->grid, side, row);
  }
  if (perimeters->grid->supports_mapr) {
    const int next =
        number + 1 < perimeters->first[side->bin + 1] ? number + 1 : perimeters->first[side->bin];
    fill_plane(perimeters->grid, side, &perimeters->sides[next], row);
  }
}

static void fill_perimeters(const Perimeters *perimeters, AngularTables *tables) {
  const size_t starts = perimeters->grid->bin_count + 1;
  tables->perimeter_values = starts + 2 * (size_t)perimeters->grid->edge_count * PERIMETER_ROW;
  tables->perimeters = AU_NEW(double, tables->perimeter_values);
  for (size_t n = 0; n < starts; n++) {
    tables->perimeters[n] = perimeters->first[n];
  }
  for (int n = 0; n < 2 * perimeters->grid->edge_count; n++) {
    fill_perimeter_row(perimeters, n, tables->perimeters + starts + (size_t)n * PERIMETER_ROW);
  }
}

/* A whole ring turns as any of its rays does, and so as the one beside its edges' midpoints. */
static void place_rings_on_sphere(const AuAngleGrid *grid, AuAngleBin *bins) {
  const double *meridian = grid->edges[0].midpoint;
  for (int n = 0; n < grid->bin_count; n++) {
    double *direction = bins[n].direction;
    const double scale = sqrt(1.0 - direction[2] * direction[2]) / hypot(meridian[0], meridian[1]);
    direction[0] = scale * meridian[0];
    direction[1] = scale * meridian[1];
  }
}

static AngularTables tables_of(const AuAngleGrid *grid) {
  AngularTables tables = {0};
  EdgeFactors *factors = edge_factors_create(grid);
  const Perimeters perimeters = perimeters_create(grid, factors);
  fill_perimeters(&perimeters, &tables);
  edge_table_fill(grid, &tables);
  free(perimeters.sides);
  free(perimeters.first);
  free(factors);
  return tables;
}

AngularTables angular_tables_create(const AuAngleGrid *grid) {
  if (!bins_are_rings(grid)) {
    return tables_of(grid);
  }
  AuAngleBin *bins = AU_NEW(AuAngleBin, grid->bin_count);
  memcpy(bins, grid->bins, grid->bin_count * sizeof *bins);
  place_rings_on_sphere(grid, bins);
  AuAngleGrid rays = *grid;
  rays.bins = bins;
  const AngularTables tables = tables_of(&rays);
  free(bins);
  return tables;
}

void angular_tables_free(AngularTables *tables) {
  free(tables->edges);
  free(tables->perimeters);
}
