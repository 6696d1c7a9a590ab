/* @NAME@: six directions, through the faces of a cube. The host derives the tables of angular
 * fluxes from the bins and the edges between them: see <aureole/angles.h>. */
#include <aureole/angles.h>

enum { BINS = 6, EDGES = 12 };

/* The edge between two perpendicular bins lies under an edge of the cube. */
static AuAngleEdge edge_between(const AuAngleBin *bins, int from, int to) {
  AuAngleEdge edge = {.bins = {from, to}, .length = acos(1.0 / 3)};
  for (int i = 0; i < 3; i++) {
    edge.midpoint[i] = (bins[to].direction[i] + bins[from].direction[i]) / sqrt(2);
    edge.normal[i] = (bins[to].direction[i] - bins[from].direction[i]) / sqrt(2);
  }
  return edge;
}

/* Runs once. The host frees what host->allocate gives, which starts zeroed. */
static AuStatus prepare(void *self, const AuHost *host, AuAngleGrid *grid) {
  (void)self;
  AuAngleBin *bins = host->allocate(host, BINS, sizeof *bins);
  AuAngleEdge *edges = host->allocate(host, EDGES, sizeof *edges);
  *grid = (AuAngleGrid){.bin_count = BINS, .bins = bins, .edges = edges};
  for (int bin = 0; bin < BINS; bin++) {
    const int axis = bin / 2;
    bins[bin].direction[axis] = bin % 2 ? -1 : 1;
    bins[bin].solid_angle = 4 * AU_PI / BINS;
    for (int neighbour = 0; neighbour < 2 * axis; neighbour++) {
      edges[grid->edge_count++] = edge_between(bins, neighbour, bin);
    }
  }
  return AU_OK;
}

static const AuAnglesInterface angles = {.prepare = prepare};

AU_ANGLES_PLUGIN(angles, .name = "@NAME@", .help = "Six directions, along the axes");
