/* Tells the user how far a run has got: one line that updates on a terminal, and occasional lines
 * in a log. Only rank 0 prints. */
#ifndef CORE_APP_PROGRESS_H
#define CORE_APP_PROGRESS_H

#include "core/sim/sim.h"

typedef struct {
  const AuSim *sim;
  bool on_terminal;
  double start_clock;
  double start_time;
  int64_t start_step;
  double start_without_core;
  bool watches_cores;
  double next_clock; /* of the next line */
} AuProgress;

/* Says what is about to run. */
AuProgress au_progress_start(const AuSim *sim, const char *folder);
void au_progress_update(AuProgress *progress);
/* Leaves a last line, so that whatever is printed next starts on one of its own. */
void au_progress_end(const AuProgress *progress);

/* One line on local steps. `hedge` goes before the gain. */
void au_print_schedule(const AuSchedule *schedule, const char *hedge);

#endif
