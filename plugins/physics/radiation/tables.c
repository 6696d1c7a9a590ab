/* The tables of geometry that depend on the tetrad; kernels/layout.h says what they hold. */
#include "plugins/physics/radiation/edge_factors.h"
#include "plugins/physics/radiation/radiation.h"
#include "plugins/physics/radiation/sites.h"
#include "plugins/physics/radiation/vectors.h"

/* A rotation by less than this many radians across a cell is the noise of numerical derivatives. */
static const double negligible_angle = 1e-9;

static AuFieldId add_table(Radiation *self, const char *name, int components, int halo) {
  AuFieldSpec spec = {.name = name, .components = components, .role = AU_ROLE_TABLE, .halo = halo};
  for (int axis = 0; axis < 3; axis++) {
    spec.collapsed[axis] = self->spacetime->frame_collapsed[axis];
  }
  return au_sim_add_field(self->sim, &spec);
}

void radiation_add_tables(Radiation *self) {
  static const char *const names[] = {"radiation.projected_area1", "radiation.projected_area2",
                                      "radiation.projected_area3"};
  const int frame_halo = self->flux == FLUX_UPWIND ? 0 : MEDIUM_HALO;
  self->frames = add_table(self, "radiation.frames", FRAME_COMPONENTS, frame_halo);
  self->rotation = add_table(self, "radiation.rotation", ROTATION_COMPONENTS, 0);
  for (int axis = 0; axis < 3; axis++) {
    self->projected_areas[axis] = au_sim_grid(self->sim)->active[axis]
                                      ? add_table(self, names[axis], PROJECTED_AREA_COMPONENTS, 1)
                                      : AU_NO_FIELD;
  }
}

/* A pack's tables in host memory. */
typedef struct {
  const Radiation *self;
  const AuPack *pack;
  AuField geometry;
  AuField projected_areas[3];
  AuField frames;
  AuField rotation;
} Tables;

static void fill_projected_areas(const Tables *tables, int axis) {
  const Radiation *self = tables->self;
  const AuPack *pack = tables->pack;
  AuBox box = au_field_box(pack->grid, &pack->specs[self->rotation]);
  box.upper[axis] += au_stride(tables->rotation, axis) != 0;
  const AuField stored = au_field(pack, self->spacetime->faces[axis]);
  const AuField faces = au_field_map(pack, stored, AU_READ);
  AU_FOR_CELLS (cell, pack, box) {
    const int index[3] = {cell.i, cell.j, cell.k};
    const double measure = *au_address(faces, cell, GEOMETRY_MEASURE);
    double mean[PROJECTED_AREA_COMPONENTS];
    if (measure > 0.0 && self->spacetime->mean_tetrad_normal(
                             self->spacetime, &pack->locations[cell.block], index, axis, mean)) {
      for (int leg = 0; leg < PROJECTED_AREA_COMPONENTS; leg++) {
        *au_address(tables->projected_areas[axis], cell, leg) = measure * mean[leg];
      }
    }
  }
  au_field_unmap(pack, stored, AU_READ, faces);
}

/* The divergence of a leg as the spatial fluxes see it, times the lapse. */
static double discrete_divergence(const Tables *tables, AuCell cell, int leg) {
  double outflow = 0.0;
  for (int axis = 0; axis < 3; axis++) {
    if (tables->pack->grid->active[axis]) {
      outflow += *au_address(tables->projected_areas[axis], au_shift(cell, axis, 1), leg) -
                 *au_address(tables->projected_areas[axis], cell, leg);
    }
  }
  return outflow / *au_address(tables->geometry, cell, GEOMETRY_MEASURE);
}

/* A leg diverges by rotating towards each of the other two. This gives the two rates the excess of
 * the discrete divergence, each by its size. Beside a polar axis, where one of them is huge, the
 * angular flux then stays a rotation about that axis. */
static void share_divergence(double excess, double noise, double *first, double *minus_second) {
  const double share = (fabs(*first) + noise) / (fabs(*first) + fabs(*minus_second) + 2.0 * noise);
  *first += share * excess;
  *minus_second -= (1.0 - share) * excess;
}

/* Sorts -m_a omega^a_bc n^b n^c into the four terms of kernels/layout.h, per unit coordinate time.
 * A is half the divergence of the legs less 3/2 of the observer's acceleration. Taking the discrete
 * divergence keeps a uniform field uniform in flat space, also beside a polar axis. */
static void find_rotation(const Tables *tables, AuCell cell, const AuPoint *point, double noise,
                          double coefficients[ROTATION_COMPONENTS]) {
  double omega[4][4][4];
  tables->self->spacetime->rotation(tables->self->spacetime, point, omega);
  double linear[3][3];
  double cubic[3][3];
  for (int a = 0; a < 3; a++) {
    for (int j = 0; j < 3; j++) {
      linear[a][j] = -point->lapse * (omega[a + 1][0][j + 1] + omega[a + 1][j + 1][0]);
      cubic[a][j] = point->lapse * omega[(a + 1) % 3 + 1][(a + 2) % 3 + 1][j + 1];
    }
  }
  RotationTerms terms;
  for (int a = 0; a < 3; a++) {
    const int b = (a + 1) % 3;
    const int c = (a + 2) % 3;
    const double divergence = discrete_divergence(tables, cell, a + 1);
    const double acceleration = point->lapse * omega[a + 1][0][0];
    share_divergence(divergence - (acceleration + cubic[b][c] - cubic[c][b]), noise, &cubic[b][c],
                     &cubic[c][b]);
    terms.A[a] = 0.5 * divergence - 1.5 * acceleration;
    terms.B[a] = 0.5 * (linear[c][b] - linear[b][c]);
  }
  pack_traceless(linear, terms.S);
  pack_traceless(cubic, terms.S_prime);
  pack_rotation(&terms, coefficients);
}

/* The coordinate time that light takes across the narrowest side of a cell, roughly. */
static double crossing_time(const AuGrid *grid, const AuPoint *point) {
  double least = INFINITY;
  for (int axis = 0; axis < 3; axis++) {
    if (grid->active[axis]) {
      least = fmin(least, point->width[axis] * sqrt(point->g[axis + 1][axis + 1]));
    }
  }
  return least / point->lapse;
}

/* Returns whether this cell has any angular flux. */
static bool fill_rotation(const Tables *tables, AuCell cell, const AuPoint *point) {
  double coefficients[ROTATION_COMPONENTS];
  const double noise = negligible_angle / crossing_time(tables->pack->grid, point);
  find_rotation(tables, cell, point, noise, coefficients);
  bool has_angular_flux = false;
  for (int n = 0; n < ROTATION_COMPONENTS; n++) {
    has_angular_flux = has_angular_flux || !(fabs(coefficients[n]) < noise);
  }
  for (int n = 0; has_angular_flux && n < ROTATION_COMPONENTS; n++) {
    *au_address(tables->rotation, cell, n) = coefficients[n];
  }
  return has_angular_flux;
}

static bool is_inside(AuCell cell, AuBox box) {
  bool inside = true;
  for (int axis = 0; axis < 3; axis++) {
    const int index = au_index(cell, axis);
    inside = inside && index >= box.lower[axis] && index < box.upper[axis];
  }
  return inside;
}

static AuStatus fill_cells(const Tables *tables, bool *has_angular_flux) {
  const Radiation *self = tables->self;
  const AuPack *pack = tables->pack;
  const AuBox box = au_field_box(pack->grid, &pack->specs[self->frames]);
  const AuBox interior = au_block_box(pack->grid, 0);
  AU_FOR_CELLS (cell, pack, box) {
    AuPoint point;
    const bool regular = locate_cell(self->spacetime, pack, cell, &point);
    const bool evolved =
        is_inside(cell, interior) && *au_address(tables->geometry, cell, GEOMETRY_EXCISED) == 0.0;
    if (evolved && !regular) {
      return au_config_refuse(au_sim_config(self->sim), "radiation.tetrad",
                              "is singular at (%g, %g, %g)", point.x[0], point.x[1], point.x[2]);
    }
    for (int n = 0; regular && n < FRAME_COMPONENTS; n++) {
      *au_address(tables->frames, cell, n) =
          au_dot3(point.g[n % 3 + 1] + 1, point.tetrad[n / 3 + 1] + 1);
    }
    *has_angular_flux |= evolved && fill_rotation(tables, cell, &point);
  }
  return AU_OK;
}

AuStatus radiation_fill_tables(const Radiation *self, AuPack *pack) {
  Tables tables = {.self = self, .pack = pack};
  const AuFieldId ids[] = {self->spacetime->cells,
                           self->projected_areas[0],
                           self->projected_areas[1],
                           self->projected_areas[2],
                           self->frames,
                           self->rotation};
  AuField *mapped[] = {&tables.geometry,
                       &tables.projected_areas[0],
                       &tables.projected_areas[1],
                       &tables.projected_areas[2],
                       &tables.frames,
                       &tables.rotation};
  for (int n = 0; n < AU_COUNT(ids); n++) {
    if (ids[n] != AU_NO_FIELD) {
      *mapped[n] = au_field_map(pack, au_field(pack, ids[n]), n ? AU_WRITE : AU_READ);
    }
  }
  for (int axis = 0; axis < 3; axis++) {
    if (pack->grid->active[axis]) {
      fill_projected_areas(&tables, axis);
    }
  }
  bool has_angular_flux = false;
  const AuStatus status = fill_cells(&tables, &has_angular_flux);
  for (int n = 0; n < AU_COUNT(ids); n++) {
    if (ids[n] != AU_NO_FIELD) {
      au_field_unmap(pack, au_field(pack, ids[n]), n ? AU_WRITE : AU_READ, *mapped[n]);
    }
  }
  if (!has_angular_flux) {
    au_pack_release_field(pack, self->rotation, 0);
  } else if (self->service.angles.edge_count == 0) {
    return au_config_refuse(au_sim_config(self->sim), "radiation.angles",
                            "has no edges, but rays turn against this tetrad");
  }
  return status;
}
