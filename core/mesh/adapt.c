/* Adaptive refinement: from the wishes of the blocks to the next tree. */
#include "core/base/ranks.h"
#include "core/mesh/private.h"
#include <mpi.h>

/* Collective. The wishes of all blocks; the caller frees them. */
static signed char *gather_wishes(const AuMesh *mesh, const int *wishes) {
  const struct AuMeshPrivate *own = mesh->private_part;
  signed char *all = AU_NEW(signed char, (size_t)mesh->tree.count);
  for (int64_t block = own->first_block; block < own->end_block; block++) {
    all[block] = (signed char)wishes[block - own->first_block];
  }
  if (au_rank_count() > 1) {
    MPI_Allreduce(MPI_IN_PLACE, all, (int)mesh->tree.count, MPI_SIGNED_CHAR, MPI_SUM,
                  MPI_COMM_WORLD);
  }
  return all;
}

/* Returns whether the block asks for a change. A family merges if none of it asks to be kept. */
static bool request(AuTreeDraft *draft, const AuAdaptiveOptions *adaptive, AuLocation block,
                    int wish, int idle_checks) {
  if (wish > 0 && block.level < adaptive->max_level) {
    au_draft_split(draft, block);
    return true;
  }
  const bool leaves = block.level > 0 && idle_checks >= adaptive->patience;
  au_draft_keep(draft, leaves ? au_location_parent(block) : block);
  return leaves;
}

static void carry_idle_checks(const AuTree *tree, AuTree *next) {
  for (int64_t block = 0; block < next->count; block++) {
    const int64_t former = au_tree_find(tree, next->locations[block]);
    if (tree->locations[former].level == next->locations[block].level) {
      next->idle_checks[block] = tree->idle_checks[former];
    }
  }
}

bool au_mesh_plan(AuMesh *mesh, const int *wishes, AuTree *next) {
  const AuAdaptiveOptions *adaptive = mesh->setup.options->adaptive;
  AuTree *tree = &mesh->tree;
  signed char *all = gather_wishes(mesh, wishes);
  AuTreeDraft draft = {.grid = mesh->setup.grid};
  bool asked = false;
  for (int64_t block = 0; block < tree->count; block++) {
    int *idle = &tree->idle_checks[block];
    *idle = all[block] < 0 ? (int)AU_MIN(*idle + INT64_C(1), adaptive->patience) : 0;
    asked |= request(&draft, adaptive, tree->locations[block], all[block], *idle);
  }
  free(all);
  if (!asked) {
    au_draft_free(&draft);
    return false;
  }
  au_draft_add_regions(&draft, &mesh->setup.options->regions);
  if (!au_draft_finish(&draft, next)) {
    au_abort("mesh.adaptive: refinement needs more than the limit of %d blocks", AU_MAX_BLOCKS);
  }
  if (au_tree_same_leaves(tree, next)) {
    au_tree_free(next);
    return false;
  }
  carry_idle_checks(tree, next);
  return true;
}
