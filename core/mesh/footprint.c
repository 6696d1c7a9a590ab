/* Counts what the fields, transfers and regridding of a mesh will allocate. */
#include "core/mesh/footprint.h"

#include "core/base/ranks.h"
#include "core/mesh/private.h"

enum { SAMPLED_BLOCKS = 2048 };

static void add_contact(AuContacts *contacts, const AuGrid *grid, const AuNeighbour *neighbour,
                        bool remote, double weight) {
  int across = -1; /* 0 for a face, 1 for an edge, 2 for a corner */
  double whole = weight;
  double halved = weight;
  for (int axis = 0; axis < 3; axis++) {
    if (neighbour->offset[axis] != 0) {
      across++;
    } else if (grid->active[axis]) {
      whole *= grid->block[axis];
      halved *= 0.5 * grid->block[axis];
    }
  }
  contacts->neighbours[across] += weight;
  if (remote) {
    contacts->exchanged[across] += whole + (neighbour->size == AU_SAME_LEVEL ? whole : halved);
  }
  if (across == 0 && neighbour->size != AU_SAME_LEVEL) {
    contacts->refluxed += halved * (remote + (neighbour->size == AU_FINER));
  }
}

AuContacts au_contacts_count(const AuTree *tree, const AuGrid *grid, int64_t first, int64_t end) {
  AuContacts contacts = {0};
  /* An odd stride does not fall into step with the Morton curve. */
  const int64_t stride = ((end - first) / SAMPLED_BLOCKS) | 1;
  for (int64_t block = first; block < end; block += stride) {
    const int rank = au_tree_owner(tree, block, au_rank_count());
    const AuVicinity vicinity = au_vicinity_find(tree, grid, block);
    for (int index = 0; index < vicinity.neighbours.count; index++) {
      const AuNeighbour *neighbour = &vicinity.neighbours.items[index];
      const bool remote = au_tree_owner(tree, neighbour->block, au_rank_count()) != rank;
      add_contact(&contacts, grid, neighbour, remote, (double)AU_MIN(stride, end - block));
    }
    free(vicinity.neighbours.items);
  }
  return contacts;
}

double au_field_block_bytes(const AuGrid *grid, const AuFieldSpec *spec) {
  return (double)au_field_layout(grid, spec).block_stride * sizeof(double);
}

/* Edges are shared in one layer, like the shallowest ghosts. */
static double exchange_bytes(const AuFieldSpec *spec, bool faces_only, const AuGrid *grid,
                             const AuContacts *contacts) {
  const int layers = spec->centring == AU_AT_EDGES ? 1 : -au_field_box(grid, spec).lower[0];
  const int moves = spec->centring == AU_AT_CELLS ? 1 : 3;
  double bytes = 0.0;
  for (int across = 0; across < (faces_only ? 1 : 3); across++) {
    const double cells = contacts->exchanged[across] * pow(layers, across + 1);
    bytes += cells * spec->components * sizeof(double);
    bytes += contacts->neighbours[across] * moves * sizeof(AuMove);
  }
  return bytes;
}

double au_transfer_bytes(const AuTransferSpec *transfer, const AuFieldSpec *specs,
                         const AuGrid *grid, const AuContacts *contacts) {
  if (transfer->kind == AU_TRANSFER_REFLUX) {
    return contacts->refluxed * specs[transfer->fields[0]].components * sizeof(double);
  }
  double bytes = 0.0;
  for (int n = 0; n < transfer->field_count; n++) {
    bytes += exchange_bytes(&specs[transfer->fields[n]], transfer->faces_only, grid, contacts);
  }
  return bytes;
}

/* Ghosts are kept at two instants, and once more as a reference; so many integrals meet, too. */
double au_seam_bytes(const AuTransferSpec *transfer, const AuFieldSpec *specs, const AuGrid *grid) {
  const bool ghosts = transfer->kind == AU_TRANSFER_GHOSTS;
  double values = 0.0;
  for (int n = 0; n < (ghosts ? transfer->field_count : 1); n++) {
    const AuFieldSpec *spec = &specs[transfer->fields[n]];
    values += spec->components * (ghosts ? -au_field_box(grid, spec).lower[0] : 1);
  }
  return 3 * values * grid->block[1] * grid->block[2] * sizeof(double);
}

static bool is_own(const AuTree *tree, int64_t block) {
  return au_tree_owner(tree, block, au_rank_count()) == au_rank();
}

static bool keeps_level(const AuTree *next, AuLocation block) {
  return next->locations[au_tree_find(next, block)].level == block.level;
}

/* Whether the block stays on this rank, with the same sides. */
static bool stays(const AuTree *tree, const AuTree *next, const AuVicinity *vicinity) {
  const AuLocation location = tree->locations[vicinity->block];
  bool same = keeps_level(next, location) && is_own(next, au_tree_find(next, location));
  for (int index = 0; same && index < vicinity->neighbours.count; index++) {
    const AuNeighbour *neighbour = &vicinity->neighbours.items[index];
    same = au_neighbour_face_axis(neighbour) < 0 ||
           keeps_level(next, tree->locations[neighbour->block]);
  }
  return same;
}

/* The blocks of the packs that the next mesh cannot take over. */
static int64_t count_former_blocks(const AuMesh *mesh, const AuTree *next) {
  const AuVicinities *vicinities = &mesh->private_part->vicinities;
  const AuPack *counted = NULL;
  int64_t blocks = 0;
  for (int index = 0; index < vicinities->count; index++) {
    const AuPack *pack = au_mesh_home(mesh, vicinities->items[index].block).pack;
    if (pack != NULL && pack != counted && !stays(&mesh->tree, next, &vicinities->items[index])) {
      counted = pack;
      blocks += pack->block_count;
    }
  }
  return blocks;
}

/* What comes to this rank or goes from it, in blocks. One that is split travels as its children. */
static int64_t count_travelling_blocks(const AuMesh *mesh, const AuTree *next) {
  const AuTree *tree = &mesh->tree;
  const int64_t end = au_tree_first_block(next, au_rank() + 1, au_rank_count());
  int64_t blocks = 0;
  for (int64_t block = au_tree_first_block(next, au_rank(), au_rank_count()); block < end;
       block++) {
    blocks += !is_own(tree, au_tree_find(tree, next->locations[block]));
  }
  for (int place = 0; place < mesh->share.count; place++) {
    const int64_t block = mesh->share.blocks[place];
    const int64_t heir = au_tree_find(next, tree->locations[block]);
    const bool split = next->locations[heir].level > tree->locations[block].level;
    blocks += is_own(next, heir) ? 0 : (split ? 1 << mesh->setup.grid->dimensions : 1);
  }
  return blocks;
}

double au_mesh_change_bytes(const AuMesh *mesh, const AuTree *next) {
  const AuMeshSetup *setup = &mesh->setup;
  const int *block = setup->grid->block;
  double held = au_field_block_bytes(setup->grid, &setup->specs[setup->measure]);
  double sent = 0.0;
  for (const AuFieldSpec *spec = setup->specs; spec < setup->specs + setup->field_count; spec++) {
    if (au_field_is_state(spec)) {
      held += au_field_block_bytes(setup->grid, spec);
      sent += (double)block[0] * block[1] * block[2] * spec->components * sizeof(double);
    }
  }
  return held * (double)count_former_blocks(mesh, next) +
         sent * (double)count_travelling_blocks(mesh, next);
}
