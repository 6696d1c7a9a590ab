/* Reconstruction plugins: a cell's two face values from the averages around it.
 *
 * The plugin is one file, compiled both as C and, at start-up, as OpenCL C. It defines
 *
 *   #define AU_STENCIL_RADIUS 1
 *   AU_FUNCTION AuFaceValues au_reconstruct(AU_GLOBAL const void *self, const double *q)
 *
 * where q[0] is the cell and q[-AU_STENCIL_RADIUS] ... q[AU_STENCIL_RADIUS] may be read. Cells are
 * equally spaced: on a stretched mesh the scheme works in the smooth index coordinate. */
#ifndef AUREOLE_RECONSTRUCTION_H
#define AUREOLE_RECONSTRUCTION_H

#include <aureole/plugin.h>

/* Functions return this struct, so it never changes. */
typedef struct {
  double lower;
  double upper;
} AuFaceValues;

#define AU_MAX_STENCIL_RADIUS 3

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
} AuReconstructionInterface;

/* Put this last, under #ifndef AU_DEVICE: AU_RECONSTRUCTION_PLUGIN(.name = ..., .help = ...); */
#define AU_RECONSTRUCTION_PLUGIN(...)                                                              \
  _Static_assert(AU_STENCIL_RADIUS >= 0 && AU_STENCIL_RADIUS <= AU_MAX_STENCIL_RADIUS,             \
                 "AU_STENCIL_RADIUS is out of range");                                             \
  AU_DEFINE_RECONSTRUCT_ROW                                                                        \
  AU_EMBED(au_own_text, __FILE__);                                                                 \
  static const AuSource au_sources[] = {{__FILE__, au_own_text}, {0}};                             \
  static const AuReconstructionInterface au_interface = {AU_STENCIL_RADIUS, au_reconstruct_row};   \
  AU_PLUGIN("reconstruction", 1, au_interface, .sources = au_sources, __VA_ARGS__)

#endif
#endif
