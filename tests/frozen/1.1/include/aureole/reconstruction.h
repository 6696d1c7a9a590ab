/* Reconstruction plugins: a cell's two face values from the averages around it.
 *
 * The plugin is one file, compiled both as C and, at start-up, as OpenCL C. It defines
 *
 *   #define AU_STENCIL_RADIUS 1
 *   AU_FUNCTION AuFaceValues au_reconstruct(AU_GLOBAL const void *self, const double *q)
 *
 * where q[0] is the cell and q[-AU_STENCIL_RADIUS] ... q[AU_STENCIL_RADIUS] may be read. Cells are
 * equally spaced: on a stretched mesh the scheme works in the smooth index coordinate.
 *
 * A plugin may instead be written on lanes (lanes.h), and then does not depend on the compiler to
 * vectorise it. Its function takes `const AuReal *q` and returns AuFaceLanes, and it ends with
 * AU_RECONSTRUCTION_PLUGIN_ON_LANES. */
#ifndef AUREOLE_RECONSTRUCTION_H
#define AUREOLE_RECONSTRUCTION_H

#include <aureole/lanes.h>
#include <aureole/plugin.h>

/* Functions return this struct, so it never changes. */
typedef struct {
  double lower;
  double upper;
} AuFaceValues;

#ifdef AU_DEVICE
typedef AuFaceValues AuFaceLanes;
#else
typedef struct {
  AuReal lower;
  AuReal upper;
} AuFaceLanes;
#endif

#define AU_MAX_STENCIL_RADIUS 3

/* A line through the cell, whose slope is the harmonic mean of van Leer (1974). */
AU_FUNCTION AuFaceLanes au_van_leer(AuReal before, AuReal own, AuReal after) {
  const AuReal below = own - before;
  const AuReal above = after - own;
  const AuReal product = below * above;
  const AuReal half_slope = au_select(product > 0.0, product / (below + above), 0.0);
  return (AuFaceLanes){own - half_slope, own + half_slope};
}

/* Reconstructs `count` consecutive cells from `cells` on, with their neighbours `stride` apart. */
#define AU_DEFINE_RECONSTRUCT_ROW                                                                  \
  static void au_reconstruct_row(AU_GLOBAL const void *self,                                       \
                                 AU_GLOBAL const double *restrict cells, AuInteger stride,         \
                                 int count, double *restrict lower, double *restrict upper) {      \
    AU_DEVICE_UNROLL for (AuInteger i = 0; i < count; i++) {                                       \
      double stencil[2 * AU_STENCIL_RADIUS + 1];                                                   \
      AU_DEVICE_UNROLL for (int s = -AU_STENCIL_RADIUS; s <= AU_STENCIL_RADIUS; s++) {             \
        stencil[s + AU_STENCIL_RADIUS] = cells[i + s * stride];                                    \
      }                                                                                            \
      const AuFaceValues faces = au_reconstruct(self, stencil + AU_STENCIL_RADIUS);                \
      lower[i] = faces.lower;                                                                      \
      upper[i] = faces.upper;                                                                      \
    }                                                                                              \
  }

#ifndef AU_DEVICE

typedef void (*AuReconstructRow)(const void *self, const double *cells, AuInteger stride, int count,
                                 double *lower, double *upper);

typedef struct {
  int radius;
  AuReconstructRow row;
  AuFlag is_van_leer; /* `row` is au_van_leer, which a kernel may then inline in place of a call */
} AuReconstructionInterface;

/* The descriptor of a plugin that has defined au_reconstruct_row. */
#define AU_RECONSTRUCTION_DESCRIPTOR(is_van_leer, ...)                                             \
  _Static_assert(AU_STENCIL_RADIUS >= 0 && AU_STENCIL_RADIUS <= AU_MAX_STENCIL_RADIUS,             \
                 "AU_STENCIL_RADIUS is out of range");                                             \
  AU_EMBED(au_own_text, __FILE__);                                                                 \
  static const AuSource au_sources[] = {{__FILE__, au_own_text}, {0}};                             \
  static const AuReconstructionInterface au_interface = {AU_STENCIL_RADIUS, au_reconstruct_row,    \
                                                         is_van_leer};                             \
  AU_PLUGIN("reconstruction", 1, au_interface, .sources = au_sources, __VA_ARGS__)

#define AU_DEFINE_RECONSTRUCT_ROW_ON_LANES                                                         \
  static void au_reconstruct_row(const void *self, const double *cells, AuInteger stride,          \
                                 int count, double *lower, double *upper) {                        \
    for (int i = 0; i < count; i += AU_LANES) {                                                    \
      AuReal stencil[2 * AU_STENCIL_RADIUS + 1];                                                   \
      for (int s = -AU_STENCIL_RADIUS; s <= AU_STENCIL_RADIUS; s++) {                              \
        stencil[s + AU_STENCIL_RADIUS] = au_load(cells + i + s * stride);                          \
      }                                                                                            \
      const AuFaceLanes faces = au_reconstruct(self, stencil + AU_STENCIL_RADIUS);                 \
      au_store_first(lower + i, count - i, faces.lower);                                           \
      au_store_first(upper + i, count - i, faces.upper);                                           \
    }                                                                                              \
  }

/* Put this last, under #ifndef AU_DEVICE: AU_RECONSTRUCTION_PLUGIN(.name = ..., .help = ...); */
#define AU_RECONSTRUCTION_PLUGIN(...)                                                              \
  AU_DEFINE_RECONSTRUCT_ROW                                                                        \
  AU_RECONSTRUCTION_DESCRIPTOR(0, __VA_ARGS__)

/* The same, for a plugin that is written on lanes. */
#define AU_RECONSTRUCTION_PLUGIN_ON_LANES(...)                                                     \
  AU_DEFINE_RECONSTRUCT_ROW_ON_LANES                                                               \
  AU_RECONSTRUCTION_DESCRIPTOR(0, __VA_ARGS__)

#endif
#endif
