/* Kernels that the core runs on any field, whatever it means. */
#ifndef CORE_SIM_KERNELS_GENERIC_H
#define CORE_SIM_KERNELS_GENERIC_H

#include "core/backend/kernels/kernel.h"

typedef struct {
  AuField base;
  AuField other;
  double base_weight;
  double other_weight;
  int first_component;
  int component_count;
} FoldArgs;

AU_FUNCTION void fold_registers(const FoldArgs *args, AuStrip strip) {
  for (int n = args->first_component; n < args->first_component + args->component_count; n++) {
    for (int v = 0; v < strip.count; v += AU_LANES) {
      const AuCell cell = au_strip_cell(strip, v);
      au_set(args->base, cell, n,
             args->base_weight * au_get(args->base, cell, n) +
                 args->other_weight * au_get(args->other, cell, n));
    }
  }
}
AU_STRIP_KERNEL(fold_registers, FoldArgs, other);

typedef struct {
  AuField values;
  AuField contrast;
} ContrastArgs;

/* The largest relative difference between a cell and its six neighbours. */
AU_FUNCTION void neighbour_contrast(const ContrastArgs *args, AuCell cell) {
  const AuReal own = au_get(args->values, cell, 0);
  AuReal largest = au_real(0.0);
  for (int side = 0; side < 6; side++) {
    const AuReal other = au_get(args->values, au_shift(cell, side / 2, 2 * (side % 2) - 1), 0);
    const AuReal scale = au_max(au_max(au_abs(own), au_abs(other)), 1e-300);
    largest = au_max(largest, au_abs(other - own) / scale);
  }
  au_set(args->contrast, cell, 0, largest);
}
AU_KERNEL(neighbour_contrast, ContrastArgs, contrast);

enum { REDUCE_SUM, REDUCE_MIN, REDUCE_MAX }; /* as AuReduction */

typedef struct {
  AuField values;
  AuField results;
  int reduction;
  int axis; /* the values are combined along it */
  int length;
} ReduceArgs;

/* One axis of a reduction. The order of the terms is fixed, so a block gives the same result on any
 * back end. Components are folded into the launch's k index. */
AU_FUNCTION void reduce_along_axis(const ReduceArgs *args, AuCell cell) {
  const int component = cell.k;
  AuCell line = cell;
  line.k = 0;
  AuReal result = au_get(args->values, line, component);
  for (int n = 1; n < args->length; n++) {
    const AuReal term = au_get(args->values, au_shift(line, args->axis, n), component);
    const AuReal extreme =
        args->reduction == REDUCE_MIN ? au_min(term, result) : au_max(term, result);
    result = args->reduction == REDUCE_SUM ? result + term : au_select(term == term, extreme, term);
  }
  au_set(args->results, line, component, result);
}
AU_KERNEL(reduce_along_axis, ReduceArgs, results);

#endif
