/* Opacity plugins: fluid-frame coefficients of the gas, all in code units.
 *
 * The plugin's main file is compiled both as C and, at start-up, as OpenCL C. A grey law of density
 * and temperature (revision 1) ends with AU_OPACITY_PLUGIN, and defines
 *
 *   AU_FUNCTION AuOpacity au_opacity(AU_GLOBAL const void *self, AU_GLOBAL const double *table,
 *                                    double rho, double temperature)
 *
 * One that also depends on frequency, the magnetic field, position or passive scalars (revision 2)
 * ends with AU_OPACITY_AT_PLUGIN, and defines
 *
 *   AU_FUNCTION AuOpacity au_opacity_at(AU_GLOBAL const void *self, AU_GLOBAL const double *table,
 *                                       const AuOpacityState *state)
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

/* What an opacity may depend on beside density and temperature. A run pays for what it asks for. */
enum {
  AU_OPACITY_FIELD = 1,
  AU_OPACITY_POSITION = 2,
  AU_OPACITY_SCALARS = 4,
  AU_OPACITY_FREQUENCY = 8 /* without it, one call for the whole spectrum serves every group */
};

/* The gas in one cell, and a band of frequencies. What `prepare` did not ask for is NaN. */
typedef struct {
  double rho;
  double temperature;
  /* The coefficients are means over the photon energies h nu / k between these two, in the fluid
   * frame and in units of the code temperature. The first group starts at 0, the last ends at
   * infinity, and the whole spectrum, as in a grey run, does both. Inner edges may be those of the
   * run shifted by gravity. In a group, `planck` multiplies its part of the Planck function. */
  double lower;
  double upper;
  int group; /* from 0; AU_ALL_GROUPS for the whole spectrum */

  double b_squared;                /* twice the magnetic pressure */
  double x[3];                     /* grid coordinates of the cell's centre */
  double cartesian[3];             /* the same point on Cartesian axes */
  double radius;                   /* as the metric measures it */
  AU_GLOBAL const double *scalars; /* use au_opacity_scalar */
  AuInteger scalar_stride;
} AuOpacityState;

enum { AU_ALL_GROUPS = -1 };

/* The value of a passive scalar, by its position in `fluid.scalars`. */
AU_FUNCTION double au_opacity_scalar(const AuOpacityState *state, int scalar) {
  return state->scalars ? state->scalars[scalar * state->scalar_stride] : NAN;
}

/* Where the host keeps the surroundings of a row of cells. Each pointer may be NULL. Value m of
 * cell i lies at [m * stride + i]. */
typedef struct {
  AU_GLOBAL const double *places; /* x, cartesian and radius */
  AuInteger place_stride;
  AU_GLOBAL const double *scalars;
  AuInteger scalar_stride;
} AuOpacityRowSite;

/* The state of cell i of such a row, for the whole spectrum and without its gas and field. */
AU_FUNCTION AuOpacityState au_opacity_state(const AuOpacityRowSite *site, AuInteger i) {
  AuOpacityState state = {.upper = INFINITY, .group = AU_ALL_GROUPS, .b_squared = NAN};
  AU_GLOBAL const double *places = site->places;
  for (int a = 0; a < 3; a++) {
    state.x[a] = places ? places[a * site->place_stride + i] : NAN;
    state.cartesian[a] = places ? places[(3 + a) * site->place_stride + i] : NAN;
  }
  state.radius = places ? places[6 * site->place_stride + i] : NAN;
  state.scalars = site->scalars ? site->scalars + i : site->scalars;
  state.scalar_stride = site->scalar_stride;
  return state;
}

#ifndef AU_DEVICE

typedef struct {
  size_t count;
  const double *values; /* must last as long as self: use host->allocate */
} AuOpacityTable;

/* Evaluates `count` cells. Member m of cell i's AuOpacity goes to result[m * stride + i]. The
 * macros below write this function. */
typedef void (*AuOpacityRow)(const void *self, const double *table, int count, const double *rho,
                             const double *temperature, double *result, AuInteger stride);

/* What `prepare` of revision 2 knows of the run. It all lasts as long as self. */
typedef struct {
  const AuUnits *units; /* NULL if the run has none */
  int group_count;      /* 1 in a grey run */
  const double *edges;  /* one more than groups, as h nu / k at infinity: from 0 to infinity */
  int scalar_count;
  const char *const *scalar_names;
  bool magnetic; /* otherwise b_squared is 0 */
} AuOpacitySetting;

/* What it answers. This starts as zeros. */
typedef struct {
  int inputs; /* a sum of AU_OPACITY_FIELD and its fellows */
  AuOpacityTable table;
} AuOpacityNeeds;

/* The states of `count` cells, as they cross to a plugin of revision 2. */
typedef struct {
  int count;
  int group;
  const double *rho;
  const double *temperature;
  const double *lower; /* this and `upper` are NULL for the whole spectrum */
  const double *upper;
  const double *b_squared; /* may be NULL */
  AuOpacityRowSite site;
} AuOpacityCells;

typedef void (*AuOpacityRowAt)(const void *self, const double *table, const AuOpacityCells *cells,
                               double *result, AuInteger stride);

typedef struct {
  /* May be NULL. Converts options to code units and fills `table`, which starts empty. `units` is
   * NULL if the run has none, and a model in cgs must then refuse; otherwise it lasts as long as
   * self. */
  AuStatus (*prepare)(void *self, const AuHost *host, const AuUnits *units, AuOpacityTable *table);
  AuOpacityRow row;

  /* Revision 2. `prepare_at` takes the place of `prepare`, and also says which inputs are needed.
   * `row` then gives the whole spectrum, with none of the other inputs. */
  AuStatus (*prepare_at)(void *self, const AuHost *host, const AuOpacitySetting *setting,
                         AuOpacityNeeds *needs);
  AuOpacityRowAt row_at;
} AuOpacityInterface;

AU_FUNCTION void au_opacity_store(AuOpacity opacity, double *result, AuInteger stride) {
  result[0] = opacity.absorption;
  result[stride] = opacity.planck;
  result[2 * stride] = opacity.scattering;
  result[3 * stride] = opacity.clamped;
}

AU_FUNCTION AuOpacityState au_opacity_cell(const AuOpacityCells *cells, AuInteger i) {
  AuOpacityState state = au_opacity_state(&cells->site, i);
  state.rho = cells->rho[i];
  state.temperature = cells->temperature[i];
  state.b_squared = cells->b_squared ? cells->b_squared[i] : NAN;
  if (cells->lower) {
    state.lower = cells->lower[i];
    state.upper = cells->upper[i];
    state.group = cells->group;
  }
  return state;
}

/* As AU_OPACITY_PLUGIN, for a plugin of several files, which gives `.sources` itself. */
#define AU_OPACITY_PLUGIN_OF_FILES(prepare, ...)                                                   \
  static void au_opacity_row(const void *restrict self, const double *restrict table, int count,   \
                             const double *restrict rho, const double *restrict temperature,       \
                             double *restrict result, AuInteger stride) {                          \
    for (AuInteger i = 0; i < count; i++) {                                                        \
      au_opacity_store(au_opacity(self, table, rho[i], temperature[i]), result + i, stride);       \
    }                                                                                              \
  }                                                                                                \
  static const AuOpacityInterface au_interface = {prepare, au_opacity_row};                        \
  AU_PLUGIN("opacity", 1, au_interface, __VA_ARGS__)

/* Put this last, under #ifndef AU_DEVICE: AU_OPACITY_PLUGIN(prepare, .name = ..., ...); */
#define AU_OPACITY_PLUGIN(prepare, ...)                                                            \
  AU_EMBED(au_own_text, __FILE__);                                                                 \
  static const AuSource au_sources[] = {{__FILE__, au_own_text}, {0}};                             \
  AU_OPACITY_PLUGIN_OF_FILES(prepare, .sources = au_sources, __VA_ARGS__)

/* The same two for revision 2. */
#define AU_OPACITY_AT_PLUGIN_OF_FILES(prepare, ...)                                                \
  static void au_opacity_row_at(const void *restrict self, const double *restrict table,           \
                                const AuOpacityCells *cells, double *restrict result,              \
                                AuInteger stride) {                                                \
    const AuOpacityCells own = *cells;                                                             \
    for (AuInteger i = 0; i < own.count; i++) {                                                    \
      const AuOpacityState state = au_opacity_cell(&own, i);                                       \
      au_opacity_store(au_opacity_at(self, table, &state), result + i, stride);                    \
    }                                                                                              \
  }                                                                                                \
  static void au_opacity_row(const void *self, const double *table, int count, const double *rho,  \
                             const double *temperature, double *result, AuInteger stride) {        \
    const AuOpacityCells cells = {.count = count, .rho = rho, .temperature = temperature};         \
    au_opacity_row_at(self, table, &cells, result, stride);                                        \
  }                                                                                                \
  static const AuOpacityInterface au_interface = {NULL, au_opacity_row, prepare,                   \
                                                  au_opacity_row_at};                              \
  AU_PLUGIN("opacity", 2, au_interface, __VA_ARGS__)

#define AU_OPACITY_AT_PLUGIN(prepare, ...)                                                         \
  AU_EMBED(au_own_text, __FILE__);                                                                 \
  static const AuSource au_sources[] = {{__FILE__, au_own_text}, {0}};                             \
  AU_OPACITY_AT_PLUGIN_OF_FILES(prepare, .sources = au_sources, __VA_ARGS__)

#endif
#endif
