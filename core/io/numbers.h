/* Named numbers: all that a checkpoint holds besides the mesh, its fields and the configuration. */
#ifndef CORE_IO_NUMBERS_H
#define CORE_IO_NUMBERS_H

#include "core/sim/sim.h"

/* Starts zeroed. Its names are its own. */
typedef AU_ARRAY(AuFigure) AuNumbers;

/* Both take the name as GROUP.MEMBER. */
double au_numbers_get(const AuNumbers *numbers, const char *group, const char *member,
                      double fallback);
void au_numbers_set(AuNumbers *numbers, const char *group, const char *member, double value);
void au_numbers_free(AuNumbers *numbers);

#endif
