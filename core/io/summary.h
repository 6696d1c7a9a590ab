/* summary.json: how a run ended, what it cost, and what its modules have to report. */
#ifndef CORE_IO_SUMMARY_H
#define CORE_IO_SUMMARY_H

#include "core/sim/sim.h"

/* Collective. `ending` says why the run stopped. If `sim` has failed the file holds the message,
 * and nothing that would need the state; the status is then still that of the first failure. */
AuStatus au_summary_write(AuSim *sim, const char *folder, const char *ending, double wall_seconds);

#endif
