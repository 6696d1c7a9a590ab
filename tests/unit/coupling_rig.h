/* Calls a built coupling plugin on single cells, and judges the result in extended precision by
 * formulas that share nothing with the plugins. */
#ifndef TESTS_UNIT_COUPLING_RIG_H
#define TESTS_UNIT_COUPLING_RIG_H

#include <aureole/coupling.h>
#include <dlfcn.h>
#include <libgen.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_BINS = 92, ROW = AU_MAX_LANES };

typedef long double Long;

/* Absorption goes as rho^2 T^-3.5 and scattering as rho, or else all are constant. */
typedef struct {
  double absorption;
  double planck;
  double scattering;
  bool kramers;
} Law;

typedef struct {
  const AuCouplingInterface *plugin;
  AuCouplingModel model;
  Law law;
  double bins[MAX_BINS][4];
} Rig;

typedef struct {
  double rho;
  double pgas;
  double u[3];
  double B[3];
  double dt;
  double intensity[MAX_BINS];
  bool failed;
} Cell;

static AuOpacity opacity_of(const Law *law, double rho, double temperature) {
  const double factor = law->kramers ? rho * rho * pow(temperature, -3.5) : 1;
  return (AuOpacity){law->absorption * factor, law->planck * factor,
                     law->scattering * (law->kramers ? rho : 1), 0};
}

static void opacity_row(const void *self, const double *table, int count, const double *rho,
                        const double *temperature, double *result, AuInteger stride) {
  (void)table;
  for (int i = 0; i < count; i++) {
    const AuOpacity opacity = opacity_of(self, rho[i], temperature[i]);
    result[i] = opacity.absorption;
    result[stride + i] = opacity.planck;
    result[2 * stride + i] = opacity.scattering;
  }
}

/* The plugin of the build that this test belongs to. */
static const AuCouplingInterface *open_plugin(const char *name) {
  char *program = realpath("/proc/self/exe", NULL);
  char path[4096];
  snprintf(path, sizeof path, "%s/../lib/aureole/coupling/%s.so", dirname(program), name);
  free(program);
  void *library = dlopen(path, RTLD_NOW);
  if (!library) {
    fprintf(stderr, "%s\n", dlerror());
    abort();
  }
  return ((const AuPlugin *)dlsym(library, "au_plugin"))->interface;
}

/* A lattice on the sphere: `rings` rings of equal area, each turned by `twist` against the last.
 * A single ring stands for a plane, and has short directions. */
static Rig make_rig(const char *name, int rings, int per_ring, double twist) {
  Rig rig = {.plugin = open_plugin(name),
             .model = {.bin_count = rings * per_ring,
                       .group_count = 1,
                       .gamma = 5.0 / 3,
                       .a_rad = 1,
                       .lorentz_max = 1000,
                       .gas_evolves = 1,
                       .opacity_row = opacity_row}};
  for (int n = 0; n < rings * per_ring; n++) {
    const int ring = n / per_ring;
    const double height = 1 - (2 * ring + 1.0) / rings;
    const double radius = sqrt(rings == 1 ? 2.0 / 3 : 1 - height * height);
    const double azimuth = 2 * AU_PI * (n % per_ring + 0.5) / per_ring + twist * ring;
    const double bin[4] = {radius * cos(azimuth), radius * sin(azimuth), height,
                           4 * AU_PI / (rings * per_ring)};
    memcpy(rig.bins[n], bin, sizeof bin);
  }
  return rig;
}

/* Fibonacci's lattice, which has no symmetry that could hide a fault. */
static Rig make_spiral_rig(const char *name, int bin_count) {
  return make_rig(name, bin_count, 1, AU_PI * (3 - sqrt(5)));
}

/* Couples up to ROW cells as one row, with NaN in the unused places. */
static void couple(const Rig *rig, Cell *cells, int count) {
  double state[10][ROW];
  double opacity[4][ROW];
  double intensity[MAX_BINS][ROW];
  memset(state, 0xff, sizeof state);
  memset(opacity, 0xff, sizeof opacity);
  memset(intensity, 0xff, sizeof intensity);
  for (int i = 0; i < count; i++) {
    const Cell *cell = &cells[i];
    const double values[9] = {cell->rho,  cell->pgas, cell->u[0], cell->u[1], cell->u[2],
                              cell->B[0], cell->B[1], cell->B[2], cell->dt};
    for (int m = 0; m < 9; m++) {
      state[m][i] = values[m];
    }
    opacity_row(&rig->law, NULL, 1, &cell->rho, &(double){cell->pgas / cell->rho}, &opacity[0][i],
                ROW);
    for (int n = 0; n < rig->model.bin_count; n++) {
      intensity[n][i] = cell->intensity[n];
    }
  }
  AuCouplingModel model = rig->model;
  model.bins = rig->bins[0];
  model.opacity_self = &rig->law;
  const AuCouplingRow row = {count,
                             state[0],
                             state[1],
                             {state[2], state[3], state[4]},
                             {state[5], state[6], state[7]},
                             state[8],
                             state[0],
                             {opacity[0], opacity[1], opacity[2], opacity[3]},
                             intensity[0],
                             ROW,
                             state[9]};
  rig->plugin->row(NULL, &model, &row);
  for (int i = 0; i < count; i++) {
    cells[i].failed = state[9][i] != 0;
    for (int n = 0; n < rig->model.bin_count; n++) {
      cells[i].intensity[n] = intensity[n][i];
    }
  }
}

static Long dot(const double a[3], const double b[3]) {
  return (Long)a[0] * b[0] + (Long)a[1] * b[1] + (Long)a[2] * b[2];
}

static Long lorentz(const double u[3]) {
  return sqrtl(1 + dot(u, u));
}

static Long doppler(const double u[3], const double bin[4]) {
  return lorentz(u) - dot(u, bin);
}

/* The sum of w d^power I, or without `intensity` that of w d^power. */
static Long moment(const Rig *rig, const double u[3], int power, const double *intensity) {
  Long sum = 0;
  for (int n = 0; n < rig->model.bin_count; n++) {
    sum += rig->bins[n][3] * __builtin_powil(doppler(u, rig->bins[n]), power) *
           (intensity ? intensity[n] : 1);
  }
  return sum;
}

static Long comoving_energy(const Rig *rig, const Cell *cell) {
  return 4 * AU_PI * moment(rig, cell->u, 2, cell->intensity) / moment(rig, cell->u, -2, NULL);
}

/* Radiation that is isotropic, with this energy density, in the frame of u. */
static void illuminate(const Rig *rig, Cell *cell, const double u[3], double energy) {
  for (int n = 0; n < rig->model.bin_count; n++) {
    cell->intensity[n] = (double)(energy / (4 * AU_PI) / powl(doppler(u, rig->bins[n]), 4));
  }
}

typedef struct {
  Long mass;
  Long energy;
  Long momentum[3];
} Conserved;

/* Of gas and field, once they have received what the radiation lost. */
static Conserved conserved_after(const Rig *rig, const Cell *before, const Cell *after) {
  const Long W = lorentz(before->u);
  const Long gamma = rig->model.gamma;
  const Long z = (before->rho + gamma / (gamma - 1) * before->pgas) * W * W;
  const Long B2 = dot(before->B, before->B);
  const Long Bv = dot(before->B, before->u) / W;
  Conserved gas = {before->rho * W, z - before->pgas + B2 - (B2 / (W * W) + Bv * Bv) / 2};
  for (int a = 0; a < 3; a++) {
    gas.momentum[a] = (z + B2) * before->u[a] / W - Bv * before->B[a];
  }
  for (int n = 0; n < rig->model.bin_count; n++) {
    const Long lost = rig->bins[n][3] * ((Long)before->intensity[n] - after->intensity[n]);
    gas.energy += lost;
    for (int a = 0; a < 3; a++) {
      gas.momentum[a] += lost * rig->bins[n][a];
    }
  }
  return gas;
}

/* Sets the gas for a trial z = rho h W^2 (Noble et al. 2006), and tells whether z is too small. */
static bool try_inertia(const Rig *rig, const Conserved *gas, Long z, Cell *cell) {
  const Long B2 = dot(cell->B, cell->B);
  Long SB = 0;
  for (int a = 0; a < 3; a++) {
    SB += gas->momentum[a] * cell->B[a];
  }
  Long v[3];
  Long v2 = 0;
  for (int a = 0; a < 3; a++) {
    v[a] = (gas->momentum[a] + SB * cell->B[a] / z) / (z + B2);
    v2 += v[a] * v[a];
  }
  if (v2 >= 1) {
    return true;
  }
  const Long slow = sqrtl(1 - v2);
  const Long pgas = (rig->model.gamma - 1.0L) / rig->model.gamma * (z * slow - gas->mass) * slow;
  cell->rho = (double)(gas->mass * slow);
  cell->pgas = (double)pgas;
  for (int a = 0; a < 3; a++) {
    cell->u[a] = (double)(v[a] / slow);
  }
  return z - pgas + B2 * (1 + v2) / 2 - SB * SB / (2 * z * z) < gas->energy;
}

/* Gives `after` the gas that conservation implies, by bisection. */
static void recover(const Rig *rig, const Cell *before, Cell *after) {
  const Conserved gas = conserved_after(rig, before, after);
  Long low = 0;
  Long high = 2 * gas.energy;
  for (int i = 0; i < 80; i++) {
    const Long middle = (low + high) / 2;
    *(try_inertia(rig, &gas, middle, after) ? &low : &high) = middle;
  }
  try_inertia(rig, &gas, high, after);
}

/* One whole step of the gas and the radiation. */
static inline Cell advance(const Rig *rig, const Cell *before) {
  Cell after = *before;
  couple(rig, &after, 1);
  if (rig->model.gas_evolves) {
    recover(rig, before, &after);
  }
  return after;
}

/* How far the step is from backward Euler with the final gas, over all that it emitted and
 * absorbed. Differences at the round-off of the intensities do not count. */
static double implicit_error(const Rig *rig, const Cell *before, const Cell *after) {
  const Long T = after->pgas / after->rho;
  const AuOpacity opacity = opacity_of(&rig->law, after->rho, (double)T);
  const Long energy = comoving_energy(rig, after);
  const Long compton = 4 * rig->model.compton * (T - powl(energy / rig->model.a_rad, 0.25L));
  const Long emissivity = opacity.planck * rig->model.a_rad * T * T * T * T +
                          opacity.scattering * energy * fmaxl(1 + compton, 0);
  const Long round_off = 1e-15 * (1 + dot(after->u, after->u));
  Long error = 0;
  Long gross = 0;
  for (int n = 0; n < rig->model.bin_count; n++) {
    const Long d = doppler(after->u, rig->bins[n]);
    const Long depth = before->dt * (opacity.absorption + opacity.scattering) * d;
    const Long emitted = before->dt * emissivity / (4 * AU_PI * d * d * d);
    const Long expected = (before->intensity[n] + emitted) / (1 + depth);
    error += fabsl(after->intensity[n] - expected) - round_off * (before->intensity[n] + energy);
    gross += (emitted + depth * before->intensity[n]) / (1 + depth);
  }
  return error <= 0 ? 0 : (double)(error / gross);
}

#endif
