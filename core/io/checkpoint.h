/* Checkpoints: all that a run needs in order to carry on, as named datasets that do not depend on
 * ranks, packs or the back end. docs/outputs.md describes the file. All calls are collective. */
#ifndef CORE_IO_CHECKPOINT_H
#define CORE_IO_CHECKPOINT_H

#include "core/io/hdf.h"
#include "core/io/numbers.h"

/* `numbers` are the caller's own to keep. This adds the simulation's to them. */
AuStatus au_checkpoint_write(AuSim *sim, AuNumbers *numbers, const char *path);

/* A checkpoint that was found whole. */
typedef struct {
  char *path;
  AuHdfFile *file;
  char *configuration; /* resolved */
  AuTree tree;
  AuNumbers numbers;
} AuCheckpoint;

/* Reads the header, and tests all checksums. AU_FAILED means that the file is damaged, and
 * AU_BAD_INPUT that it is of a later format. `checkpoint` is zeroed before, and after a failure. */
AuStatus au_checkpoint_open(AuCheckpoint *checkpoint, const char *path, AuError *error);
/* Builds a configured `sim` on the checkpoint's mesh, and gives it the checkpoint's state. */
AuStatus au_checkpoint_restore(AuCheckpoint *checkpoint, AuSim *sim);
void au_checkpoint_close(AuCheckpoint *checkpoint);

#endif
