/* The tree of blocks. It is built from the set of blocks that are split, which one sweep from the
 * finest level to the root completes to a 2:1 balance (Sundar, Sampath and Biros 2008). */
#include "core/mesh/tree.h"

static void sort_without_repeats(AuLocations *list) {
  if (list->count == 0) {
    return;
  }
  qsort(list->items, (size_t)list->count, sizeof(AuLocation), au_location_compare);
  int kept = 1;
  for (int next = 1; next < list->count; next++) {
    if (au_location_compare(&list->items[next], &list->items[kept - 1]) != 0) {
      list->items[kept++] = list->items[next];
    }
  }
  list->count = kept;
}

void au_draft_split(AuTreeDraft *draft, AuLocation block) {
  AuLocations *list = &draft->split[block.level];
  if (draft->too_large ||
      (list->count > 0 && au_location_compare(&list->items[list->count - 1], &block) == 0)) {
    return;
  }
  AU_APPEND(*list, block);
  if (list->count == 2 * AU_MAX_BLOCKS) {
    sort_without_repeats(list);
    draft->too_large = list->count > AU_MAX_BLOCKS;
  }
}

void au_draft_keep(AuTreeDraft *draft, AuLocation block) {
  if (block.level > 0) {
    au_draft_split(draft, au_location_parent(block));
  }
}

/* The blocks around a polar axis all share its edges, so they are split together. */
static void complete_rings(AuTreeDraft *draft, int level) {
  const AuGrid *grid = draft->grid;
  AuLocations rings = {0};
  for (int index = 0; index < draft->split[level].count; index++) {
    AuLocation block = draft->split[level].items[index];
    if (au_location_polar_axis(grid, &block, 0) >= 0 ||
        au_location_polar_axis(grid, &block, 1) >= 0) {
      block.position[grid->half_turn_axis] = 0;
      AU_APPEND(rings, block);
    }
  }
  sort_without_repeats(&rings);
  const int64_t length = au_blocks_along(grid, level, grid->half_turn_axis);
  draft->too_large |= (double)length * rings.count > AU_MAX_BLOCKS;
  for (int index = 0; index < rings.count && !draft->too_large; index++) {
    for (int64_t position = 0; position < length; position++) {
      rings.items[index].position[grid->half_turn_axis] = position;
      au_draft_split(draft, rings.items[index]);
    }
  }
  free(rings.items);
}

/* All neighbours of a split block must exist. Those that are not its siblings lie on the sides
 * where it touches its parent's surface. */
static void keep_neighbours(AuTreeDraft *draft, AuLocation block) {
  for (int octant = 0; octant < 8; octant++) {
    AuLocation neighbour = block;
    for (int axis = 0; axis < 3; axis++) {
      if ((octant >> axis) & 1) {
        neighbour.position[axis] += block.position[axis] % 2 == 0 ? -1 : 1;
      }
    }
    int mirrored = -1;
    if (au_octant_exists(draft->grid, octant) &&
        au_location_wrap(draft->grid, &neighbour, &mirrored)) {
      au_draft_keep(draft, neighbour);
    }
  }
}

static double root_count(const AuGrid *grid) {
  return (double)au_blocks_along(grid, 0, 0) * (double)au_blocks_along(grid, 0, 1) *
         (double)au_blocks_along(grid, 0, 2);
}

/* Returns the number of leaves. */
static int64_t balance(AuTreeDraft *draft) {
  double leaves = root_count(draft->grid);
  for (int level = AU_MAX_LEVEL - 1; level >= 0; level--) {
    AuLocations *list = &draft->split[level];
    if (au_grid_turns(draft->grid)) {
      complete_rings(draft, level);
    }
    sort_without_repeats(list);
    leaves += (double)list->count * ((1 << draft->grid->dimensions) - 1);
    if (draft->too_large || leaves > AU_MAX_BLOCKS) {
      draft->too_large = true;
      return 0;
    }
    for (int index = 0; level > 0 && index < list->count; index++) {
      keep_neighbours(draft, list->items[index]);
    }
  }
  return (int64_t)leaves;
}

static AuLocations sorted_roots(const AuGrid *grid) {
  AuLocations roots = {0};
  for (int64_t k = 0; k < au_blocks_along(grid, 0, 2); k++) {
    for (int64_t j = 0; j < au_blocks_along(grid, 0, 1); j++) {
      for (int64_t i = 0; i < au_blocks_along(grid, 0, 0); i++) {
        AU_APPEND(roots, ((AuLocation){0, {i, j, k}}));
      }
    }
  }
  sort_without_repeats(&roots);
  return roots;
}

/* Depth first, which meets each level's split blocks in their sorted order: `met` counts them. */
static void add_leaves(const AuTreeDraft *draft, AuLocation root, int *met, AuTree *tree) {
  AuLocation waiting[8 * AU_MAX_LEVEL] = {root};
  for (int count = 1; count > 0;) {
    const AuLocation block = waiting[--count];
    const int level = block.level;
    if (level == AU_MAX_LEVEL || met[level] == draft->split[level].count ||
        au_location_compare(&draft->split[level].items[met[level]], &block) != 0) {
      tree->locations[tree->count++] = block;
      continue;
    }
    met[level]++;
    for (int octant = 7; octant >= 0; octant--) {
      if (au_octant_exists(draft->grid, octant)) {
        waiting[count++] = au_location_child(block, octant);
      }
    }
  }
}

void au_draft_free(AuTreeDraft *draft) {
  for (int level = 0; level < AU_MAX_LEVEL; level++) {
    free(draft->split[level].items);
  }
}

bool au_draft_finish(AuTreeDraft *draft, AuTree *tree) {
  *tree = (AuTree){0};
  const int64_t leaves = balance(draft);
  if (!draft->too_large) {
    tree->locations = AU_NEW(AuLocation, (size_t)leaves);
    tree->idle_checks = AU_NEW(int, (size_t)leaves);
    int met[AU_MAX_LEVEL] = {0};
    const AuLocations roots = sorted_roots(draft->grid);
    for (int index = 0; index < roots.count; index++) {
      add_leaves(draft, roots.items[index], met, tree);
    }
    free(roots.items);
    AU_REQUIRE(tree->count == leaves);
  }
  au_draft_free(draft);
  return !draft->too_large;
}

static bool lies_in_grid(const AuGrid *grid, const AuLocation *block) {
  bool inside = block->level >= 0 && block->level <= (grid->multilevel ? AU_MAX_LEVEL : 0);
  for (int axis = 0; inside && axis < 3; axis++) {
    inside = block->position[axis] >= 0 &&
             block->position[axis] < au_blocks_along(grid, block->level, axis);
  }
  return inside;
}

bool au_tree_same_leaves(const AuTree *a, const AuTree *b) {
  bool same = a->count == b->count;
  for (int64_t block = 0; same && block < a->count; block++) {
    same = au_location_equals(&a->locations[block], &b->locations[block]);
  }
  return same;
}

/* A valid tree is the smallest balanced one that has all its leaves. */
bool au_tree_is_valid(const AuTree *tree, const AuGrid *grid) {
  for (int64_t block = 0; block < tree->count; block++) {
    if (!lies_in_grid(grid, &tree->locations[block])) {
      return false;
    }
  }
  AuTreeDraft draft = {.grid = grid};
  for (int64_t block = 0; block < tree->count; block++) {
    au_draft_keep(&draft, tree->locations[block]);
  }
  AuTree rebuilt;
  const bool valid = au_draft_finish(&draft, &rebuilt) && au_tree_same_leaves(tree, &rebuilt);
  au_tree_free(&rebuilt);
  return valid;
}

void au_tree_free(AuTree *tree) {
  free(tree->locations);
  free(tree->idle_checks);
  *tree = (AuTree){0};
}

int64_t au_tree_find(const AuTree *tree, AuLocation place) {
  const AuLocation *leaf = bsearch(&place, tree->locations, (size_t)tree->count, sizeof(AuLocation),
                                   au_location_compare);
  AU_REQUIRE(leaf != NULL);
  return leaf - tree->locations;
}

/* Rounding up gives rank 0 a block even if there are more ranks than blocks. */
int64_t au_tree_first_block(const AuTree *tree, int rank, int rank_count) {
  return (tree->count * rank + rank_count - 1) / rank_count;
}

int au_tree_owner(const AuTree *tree, int64_t block, int rank_count) {
  return (int)(block * rank_count / tree->count);
}
