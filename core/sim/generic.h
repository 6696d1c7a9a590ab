/* Operations on any field, which run on the back end. */
#ifndef CORE_SIM_GENERIC_H
#define CORE_SIM_GENERIC_H

#include "core/sim/module.h"

extern const AuProgram au_generic_program;

/* A stage's `fold`, on every evolved field of the pack. */
void au_pack_fold(const AuPack *pack, const AuStage *stage);

/* For each block, the largest relative difference between neighbours in `values`, which has a halo.
 */
void au_pack_contrast(const AuPack *pack, AuField values, double *contrasts);

#endif
