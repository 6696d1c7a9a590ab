/* History columns for accretion: the rate of infall and the magnetic flux at the horizon, and the
 * radiative luminosity through spheres.
 *
 * The flux of F through a sphere is the volume integral of F^i d_i H, where H rises smoothly from 0
 * to 1 across a shell. Taking d_i H as a difference between a cell's faces makes the weights add up
 * to one on any mesh, even if the shell is thinner than a cell. */
#ifndef PROBLEMS_ACCRETION_H
#define PROBLEMS_ACCRETION_H

#include "black_hole.h"
#include <stdio.h>

#define SHELL_THICKNESS 0.2 /* over the radius */

typedef struct {
  double inner;
  double outer;
} Shell;

typedef struct {
  const AuSetting *setting;
  double wedges;    /* how many times the mesh fits around the axis */
  double eddington; /* L_Edd, and so L_Edd / c^2, in code units; 0 without `units` */
  Shell horizon;
  size_t sphere_count;
  Shell *spheres;
  const char **names;
} Accretion;

/* The radii between which whole spheres lie on the mesh and outside the hole. */
static inline Shell accretion_reach(const AuSetting *setting) {
  const double horizon = setting->metric->horizon;
  if (is_spherical(setting)) {
    return (Shell){fmax(horizon, setting->lower[0]), setting->upper[0]};
  }
  double outer = INFINITY;
  for (int i = 0; i < 3; i++) {
    double nearest[3] = {0};
    nearest[i] = fmax(fmin(-setting->lower[i], setting->upper[i]), 0);
    outer = fmin(outer, radius_at(setting, nearest));
  }
  return (Shell){horizon, outer};
}

/* Names a column, and its twin in Eddington units if there is one. Returns the next free name. */
static inline const char **accretion_name(const Accretion *self, const AuHost *host,
                                          const char **names, const char *name) {
  for (int twin = 0; twin <= (self->eddington > 0); twin++) {
    const size_t size = strlen(name) + sizeof "_edd";
    char *text = host->allocate(host, size, 1);
    snprintf(text, size, "%s%s", name, twin ? "_edd" : "");
    *names++ = text;
  }
  return names;
}

static inline AuStatus accretion_add_spheres(Accretion *self, const AuHost *host,
                                             const char **names, const AuList *radii) {
  const Shell reach = accretion_reach(self->setting);
  const double *radius = radii->items;
  self->sphere_count = radii->count;
  self->spheres = host->allocate(host, radii->count + 1, sizeof(Shell));
  for (size_t n = 0; n < radii->count; n++) {
    if (radius[n] < reach.inner || radius[n] > reach.outer) {
      return host->refuse(host, "radii", "%g is not among the mesh's whole spheres, r = %g to %g",
                          radius[n], reach.inner, reach.outer);
    }
    if (n > 0 && radius[n] < radius[n - 1] * 1.0001) {
      return host->refuse(host, "radii", "must increase");
    }
    self->spheres[n] = (Shell){fmax(radius[n] * (1 - SHELL_THICKNESS / 2), reach.inner),
                               fmin(radius[n] * (1 + SHELL_THICKNESS / 2), reach.outer)};
    char name[48];
    snprintf(name, sizeof name, "luminosity_r%g", radius[n]);
    names = accretion_name(self, host, names, name);
  }
  return AU_OK;
}

/* Declares the columns. `radii` lists the spheres for the luminosity, as the option "radii". */
static inline AuStatus accretion_prepare(Accretion *self, const AuHost *host,
                                         const AuSetting *setting, const AuList *radii,
                                         AuProblemTraits *traits) {
  const Shell reach = accretion_reach(setting);
  self->setting = setting;
  if (reach.outer <= reach.inner) {
    host->note(host, "the mesh does not surround the hole: the history has no accretion columns");
    return require(host, radii->count == 0, "radii", "the mesh holds no whole sphere");
  }
  self->wedges = is_spherical(setting) ? 2 * AU_PI / (setting->upper[2] - setting->lower[2]) : 1;
  if (setting->units) {
    const double thomson = AU_CGS_THOMSON_CROSS_SECTION / AU_CGS_PROTON_MASS;
    self->eddington = 4 * AU_PI / (thomson * setting->units->density * setting->units->length);
  }
  self->horizon = (Shell){reach.inner, fmin(reach.inner * (1 + SHELL_THICKNESS), reach.outer)};
  self->names = (const char **)host->allocate(host, 2 * radii->count + 4, sizeof(char *));
  traits->history_names = self->names;
  const char **names = accretion_name(self, host, self->names, "mdot");
  if (setting->magnetic) {
    *names++ = "magnetic_flux";
  }
  return allow_with(host, "radii", radii->count > 0, setting->angles, "radiation") |
         accretion_add_spheres(self, host, names, radii);
}

/* How far in r a cell can reach. */
static inline double cell_size(const AuSetting *setting, const AuPoint *point) {
  return is_spherical(setting) ? point->width[0] : sqrt(au_dot3(point->width, point->width));
}

static inline bool may_be_excised(const AuSetting *setting, double radius, double size) {
  return radius < setting->metric->horizon && radius - size < setting->metric->excision;
}

/* H on a face of the cell. Beside an excised cell, which holds no flux, it is still 0. */
static inline double shell_step(const AuSetting *setting, Shell shell, const AuPoint *point,
                                int axis, double side) {
  double x[3] = {point->x[0], point->x[1], point->x[2]};
  x[axis] = point->x[axis] + side * point->width[axis];
  if (may_be_excised(setting, radius_at(setting, x), cell_size(setting, point))) {
    return 0;
  }
  x[axis] = point->x[axis] + side * point->width[axis] / 2;
  const double across = (radius_at(setting, x) - shell.inner) / (shell.outer - shell.inner);
  const double s = fmin(fmax(across, 0), 1);
  return s * s * (3 - 2 * s);
}

/* d_i H times the cell's volume. Returns false, and sets nothing, for a cell off the shell. */
static inline bool shell_weights(const Accretion *self, Shell shell, const AuPoint *point,
                                 double volume, double weights[3]) {
  const AuSetting *setting = self->setting;
  const double size = cell_size(setting, point);
  if (may_be_excised(setting, point->radius, size) || point->radius < shell.inner - size ||
      point->radius > shell.outer + 2 * size) {
    return false;
  }
  weights[1] = weights[2] = 0;
  for (int i = 0; i < (is_spherical(setting) ? 1 : 3); i++) {
    const double rise =
        shell_step(setting, shell, point, i, 1) - shell_step(setting, shell, point, i, -1);
    weights[i] = self->wedges * volume * rise / point->width[i];
  }
  return true;
}

/* -rho u^i d_i H */
static inline double infall(const AuPoint *point, const AuGas *gas, const double weights[3]) {
  const double u_time = sqrt(1 + spatial_product(point, gas->u, gas->u)) / point->lapse;
  return gas->rho * (u_time * au_dot3(point->shift, weights) - au_dot3(gas->u, weights));
}

/* -R^i_t d_i H: the flux of energy at infinity. */
static inline double outshine(const AuPoint *point, const AuCellState *cell,
                              const double weights[3]) {
  double sum = 0;
  for (int mu = 0; mu < 4; mu++) {
    sum -= point->g[0][mu] * au_dot3(&cell->R[mu][1], weights);
  }
  return sum;
}

/* Stores a share under the names of `accretion_name`. Returns the next free place. */
static inline double *accretion_store(const Accretion *self, double *shares, double share) {
  *shares++ = share;
  if (self->eddington > 0) {
    *shares++ = share / self->eddington;
  }
  return shares;
}

static inline void accretion_history(const Accretion *self, const AuPoint *point,
                                     const AuCellState *cell, double *shares) {
  double weights[3];
  const bool near = shell_weights(self, self->horizon, point, cell->volume, weights);
  shares = accretion_store(self, shares, near ? infall(point, &cell->gas, weights) : 0);
  if (self->setting->magnetic) {
    *shares++ = near ? fabs(au_dot3(cell->B, weights)) / 2 : 0;
  }
  for (size_t n = 0; n < self->sphere_count; n++) {
    const bool within = shell_weights(self, self->spheres[n], point, cell->volume, weights);
    shares = accretion_store(self, shares, within ? outshine(point, cell, weights) : 0);
  }
}

#endif
