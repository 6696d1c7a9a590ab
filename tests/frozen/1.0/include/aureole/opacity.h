/* Opacity plugins: fluid-frame coefficients from density and temperature, all in code units.
 *
 * The plugin's main file is compiled both as C and, at start-up, as OpenCL C. It defines
 *
 *   AU_FUNCTION AuOpacity au_opacity(AU_GLOBAL const void *self, AU_GLOBAL const double *table,
 *                                    double rho, double temperature)
 *
 * Self and the table are copied to the device after `prepare`, so the function must not follow
 * pointers inside them. The temperature is pgas/rho and positive; rho may be zero. The function
 * runs on many threads at once, and its coefficients must be finite and not negative. */
#ifndef AUREOLE_OPACITY_H
#define AUREOLE_OPACITY_H

#include <aureole/plugin.h>
#include <aureole/units.h>

/* Coefficients per unit of proper length in the fluid frame. Functions return this struct, so it
 * never changes. */
typedef struct {
  double absorption; /* energy mean, alpha_a */
  double planck;     /* Planck mean of the absorption, alpha_p */
  double scattering; /* alpha_s */
  double clamped;    /* 1 if the state lay outside the model's range, which is counted; else 0 */
} AuOpacity;

#ifndef AU_DEVICE

typedef struct {
  size_t count;
  const double *values; /* must last as long as self: use host->allocate */
} AuOpacityTable;

/* Evaluates `count` cells. Member m of cell i's AuOpacity goes to result[m * stride + i]. The
 * macros below write this function. */
typedef void (*AuOpacityRow)(const void *self, const double *table, int count, const double *rho,
                             const double *temperature, double *result, AuInteger stride);

typedef struct {
  /* May be NULL. Converts options to code units and fills `table`, which starts empty. `units` is
   * NULL if the run has none, and a model in cgs must then refuse; otherwise it lasts as long as
   * self. */
  AuStatus (*prepare)(void *self, const AuHost *host, const AuUnits *units, AuOpacityTable *table);
  AuOpacityRow row;
} AuOpacityInterface;

/* As AU_OPACITY_PLUGIN, for a plugin of several files, which gives `.sources` itself. */
#define AU_OPACITY_PLUGIN_OF_FILES(prepare, ...)                                                   \
  static void au_opacity_row(const void *restrict self, const double *restrict table, int count,   \
                             const double *restrict rho, const double *restrict temperature,       \
                             double *restrict result, AuInteger stride) {                          \
    for (AuInteger i = 0; i < count; i++) {                                                        \
      const AuOpacity opacity = au_opacity(self, table, rho[i], temperature[i]);                   \
      result[i] = opacity.absorption;                                                              \
      result[stride + i] = opacity.planck;                                                         \
      result[2 * stride + i] = opacity.scattering;                                                 \
      result[3 * stride + i] = opacity.clamped;                                                    \
    }                                                                                              \
  }                                                                                                \
  static const AuOpacityInterface au_interface = {prepare, au_opacity_row};                        \
  AU_PLUGIN("opacity", 1, au_interface, __VA_ARGS__)

/* Put this last, under #ifndef AU_DEVICE: AU_OPACITY_PLUGIN(prepare, .name = ..., ...); */
#define AU_OPACITY_PLUGIN(prepare, ...)                                                            \
  AU_EMBED(au_own_text, __FILE__);                                                                 \
  static const AuSource au_sources[] = {{__FILE__, au_own_text}, {0}};                             \
  AU_OPACITY_PLUGIN_OF_FILES(prepare, .sources = au_sources, __VA_ARGS__)

#endif
#endif
