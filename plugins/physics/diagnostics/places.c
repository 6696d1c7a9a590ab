/* Where the cells lie in r, theta and phi, on a mesh in any coordinates. */
#include "plugins/physics/diagnostics/diagnostics.h"
#include <aureole/vector.h>

bool is_spherical(const Diagnostics *self) {
  return self->spacetime->traits.coordinates == AU_COORDINATES_SPHERICAL;
}

double radius_along_x1(const Diagnostics *self, double x1) {
  return self->spacetime->radius(self->spacetime, (double[]){x1, AU_PI / 2, 0});
}

Shell find_reach(const Diagnostics *self) {
  const AuAxis *axes = self->grid->axes;
  const double horizon = self->spacetime->traits.horizon;
  if (is_spherical(self)) {
    return (Shell){fmax(horizon, radius_along_x1(self, axes[0].min)),
                   radius_along_x1(self, axes[0].max)};
  }
  double outer = INFINITY;
  for (int a = 0; a < 3; a++) {
    if (a != self->azimuth) {
      const bool from_axis = axes[a].boundary[0] == AU_BOUNDARY_AXIS;
      double nearest[3] = {0};
      nearest[a] = from_axis ? axes[a].max : fmax(fmin(-axes[a].min, axes[a].max), 0);
      outer = fmin(outer,
                   self->grid->active[a] ? self->spacetime->radius(self->spacetime, nearest) : 0);
    }
  }
  return (Shell){horizon, outer};
}

static AuFieldId add_table(const Diagnostics *self, const char *name, int components, int halo) {
  AuFieldSpec spec = {name, components, .role = AU_ROLE_TABLE, .halo = halo};
  const int azimuth = self->azimuth;
  if (azimuth >= 0) {
    spec.collapsed[azimuth] = self->spacetime->collapsed[azimuth];
  }
  return au_sim_add_field(self->sim, &spec);
}

void places_register(Diagnostics *self, bool with_angles) {
  if (self->face_radii == AU_NO_FIELD) {
    self->face_radii = add_table(self, "diagnostics.face_radii", self->grid->multilevel ? 6 : 3, 1);
    au_sim_add_program(self->sim,
                       &(AuProgram){"diagnostics.sphere", {DIAGNOSTICS_KERNELS "sphere.h"}});
  }
  if (with_angles) {
    self->angles = add_table(self, "diagnostics.angles", ANGLE_COMPONENTS, 0);
  }
}

/* The coordinates of a cell's faces; along an absent axis, those of the mesh's ends. */
static void cell_ends(const AuPack *pack, AuCell cell, double ends[3][2]) {
  for (int a = 0; a < 3; a++) {
    for (int upper = 0; upper < 2; upper++) {
      ends[a][upper] = au_grid_coordinate(pack->grid, &pack->locations[cell.block], a,
                                          au_index(cell, a) + upper);
    }
  }
}

/* r at the middle of the parent's face that holds a cell's lower face. */
static double parent_face_radius(const Diagnostics *self, const AuPack *pack, AuCell cell,
                                 int axis) {
  const AuLocation *block = &pack->locations[cell.block];
  double x[3];
  for (int a = 0; a < 3; a++) {
    const int extent = a == axis ? 0 : (pack->grid->active[a] ? 2 : 1);
    const int first = a == axis ? au_index(cell, a) : au_index(cell, a) / 2 * 2;
    x[a] = (au_grid_coordinate(pack->grid, block, a, first) +
            au_grid_coordinate(pack->grid, block, a, first + extent)) /
           2;
  }
  return self->spacetime->radius(self->spacetime, x);
}

/* Returns whether a shell of the history may meet the pack. */
static bool fill_face_radii(const Diagnostics *self, const AuPack *pack, AuField mapped) {
  AuBox box = au_field_box(pack->grid, &pack->specs[self->face_radii]);
  box.lower[0] = box.lower[1] = box.lower[2] = 0;
  Shell range = {INFINITY, 0};
  AU_FOR_CELLS (cell, pack, box) {
    double ends[3][2];
    cell_ends(pack, cell, ends);
    for (int a = 0; a < 3; a++) {
      double x[3];
      for (int b = 0; b < 3; b++) {
        x[b] = b == a && pack->grid->active[a] ? ends[b][0] : (ends[b][0] + ends[b][1]) / 2;
      }
      const double r = self->spacetime->radius(self->spacetime, x);
      *au_address(mapped, cell, a) = r;
      double coarse = r;
      if (pack->grid->multilevel) {
        const bool on_surface =
            pack->grid->active[a] && au_index(cell, a) % pack->grid->block[a] == 0;
        coarse = on_surface ? parent_face_radius(self, pack, cell, a) : r;
        *au_address(mapped, cell, 3 + a) = coarse;
      }
      range = (Shell){fmin(range.inner, fmin(r, coarse)), fmax(range.outer, fmax(r, coarse))};
    }
  }
  bool meets = range.inner < 2 * self->spacetime->traits.horizon; /* beside excised cells */
  for (int n = 0; n < self->columns.count; n++) {
    const Shell shell = self->columns.items[n].shell;
    meets = meets || (range.inner < shell.outer && shell.inner < range.outer);
  }
  return meets;
}

/* theta and phi at `step` along an axis from a point. On a Cartesian grid around a spinning black
 * hole x + i y = (r + i a) sin(theta) exp(i phi), and z = r cos(theta). */
static void angles_near(const Diagnostics *self, const AuPoint *point, int axis, double step,
                        double angles[2]) {
  double x[3];
  double place[3];
  for (int c = 0; c < 3; c++) {
    x[c] = point->x[c] + (c == axis ? step : 0);
    place[c] = point->cartesian[c] + point->jacobian[c][axis] * step;
  }
  const double r = self->spacetime->radius(self->spacetime, x);
  const double a = is_spherical(self) ? 0 : self->spacetime->traits.spin;
  angles[0] = atan2(hypot(place[0], place[1]) * r, place[2] * hypot(r, a));
  angles[1] = atan2(place[1], place[0]) - atan2(a, r);
}

static void cell_angles(const Diagnostics *self, double ends[3][2],
                        double values[ANGLE_COMPONENTS]) {
  static const double part = 1e-5; /* of the cell, over which the angles are differenced */
  double x[3];
  for (int a = 0; a < 3; a++) {
    x[a] = (ends[a][0] + ends[a][1]) / 2;
  }
  AuPoint point;
  self->spacetime->locate(self->spacetime, x, &point);
  double below[2];
  double above[2];
  for (int a = 0; a < 3; a++) {
    angles_near(self, &point, a, -part * (ends[a][1] - ends[a][0]) / 2, below);
    angles_near(self, &point, a, part * (ends[a][1] - ends[a][0]) / 2, above);
    values[ANGLE_DTHETA + a] = (above[0] - below[0]) / part;
    values[ANGLE_DPHI + a] = remainder(above[1] - below[1], 2 * AU_PI) / part;
  }
  angles_near(self, &point, 0, 0, above);
  double half = au_norm3(values + ANGLE_DTHETA) / 2;
  if (is_spherical(self) && !self->grid->active[1]) { /* the grid has narrowed it to its sine */
    half = asin(fmin((ends[1][1] - ends[1][0]) / 2, 1));
  }
  values[ANGLE_SPAN] = -cos(fmax(above[0] - half, 0));
  values[ANGLE_SPAN + 1] = -cos(fmin(above[0] + half, AU_PI));
  values[ANGLE_HEIGHT] = fabs(above[0] - AU_PI / 2);
  au_vector_from_cartesian(&point, (double[]){-point.cartesian[1], point.cartesian[0], 0},
                           values + ANGLE_KILLING);
}

static void fill_angles(const Diagnostics *self, const AuPack *pack) {
  const AuField table = au_field(pack, self->angles);
  const AuField mapped = au_field_map(pack, table, AU_WRITE);
  const AuBox box = au_field_box(pack->grid, &pack->specs[self->angles]);
  AU_FOR_CELLS (cell, pack, box) {
    double ends[3][2];
    double values[ANGLE_COMPONENTS];
    cell_ends(pack, cell, ends);
    cell_angles(self, ends, values);
    for (int n = 0; n < ANGLE_COMPONENTS; n++) {
      *au_address(mapped, cell, n) = values[n];
    }
  }
  au_field_unmap(pack, table, AU_WRITE, mapped);
}

void places_fill(const Diagnostics *self, AuPack *pack) {
  if (self->face_radii == AU_NO_FIELD) {
    return;
  }
  const AuField table = au_field(pack, self->face_radii);
  const AuField mapped = au_field_map(pack, table, AU_WRITE);
  const bool in_history = fill_face_radii(self, pack, mapped);
  au_field_unmap(pack, table, AU_WRITE, mapped);
  if (self->angles != AU_NO_FIELD) {
    fill_angles(self, pack);
  } else if (!in_history) {
    au_pack_release_field(pack, self->face_radii, 0);
  }
}
