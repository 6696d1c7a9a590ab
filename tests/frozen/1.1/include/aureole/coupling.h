/* Coupling plugins: the implicit exchange between gas and radiation in one cell.
 *
 * The problem is local and special-relativistic: everything is in the tetrad frame. The plugin
 * replaces the intensities by those one backward-Euler step later. The host then gives the gas
 * exactly the four-momentum that the radiation lost, so every plugin is conservative.
 *
 * The main file is compiled both as C and, at start-up, as OpenCL C. It is written on AuReal, one
 * cell per lane (lanes.h), and defines
 *
 *   AU_FUNCTION AuMask au_couple(AU_GLOBAL const void *self, const AuCouplingModel *model,
 *                                const AuCouplingCell *cell)
 *
 * which returns the lanes in which its solve failed. They are counted, and must still be left with
 * finite, non-negative intensities. No local array may grow with the number of bins. */
#ifndef AUREOLE_COUPLING_H
#define AUREOLE_COUPLING_H

#include <aureole/lanes.h>
#include <aureole/opacity.h>

/* What all cells share. */
typedef struct {
  AU_GLOBAL const double *bins; /* four numbers each: the direction, then the solid angle */
  int bin_count;
  int group_count;    /* of frequency; always 1 */
  double gamma;       /* adiabatic index */
  double a_rad;       /* radiation constant */
  double compton;     /* k T / (m_e c^2) at code temperature 1; 0 without Compton exchange */
  double lorentz_max; /* ceiling of the gas's Lorentz factor */
  AuFlag gas_evolves; /* 0: the gas keeps its velocity and temperature whatever it absorbs */
  AU_GLOBAL const void *opacity_self; /* for au_cell_opacity */
  AU_GLOBAL const double *opacity_table;
#ifdef AU_DEVICE
  AuOpacityState opacity_site;
#else
  AuOpacityRow opacity_row;
#endif
} AuCouplingModel;

/* An AuOpacity in each lane. */
typedef struct {
  AuReal absorption;
  AuReal planck;
  AuReal scattering;
  AuReal clamped;
} AuOpacityLanes;

/* The state before the exchange. Lanes from `lanes` on hold no cell: they may be anything. */
typedef struct {
  AuReal rho;
  AuReal pgas;
  AuReal u[3];            /* spatial part of the four-velocity */
  AuReal B[3];            /* magnetic field seen by the tetrad's observer; the exchange leaves it */
  AuReal dt;              /* the step on that observer's clock */
  AuReal opaque_rho;      /* the density that the opacity sees: rho less the floor material */
  AuOpacityLanes opacity; /* at opaque_rho and the temperature pgas / rho */
  AU_GLOBAL double *intensity; /* use au_intensity and au_set_intensity */
  AuInteger stride;
  int lanes;
} AuCouplingCell;

AU_FUNCTION AuReal au_intensity(const AuCouplingCell *cell, int bin) {
  return au_load(cell->intensity + bin * cell->stride);
}

AU_FUNCTION void au_set_intensity(const AuCouplingCell *cell, int bin, AuReal intensity) {
  au_store_first(cell->intensity + bin * cell->stride, cell->lanes, intensity);
}

#ifdef AU_DEVICE

AU_FUNCTION AuOpacity au_opacity_at(AU_GLOBAL const void *self, AU_GLOBAL const double *table,
                                    const AuOpacityState *state);

AU_FUNCTION AuOpacityLanes au_cell_opacity(const AuCouplingModel *model, int lanes, AuReal rho,
                                           AuReal temperature) {
  AuOpacityState state = model->opacity_site;
  state.rho = rho;
  state.temperature = temperature;
  const AuOpacity one = au_opacity_at(model->opacity_self, model->opacity_table, &state);
  return (AuOpacityLanes){one.absorption, one.planck, one.scattering, one.clamped};
}

#else

/* The run's opacity at another state, in the first `lanes` lanes; zero in the others. */
AU_FUNCTION AuOpacityLanes au_cell_opacity(const AuCouplingModel *model, int lanes, AuReal rho,
                                           AuReal temperature) {
  const AuReal state[2] = {rho, temperature};
  AuReal result[4] = {{0}};
  model->opacity_row(model->opacity_self, model->opacity_table, lanes, (const double *)&state[0],
                     (const double *)&state[1], (double *)result, AU_LANES);
  return (AuOpacityLanes){result[0], result[1], result[2], result[3]};
}

/* A row of cells as it crosses to the plugin, whose lanes may be wider or narrower than the host's.
 * Each array may be read up to the next multiple of AU_MAX_LANES. */
typedef struct {
  int count;
  const double *rho;
  const double *pgas;
  const double *u[3];
  const double *B[3];
  const double *dt;
  const double *opaque_rho;
  const double *opacity[4]; /* in the order of AuOpacityLanes */
  double *intensity;        /* of bin n in cell i at [n * stride + i] */
  AuInteger stride;
  double *failed; /* receives 1 or 0 */
} AuCouplingRow;

AU_FUNCTION AuCouplingCell au_coupling_cell(const AuCouplingRow *row, int i) {
  return (AuCouplingCell){
      .rho = au_load(row->rho + i),
      .pgas = au_load(row->pgas + i),
      .u = {au_load(row->u[0] + i), au_load(row->u[1] + i), au_load(row->u[2] + i)},
      .B = {au_load(row->B[0] + i), au_load(row->B[1] + i), au_load(row->B[2] + i)},
      .dt = au_load(row->dt + i),
      .opaque_rho = au_load(row->opaque_rho + i),
      .opacity = {au_load(row->opacity[0] + i), au_load(row->opacity[1] + i),
                  au_load(row->opacity[2] + i), au_load(row->opacity[3] + i)},
      .intensity = row->intensity + i,
      .stride = row->stride,
      .lanes = row->count - i < AU_LANES ? row->count - i : AU_LANES};
}

typedef struct {
  void (*row)(const void *self, const AuCouplingModel *model, const AuCouplingRow *row);
  int lanes; /* AU_LANES of the plugin's build */
} AuCouplingInterface;

/* As AU_COUPLING_PLUGIN, for a plugin of several files, which gives `.sources` itself. */
#define AU_COUPLING_PLUGIN_OF_FILES(...)                                                           \
  static void au_couple_row(const void *self, const AuCouplingModel *model,                        \
                            const AuCouplingRow *row) {                                            \
    for (int i = 0; i < row->count; i += AU_LANES) {                                               \
      const AuCouplingCell cell = au_coupling_cell(row, i);                                        \
      const AuMask failed = au_couple(self, model, &cell);                                         \
      au_store_first(row->failed + i, cell.lanes, au_select(failed, 1.0, 0.0));                    \
    }                                                                                              \
  }                                                                                                \
  static const AuCouplingInterface au_interface = {au_couple_row, AU_LANES};                       \
  AU_PLUGIN("coupling", 1, au_interface, __VA_ARGS__)

/* Put this last, under #ifndef AU_DEVICE: AU_COUPLING_PLUGIN(.name = ..., .help = ...); */
#define AU_COUPLING_PLUGIN(...)                                                                    \
  AU_EMBED(au_own_text, __FILE__);                                                                 \
  static const AuSource au_sources[] = {{__FILE__, au_own_text}, {0}};                             \
  AU_COUPLING_PLUGIN_OF_FILES(.sources = au_sources, __VA_ARGS__)

#endif
#endif
