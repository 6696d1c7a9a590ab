/* How a kernel is written, once, for the CPU and for OpenCL.
 *
 * A kernel is a function of an argument struct and a place. The struct lists its AuField members
 * first, then plain values (no pointers, no bool). The place is an AuCell, which is AU_LANES
 * neighbours along x1, or an AuStrip, a longer run for kernels that call a plugin once per row.
 * On a device both are a single cell. Kernel files lie in a folder named `kernels`, which the build
 * embeds as text; each is included by exactly one C file if it defines a kernel. */
#ifndef CORE_BACKEND_KERNELS_KERNEL_H
#define CORE_BACKEND_KERNELS_KERNEL_H

#include <aureole/lanes.h>

/* A field on one pack of blocks, laid out [block][k][j][component][i]. Interior indices start at 0,
 * and ghosts are negative or past the end. Along an absent or collapsed axis the stride is 0, so
 * a cell is its own neighbour there. Reading lanes past the end of a row is always allowed. */
typedef struct {
  AU_GLOBAL double *data; /* the back end's buffer: only kernels and mapped fields may read it */
  AuInteger block_stride;
  int origin; /* of cell (0, 0, 0) within a block */
  int component_stride;
  int row_stride;
  int plane_stride;
} AuField;

/* Indices from `lower` up to, but without, `upper`. */
typedef struct {
  int lower[3];
  int upper[3];
} AuBox;

typedef struct {
  int block; /* within the pack */
  int i;
  int j;
  int k;
  int count; /* of the cells from i on that belong to the launch */
} AuCell;

typedef AuCell AuStrip;

#ifdef AU_DEVICE
#define AU_STRIP 1
/* The length of a local array of doubles for a strip and one more cell at either end. */
#define AU_STRIP_ROOM 3
#else
#define AU_STRIP 64
#define AU_STRIP_ROOM (AU_STRIP + 2 * AU_MAX_LANES)
#endif

/* Before a short loop whose index should be a constant in its body, such as one over the axes. */
#ifdef __clang__
#define AU_UNROLL _Pragma("unroll")
#else
#define AU_UNROLL _Pragma("GCC unroll 8")
#endif

/* The lanes that start `offset` cells into a strip: for (v = 0; v < strip.count; v += AU_LANES). */
AU_FUNCTION AuCell au_strip_cell(AuStrip strip, int offset) {
  strip.i += offset;
  strip.count = strip.count - offset < AU_LANES ? strip.count - offset : AU_LANES;
  return strip;
}

AU_FUNCTION int au_strip_vectors(AuStrip strip) {
  return AU_STRIP == 1 ? 1 : (strip.count + AU_LANES - 1) / AU_LANES;
}

AU_FUNCTION AuCell au_shift(AuCell cell, int axis, int steps) {
  cell.i += axis == 0 ? steps : 0;
  cell.j += axis == 1 ? steps : 0;
  cell.k += axis == 2 ? steps : 0;
  return cell;
}

AU_FUNCTION int au_index(AuCell cell, int axis) {
  return axis == 0 ? cell.i : (axis == 1 ? cell.j : cell.k);
}

/* In a launch on a block's interior: whether the same thread has already done the strip before this
 * one along x2 or x3, and so could leave it something. On a device it never has. */
AU_FUNCTION AuFlag au_follows(AuStrip strip, int axis) {
  return AU_STRIP > 1 && axis > 0 && au_index(strip, axis) > 0;
}

AU_FUNCTION AuInteger au_stride(AuField field, int axis) {
  return axis == 0 ? 1 : (axis == 1 ? field.row_stride : field.plane_stride);
}

AU_FUNCTION AU_GLOBAL double *au_address(AuField field, AuCell cell, int component) {
  const AuInteger row = cell.block * field.block_stride + field.origin +
                        (AuInteger)cell.k * field.plane_stride +
                        (AuInteger)cell.j * field.row_stride;
  return field.data + row + (AuInteger)component * field.component_stride + cell.i;
}

AU_FUNCTION AuReal au_get(AuField field, AuCell cell, int component) {
  return au_load(au_address(field, cell, component));
}

/* Writes only the lanes that belong to the launch. */
AU_FUNCTION void au_set(AuField field, AuCell cell, int component, AuReal value) {
  au_store_first(au_address(field, cell, component), cell.count, value);
}

AU_FUNCTION void au_add(AuField field, AuCell cell, int component, AuReal value) {
  au_set(field, cell, component, au_get(field, cell, component) + value);
}

/* Asks the cache for this cell's share of the first `components` of its row. The components of a
 * row lie too close together for the processor to see them as streams, so a kernel that reads many
 * from main memory should call this for the row that it will come to next. */
AU_FUNCTION void au_prefetch(AuField field, AuCell cell, int components) {
#ifdef AU_DEVICE
  (void)field, (void)cell, (void)components;
#else
  const int share = components + components / 8 + 1; /* with the row's ghosts and padding */
  const double *start = au_address(field, cell, 0) + (AuInteger)cell.i * (share - 1);
  for (int n = 0; n < share * AU_LANES; n += 8) {
    __builtin_prefetch(start + n, 0, 2);
  }
#endif
}

/* Like au_prefetch, for one component. */
AU_FUNCTION void au_prefetch_component(AuField field, AuCell cell, int component) {
#ifdef AU_DEVICE
  (void)field, (void)cell, (void)component;
#else
  __builtin_prefetch(au_address(field, cell, component), 0, 2);
#endif
}

/* au_get, which also asks the cache for the same place in the next row. */
AU_FUNCTION AuReal au_get_streaming(AuField field, AuCell cell, int component) {
  au_prefetch_component(field, au_shift(cell, 1, 1), component);
  return au_get(field, cell, component);
}

/* The lanes that belong to the launch. The others hold anything, NaN included. */
AU_FUNCTION AuMask au_live(AuCell cell) {
  return au_first_lanes(cell.count);
}

/* How many kinds of fault a run can tell apart. */
#define AU_FAULT_CODES 64

/* Reports the first live lane of `faulty`, with a code from au_sim_add_fault, in a pack's alarm.
 * The run then stops at the end of the step. One word holds it all, so that a race between faulty
 * cells leaves one whole report. The alarm's strides number the pack's interior cells. */
AU_FUNCTION void au_raise(AuField alarm, AuCell cell, AuMask faulty, int code) {
  if (!au_any(faulty & au_live(cell)) || alarm.data[0] != 0.0) {
    return;
  }
  const AuReal marks = au_select(faulty, 1.0, 0.0);
  int lane = 0;
  while (au_lane(marks, lane) == 0.0) {
    lane++;
  }
  const AuInteger place = cell.block * alarm.block_stride + (AuInteger)cell.k * alarm.plane_stride +
                          (AuInteger)cell.j * alarm.row_stride + cell.i + lane;
  alarm.data[0] = (double)(1 + code + AU_FAULT_CODES * place);
}

/* AU_KERNEL(function, Args, last_field) makes `function(const Args *, AuCell)` launchable as
 * `&function_kernel`; `last_field` names the last AuField in Args. AU_STRIP_KERNEL does the same
 * for a function of an AuStrip, and AU_SCALAR_KERNEL for one that takes a single cell at a time. */
#define AU_MAX_KERNEL_FIELDS 20

#ifdef AU_DEVICE
#include "core/backend/kernels/device_entry.h"
#else

typedef struct {
  const char *name; /* unique among all kernels */
  size_t argument_size;
  int field_count;
  void (*run)(const void *arguments, AuBox box, int block_count);
} AuKernel;

#define AU_KERNEL_OF_WIDTH(function, Args, last_field, width)                                      \
  static void function##_on_cpu(const void *arguments, AuBox box, int block_count) {               \
    const Args own = *(const Args *)arguments;                                                     \
    for (int block = 0; block < block_count; block++) {                                            \
      for (int k = box.lower[2]; k < box.upper[2]; k++) {                                          \
        for (int j = box.lower[1]; j < box.upper[1]; j++) {                                        \
          for (int i = box.lower[0]; i < box.upper[0]; i += (width)) {                             \
            const int left = box.upper[0] - i;                                                     \
            function(&own, (AuCell){block, i, j, k, left < (width) ? left : (width)});             \
          }                                                                                        \
        }                                                                                          \
      }                                                                                            \
    }                                                                                              \
  }                                                                                                \
  _Static_assert(offsetof(Args, last_field) < AU_MAX_KERNEL_FIELDS * sizeof(AuField), "fields");   \
  static const AuKernel function##_kernel __attribute__((unused)) = {                              \
      #function, sizeof(Args), offsetof(Args, last_field) / sizeof(AuField) + 1,                   \
      function##_on_cpu}

#define AU_KERNEL(function, Args, last_field)                                                      \
  AU_KERNEL_OF_WIDTH(function, Args, last_field, AU_LANES)
#define AU_STRIP_KERNEL(function, Args, last_field)                                                \
  AU_KERNEL_OF_WIDTH(function, Args, last_field, AU_STRIP)
#define AU_SCALAR_KERNEL(function, Args, last_field)                                               \
  AU_KERNEL_OF_WIDTH(function, Args, last_field, 1)

#endif
#endif
