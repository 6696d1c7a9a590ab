/* history.csv: one row of totals over the mesh for each time that it is written. */
#ifndef CORE_IO_HISTORY_H
#define CORE_IO_HISTORY_H

#include "core/sim/sim.h"

typedef AU_ARRAY(const char *) AuColumnNames;

/* The columns that this configuration gives. The caller frees `items`. */
AuColumnNames au_history_columns(const AuSim *sim);

/* The open file. It starts zeroed, and stays so on all ranks but 0. */
typedef struct {
  char *path;
  FILE *stream;
  /* For each column of the file, its place among au_history_columns; -1 if only an earlier part of
   * the run had it. */
  AU_ARRAY(int) sources;
} AuHistory;

/* Collective. Opens the file in `folder`, or starts it. Of the rows that are there it keeps those
 * up to `last_step`; they hold "nan" in columns that are new. */
AuStatus au_history_open(AuHistory *history, AuSim *sim, const char *folder, int64_t last_step);
/* Collective. Adds the row of the state as it is now. */
AuStatus au_history_write(AuHistory *history, AuSim *sim);
void au_history_close(AuHistory *history);

#endif
