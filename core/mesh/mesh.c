/* This rank's share of the tree, gathered into packs. */
#include "core/base/ranks.h"
#include "core/mesh/private.h"

enum {
  CELLS_PER_HOST_PACK = 4096, /* enough to hide the cost of scheduling a task */
  PACKS_PER_THREAD = 4,
  LONGEST_MESSAGE = 1 << 27 /* doubles: MPI counts in ints */
};

int au_mesh_threads(const AuMesh *mesh) {
  return mesh->setup.backend->on_host ? au_thread_count() : 1;
}

/* On the host a pack is a thread's unit of work; on a device it is as large as a buffer allows. */
static int choose_blocks_per_pack(const AuMesh *mesh, int64_t block_count) {
  const AuMeshSetup *setup = &mesh->setup;
  size_t blocks = (size_t)block_count;
  for (int field = 0; field < setup->field_count; field++) {
    const size_t length = au_field_length(mesh->private_part->layouts[field], 1);
    blocks = AU_MIN(blocks, setup->backend->buffer_limit / sizeof(double) / AU_MAX(length, 1));
  }
  if (setup->backend->on_host) {
    const int *block = setup->grid->block;
    const int threads = au_thread_count();
    blocks = AU_MIN(blocks, (size_t)(CELLS_PER_HOST_PACK / (block[0] * block[1] * block[2])));
    if (threads > 1) {
      blocks = AU_MIN(blocks, (size_t)block_count / (size_t)(PACKS_PER_THREAD * threads));
    }
  }
  return (int)AU_MAX(blocks, 1);
}

static void find_sides(const AuGrid *grid, const AuVicinity *vicinity, int sides[3][2]) {
  for (int axis = 0; axis < 3; axis++) {
    sides[axis][0] = sides[axis][1] = grid->active[axis] ? AU_SIDE_BOUNDARY : AU_SIDE_SAME_LEVEL;
  }
  for (int index = 0; index < vicinity->neighbours.count; index++) {
    const AuNeighbour *neighbour = &vicinity->neighbours.items[index];
    const int axis = au_neighbour_face_axis(neighbour);
    if (axis >= 0 && neighbour->mirrored < 0) {
      const AuSide other_level = neighbour->size == AU_FINER ? AU_SIDE_FINER : AU_SIDE_COARSER;
      sides[axis][neighbour->offset[axis] > 0] =
          (int)(neighbour->size == AU_SAME_LEVEL ? AU_SIDE_SAME_LEVEL : other_level);
    }
  }
}

static void make_packs(AuMesh *mesh) {
  const AuMeshSetup *setup = &mesh->setup;
  struct AuMeshPrivate *own = mesh->private_part;
  const int64_t block_count = own->end_block - own->first_block;
  own->blocks_per_pack = choose_blocks_per_pack(mesh, block_count);
  mesh->pack_count = (int)((block_count + own->blocks_per_pack - 1) / own->blocks_per_pack);
  mesh->packs = AU_NEW(AuPack, (size_t)mesh->pack_count);
  const AuVicinity *vicinity = own->vicinities.items;
  for (int index = 0; index < mesh->pack_count; index++) {
    const int64_t first = own->first_block + (int64_t)index * own->blocks_per_pack;
    AuPack *pack = &mesh->packs[index];
    *pack = (AuPack){.index = index,
                     .block_count = (int)AU_MIN(own->blocks_per_pack, own->end_block - first),
                     .first_block = first,
                     .locations = &mesh->tree.locations[first],
                     .grid = setup->grid,
                     .backend = setup->backend,
                     .specs = setup->specs,
                     .field_count = setup->field_count};
    pack->sides = au_allocate((size_t)pack->block_count, sizeof *pack->sides);
    while (vicinity->block < first) {
      vicinity++;
    }
    for (int slot = 0; slot < pack->block_count; slot++) {
      find_sides(setup->grid, &vicinity[slot], pack->sides[slot]);
    }
    au_pack_allocate(pack, setup->registers);
  }
}

typedef AU_ARRAY(double) Maps;

/* Returns where the map starts, or -1 if none is needed. */
static int append_map(Maps *maps, const AuGhostSpec *rule, int components) {
  if (rule->source == NULL && rule->sign == NULL) {
    return -1;
  }
  const int start = maps->count;
  for (int component = 0; component < components; component++) {
    AU_APPEND(*maps, rule->source != NULL ? rule->source[component] : component);
    AU_APPEND(*maps, rule->sign != NULL ? rule->sign[component] : 1.0);
  }
  return start;
}

static void describe_fields(AuMesh *mesh) {
  const AuMeshSetup *setup = &mesh->setup;
  struct AuMeshPrivate *own = mesh->private_part;
  own->layouts = AU_NEW(AuField, (size_t)setup->field_count);
  own->map_starts = au_allocate((size_t)setup->field_count, sizeof *own->map_starts);
  Maps maps = {0};
  for (int field = 0; field < setup->field_count; field++) {
    const AuFieldSpec *spec = &setup->specs[field];
    own->layouts[field] = au_field_layout(setup->grid, spec);
    for (int side = 0; side < 6; side++) {
      own->map_starts[field][side / 2][side % 2] =
          append_map(&maps, &spec->boundary[side / 2][side % 2], spec->components);
    }
  }
  if (maps.count > 0) {
    own->maps = au_table_upload(setup->backend, maps.items, (size_t)maps.count * sizeof(double));
  }
  free(maps.items);
}

AuStatus au_mesh_create(AuMesh *mesh, const AuMeshSetup *setup, AuTree tree) {
  struct AuMeshPrivate *own = AU_NEW(struct AuMeshPrivate, 1);
  *mesh = (AuMesh){.setup = *setup, .tree = tree, .private_part = own};
  double longest = (double)AU_MIN(setup->backend->buffer_limit / sizeof(double), LONGEST_MESSAGE);
  au_ranks_reduce(AU_REDUCE_MIN, &longest, 1);
  own->longest_message = (size_t)longest;
  own->first_block = au_tree_first_block(&tree, au_rank(), au_rank_count());
  own->end_block = au_tree_first_block(&tree, au_rank() + 1, au_rank_count());
  own->vicinities = au_vicinities_find(&tree, setup->grid, own->first_block, own->end_block);
  describe_fields(mesh);
  make_packs(mesh);
  return setup->prepare_packs(setup->context, mesh->packs, mesh->pack_count);
}

void au_mesh_free(AuMesh *mesh) {
  struct AuMeshPrivate *own = mesh->private_part;
  if (own == NULL) {
    return;
  }
  for (int index = 0; index < mesh->pack_count; index++) {
    au_pack_release(&mesh->packs[index]);
    free(mesh->packs[index].sides);
  }
  if (own->maps.data != NULL) {
    au_table_release(mesh->setup.backend, &own->maps);
  }
  au_vicinities_free(&own->vicinities);
  au_tree_free(&mesh->tree);
  free(own->layouts);
  free(own->map_starts);
  free(own);
  free(mesh->packs);
  *mesh = (AuMesh){0};
}

AuHome au_mesh_home(const AuMesh *mesh, int64_t block) {
  const struct AuMeshPrivate *own = mesh->private_part;
  AuHome home = {.mesh = mesh, .rank = au_tree_owner(&mesh->tree, block, au_rank_count())};
  if (block >= own->first_block && block < own->end_block) {
    home.pack = &mesh->packs[(block - own->first_block) / own->blocks_per_pack];
    home.slot = (int)(block - home.pack->first_block);
  }
  return home;
}

AuStore au_home_store(AuHome home, AuFieldId field) {
  return (AuStore){.pack = home.pack, .field = field};
}

AuView au_home_view(AuHome home, AuFieldId field, const int index[3], int component) {
  const AuField layout = home.mesh->private_part->layouts[field];
  AuView view = {.start = home.slot * layout.block_stride + layout.origin +
                          (AuInteger)component * layout.component_stride,
                 .stride = {1, layout.row_stride, layout.plane_stride},
                 .component_stride = layout.component_stride};
  view.start += box_offset(view, (AuIndex){index[0], index[1], index[2]});
  return view;
}
