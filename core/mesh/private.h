/* What the files of the mesh share, and nobody else sees. */
#ifndef CORE_MESH_PRIVATE_H
#define CORE_MESH_PRIVATE_H

#include "core/mesh/moves.h"
#include "core/mesh/neighbours.h"

struct AuMeshPrivate {
  int64_t first_block; /* this rank's */
  int64_t end_block;
  int blocks_per_pack;
  AuVicinities vicinities;
  AuField *layouts;        /* by field */
  AuField maps;            /* the component maps of all mirrors, for AuBoxArgs */
  int (*map_starts)[3][2]; /* by field, axis and end; -1 where components keep their places */
  size_t longest_message;  /* in doubles; the same on all ranks */
  int transfers_made;
};

/* Where a block is stored. */
typedef struct {
  const AuMesh *mesh;
  int rank;
  const AuPack *pack; /* NULL on another rank */
  int slot;           /* within the pack */
} AuHome;

AuHome au_mesh_home(const AuMesh *mesh, int64_t block);

/* A field of a block: its store, and the view that starts at `index` and `component`. */
AuStore au_home_store(AuHome home, AuFieldId field);
AuView au_home_view(AuHome home, AuFieldId field, const int index[3], int component);

/* Threads for work that is not part of a step. */
int au_mesh_threads(const AuMesh *mesh);

#endif
