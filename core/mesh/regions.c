/* Static refinement: from the regions of the configuration to the first tree. */
#include "core/mesh/tree.h"
#include <stdio.h>

/* An overlap below this fraction of a cell is round-off in the region's bounds. */
static const double negligible_overlap = 1e-6;

static const AuList *region_bounds(const AuRegion *region, int axis) {
  return axis == 0 ? &region->x1 : (axis == 1 ? &region->x2 : &region->x3);
}

/* How many blocks of a level have the point `index` cells from their lower face below `x`. */
static int64_t blocks_below(const AuGrid *grid, int level, int axis, double index, double x) {
  int64_t lowest = 0;
  int64_t highest = au_blocks_along(grid, level, axis);
  while (lowest < highest) {
    AuLocation block = {.level = level};
    block.position[axis] = (lowest + highest) / 2;
    if (au_grid_coordinate(grid, &block, axis, index) < x) {
      lowest = block.position[axis] + 1;
    } else {
      highest = block.position[axis];
    }
  }
  return lowest;
}

typedef struct {
  int64_t first;
  int64_t end;
} Range;

/* The blocks along an axis that the region needs to be split. */
static Range overlapping_blocks(const AuGrid *grid, const AuRegion *region, int axis) {
  const int level = (int)region->level - 1;
  const int64_t count = au_blocks_along(grid, level, axis);
  if (region_bounds(region, axis)->count == 0) {
    return (Range){0, count};
  }
  const double *bounds = region_bounds(region, axis)->items;
  const double top = grid->block[axis] - negligible_overlap;
  const int64_t first = AU_MIN(blocks_below(grid, level, axis, top, bounds[0]), count - 1);
  const int64_t end = blocks_below(grid, level, axis, negligible_overlap, bounds[1]);
  return (Range){first, AU_MAX(end, first + 1)};
}

static void add_region(AuTreeDraft *draft, const AuRegion *region) {
  Range ranges[3];
  double leaves = 1 << draft->grid->dimensions;
  for (int axis = 0; axis < 3; axis++) {
    ranges[axis] = overlapping_blocks(draft->grid, region, axis);
    leaves *= (double)(ranges[axis].end - ranges[axis].first);
  }
  draft->too_large |= leaves > AU_MAX_BLOCKS;
  for (int64_t k = ranges[2].first; k < ranges[2].end && !draft->too_large; k++) {
    for (int64_t j = ranges[1].first; j < ranges[1].end; j++) {
      for (int64_t i = ranges[0].first; i < ranges[0].end; i++) {
        au_draft_split(draft, (AuLocation){(int)region->level - 1, {i, j, k}});
      }
    }
  }
}

void au_draft_add_regions(AuTreeDraft *draft, const AuList *regions) {
  for (size_t index = 0; index < regions->count; index++) {
    add_region(draft, (const AuRegion *)regions->items + index);
  }
}

static AuStatus check_bounds(const AuGrid *grid, int axis, const AuList *list, const char *key,
                             const AuConfig *config) {
  if (list->count == 0 && !au_config_has(config, key)) {
    return AU_OK;
  }
  if (!grid->active[axis]) {
    return au_config_refuse(config, key, "the mesh has no cells to refine along x%d", axis + 1);
  }
  const double *bounds = list->items;
  if (list->count != 2 || bounds[0] >= bounds[1]) {
    return au_config_refuse(config, key, "must be [lower, upper], with lower below upper");
  }
  const AuAxis *line = &grid->axes[axis];
  if (bounds[1] <= line->min || bounds[0] >= line->max) {
    return au_config_refuse(config, key, "[%g, %g] lies outside the mesh, which spans [%g, %g]",
                            bounds[0], bounds[1], line->min, line->max);
  }
  return AU_OK;
}

AuStatus au_regions_check(const AuGrid *grid, const AuList *regions, const AuConfig *config) {
  int mistakes = 0;
  for (size_t index = 0; index < regions->count; index++) {
    const AuRegion *region = (const AuRegion *)regions->items + index;
    for (int axis = 0; axis < 3; axis++) {
      char key[64];
      snprintf(key, sizeof key, "mesh.regions.%zu.x%d", index, axis + 1);
      mistakes += check_bounds(grid, axis, region_bounds(region, axis), key, config) != AU_OK;
    }
  }
  return mistakes > 0 ? AU_BAD_INPUT : AU_OK;
}

AuStatus au_tree_create(AuTree *tree, const AuGrid *grid, const AuMeshOptions *options,
                        const AuConfig *config) {
  *tree = (AuTree){0};
  AuTreeDraft draft = {.grid = grid};
  au_draft_add_regions(&draft, &options->regions);
  if (!au_draft_finish(&draft, tree)) {
    return au_config_refuse(config, options->regions.count > 0 ? "mesh.regions" : "mesh",
                            "needs more than the limit of %d blocks, each of %d x %d x %d cells",
                            AU_MAX_BLOCKS, grid->block[0], grid->block[1], grid->block[2]);
  }
  return AU_OK;
}
