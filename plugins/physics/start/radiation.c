/* Takes the stored radiation, or adds some in equilibrium with the stored gas. What is resampled is
 * the tetrad-frame intensity in the stored bins and groups, or else its energy density and flux;
 * and then perhaps the energy of each group. */
#include "plugins/physics/start/start.h"
#include <string.h>

static void along_legs(const AuPoint *point, const double vector[3], double legs[3]) {
  for (int a = 0; a < 3; a++) {
    legs[a] = au_spatial_product(point, point->tetrad[1 + a] + 1, vector);
  }
}

/* -n_0 of each bin's photons, which the evolved variable includes. */
static double killing_factor(const AuPoint *point, const double shift[3], const AuAngleBin *bin) {
  return point->lapse - au_dot3(shift, bin->direction);
}

/* How many of the resampled components describe the directions. */
static int directional_count(const Plan *plan) {
  if (plan->origin != FROM_INTENSITIES) {
    return 4;
  }
  return plan->angles.bin_count * (plan->shares_spectrum ? 1 : plan->group_count);
}

static void convert_energies(const Plan *plan, const double *inputs, double *components) {
  for (int n = 0; n < plan->radiation.count - 1; n++) {
    inputs += plan->radiation.items[n].count;
  }
  for (int group = 0; group < plan->group_count; group++) {
    components[directional_count(plan) + group] = fmax(inputs[group], 0);
  }
}

static void convert_intensities(const Start *self, const AuPoint *point, const double *inputs,
                                double *intensity) {
  double shift[3];
  along_legs(point, point->shift, shift);
  const AuAngleGrid *grid = &self->plan.angles;
  for (int n = 0; n < directional_count(&self->plan); n++) {
    const double killing = self->stored.is_checkpoint
                               ? killing_factor(point, shift, &grid->bins[n % grid->bin_count])
                               : 1;
    intensity[n] = killing == 0 ? 0 : fmax(inputs[n] / killing, 0);
  }
}

/* The first row of R^{ab} in the tetrad frame, from its upper triangle in that of gas with (W, u).
 */
static void boost_moments(const double *triangle, const double u[3], double moments[4]) {
  const double four[4] = {sqrt(1 + au_dot3(u, u)), u[0], u[1], u[2]};
  double row[4] = {0};
  for (int a = 0; a < 4; a++) {
    for (int b = a; b < 4; b++, triangle++) {
      row[b] += four[a] * *triangle;
      row[a] += a == b ? 0 : four[b] * *triangle;
    }
  }
  moments[0] = four[0] * row[0] + au_dot3(u, row + 1);
  for (int a = 0; a < 3; a++) {
    moments[1 + a] = row[1 + a] + u[a] * (row[0] + au_dot3(u, row + 1) / (1 + four[0]));
  }
}

static void convert(const void *context, const AuStoredCell *cell, double *components) {
  const Start *self = context;
  const double *inputs = cell->inputs;
  AuPoint point;
  self->spacetime->locate(self->spacetime, cell->centre, &point);
  if (!self->spacetime->add_tetrad(self->spacetime, &point)) {
    return;
  }
  if (self->plan.shares_spectrum) {
    convert_energies(&self->plan, inputs, components);
  }
  double vector[3];
  if (self->plan.origin == FROM_INTENSITIES) {
    convert_intensities(self, &point, inputs, components);
  } else if (self->plan.origin == FROM_TETRAD_MOMENTS) {
    memcpy(components, inputs, 4 * sizeof *inputs);
  } else if (self->plan.origin == FROM_FLUID_MOMENTS) {
    along_legs(&point, stored_gas(self, &point, inputs + 10).u, vector);
    boost_moments(inputs, vector, components);
  } else {
    for (int i = 0; i < 3; i++) {
      vector[i] = point.lapse * (inputs[1 + i] + point.shift[i] * inputs[0]);
    }
    components[0] = point.lapse * point.lapse * inputs[0];
    along_legs(&point, vector, components + 1);
  }
}

/* Radiation of this energy density that is isotropic for the gas. */
static void move_with_gas(const AuAngleGrid *grid, const AuPoint *point, const AuGas *gas,
                          double energy, double *intensity) {
  double u[3];
  along_legs(point, gas->u, u);
  const double lorentz = sqrt(1 + au_dot3(u, u));
  for (int n = 0; n < grid->bin_count; n++) {
    const double doppler = lorentz - au_dot3(u, grid->bins[n].direction);
    intensity[n] = energy / (4 * AU_PI * doppler * doppler * doppler * doppler);
  }
}

/* The T of rho T + a_rad T^4 / 3 = pgas. Newton's method converges from above. */
static double shared_temperature(const AuGas *gas, double a_rad) {
  double t = fmin(gas->pgas / gas->rho, pow(3 * gas->pgas / a_rad, 0.25));
  for (int n = 0; n < 8; n++) {
    t -= (gas->rho * t + a_rad * t * t * t * t / 3 - gas->pgas) /
         (gas->rho + 4 * a_rad * t * t * t / 3);
  }
  return t;
}

/* One cell that the stored mesh reaches. */
typedef struct {
  AuCell cell;
  AuPoint point;
  AuField primitive;
  const double *taken;
  double *intensity; /* by the plan's group and the run's bin */
  double *room;      /* for two values of each of the plan's groups, and one of the run's */
} Site;

static void add_in_equilibrium(const Start *self, const Site *site) {
  const double a_rad = self->radiation->a_rad;
  const AuGas gas = gas_in(site->primitive, site->cell);
  double temperature = gas.pgas / gas.rho;
  if (self->options->added_radiation != ADDED_KEEPS_TEMPERATURE) {
    temperature = shared_temperature(&gas, a_rad);
    *au_address(site->primitive, site->cell, PRIMITIVE_PGAS) = gas.rho * temperature;
  }
  move_with_gas(&self->radiation->angles, &site->point, &gas, a_rad * pow(temperature, 4),
                site->intensity);
}

/* Returns the error of the flux. */
static double rebuild_bins(const Start *self, const Site *site) {
  const Plan *plan = &self->plan;
  const AuAngleGrid *grid = &self->radiation->angles;
  if (plan->origin != FROM_INTENSITIES) {
    const AuGas gas = self->fluid ? gas_in(site->primitive, site->cell) : (AuGas){0};
    move_with_gas(grid, &site->point, &gas, 1, site->intensity);
    return match_moments(grid, site->taken, site->intensity);
  }
  if (!plan->bin_map) {
    memcpy(site->intensity, site->taken, sizeof(double) * grid->bin_count);
    return 0;
  }
  for (int n = 0; n < grid->bin_count; n++) {
    site->intensity[n] = 0;
    for (int m = 0; m < plan->angles.bin_count; m++) {
      site->intensity[n] += plan->bin_map[(size_t)n * plan->angles.bin_count + m] * site->taken[m];
    }
  }
  double moments[4];
  moments_of(&plan->angles, site->taken, moments);
  return match_moments(grid, moments, site->intensity);
}

/* Gives all bins the spectrum of these energies. */
static void share_spectrum(const Plan *plan, int bins, const double *energies, double *intensity) {
  double sum = 0;
  for (int group = 0; group < plan->group_count; group++) {
    sum += fmax(energies[group], 0);
  }
  for (int n = plan->group_count * bins - 1; n >= 0; n--) {
    intensity[n] = intensity[n % bins] * (sum > 0 ? fmax(energies[n / bins], 0) / sum : n < bins);
  }
}

/* Adds to `misfit` the error of the flux, and the energy, both times the cell's measure. */
static void rebuild(const Start *self, Site site, double measure, double misfit[2]) {
  const Plan *plan = &self->plan;
  const AuAngleGrid *grid = &self->radiation->angles;
  for (int group = 0; group < (plan->shares_spectrum ? 1 : plan->group_count); group++) {
    const double error = rebuild_bins(self, &site);
    double moments[4];
    moments_of(grid, site.intensity, moments);
    misfit[0] += error * moments[0] * measure;
    misfit[1] += moments[0] * measure;
    if (plan->shares_spectrum) {
      share_spectrum(plan, grid->bin_count, site.taken + directional_count(plan), site.intensity);
    }
    site.taken += plan->angles.bin_count;
    site.intensity += grid->bin_count;
  }
}

/* The problem's radiation fills the `rest` of the cell. */
static void store(const Start *self, const Site *site, double rest, AuField evolved) {
  const AuAngleGrid *grid = &self->radiation->angles;
  double shift[3];
  along_legs(&site->point, site->point.shift, shift);
  const size_t count = self->plan.group_count;
  double *stored = site->room + count;
  double *own = stored + count;
  for (int n = 0; n < grid->bin_count; n++) {
    const double killing = killing_factor(&site->point, shift, &grid->bins[n]);
    for (size_t group = 0; group < count; group++) {
      stored[group] = fmax(site->intensity[group * grid->bin_count + n], 0);
    }
    take_spectrum(self, killing, stored, site->room, own);
    for (int group = 0; group < self->radiation->group_count; group++) {
      double *q = au_address(evolved, site->cell, group * grid->bin_count + n);
      *q = rest * *q + killing * own[group];
    }
  }
}

static AuResampling describe_resampling(const Start *self, AuComponentKind **kinds) {
  AuResampling how = resampling_of(self, &self->plan.radiation);
  const bool bins = self->plan.origin == FROM_INTENSITIES;
  how.convert = convert;
  how.count =
      directional_count(&self->plan) + (self->plan.shares_spectrum ? self->plan.group_count : 0);
  how.kinds = *kinds = AU_NEW(AuComponentKind, how.count);
  for (int n = 0; n < how.count; n++) {
    (*kinds)[n] = bins || n == 0 || n >= 4 ? AU_POSITIVE : AU_SIGNED;
  }
  return how;
}

void take_radiation(const Start *self, const AuPack *pack, AuField primitive, AuField covered,
                    double misfit[2]) {
  const bool added = self->plan.origin == FROM_EQUILIBRIUM;
  AuComponentKind *kinds = NULL;
  const AuResampling how = describe_resampling(self, &kinds);
  const AuField evolved =
      au_field_map(pack, au_field(pack, self->radiation->intensity), AU_READ_WRITE);
  const AuField cells = au_field_map(pack, au_field(pack, self->spacetime->cells), AU_READ);
  const AuBox box = au_block_box(pack->grid, 0);
  const size_t groups = self->plan.group_count;
  Site site = {.primitive = primitive,
               .intensity = AU_NEW(double, groups * self->radiation->angles.bin_count),
               .room = AU_NEW(double, 2 * groups + self->radiation->group_count)};
  double *results = NULL;
  AU_FOR_CELLS (cell, pack, box) {
    if (!added && (!results || cell_number(pack->grid, cell) == 0)) {
      free(results);
      results = au_resample_cells(&how, &pack->locations[cell.block]);
    }
    site.cell = cell;
    site.point = cell_point(self, pack, cell);
    site.taken = added ? NULL : results + cell_number(pack->grid, cell) * (how.count + 1);
    const double part = added ? *au_address(covered, cell, 0) : site.taken[how.count];
    if (part > 0 && *au_address(cells, cell, GEOMETRY_EXCISED) == 0 &&
        self->spacetime->add_tetrad(self->spacetime, &site.point)) {
      if (added) {
        add_in_equilibrium(self, &site);
      } else {
        rebuild(self, site, *au_address(cells, cell, GEOMETRY_MEASURE), misfit);
      }
      store(self, &site, added ? 0 : 1 - part, evolved);
    }
  }
  free(results);
  free(site.intensity);
  free(site.room);
  free(kinds);
  au_field_unmap(pack, au_field(pack, self->spacetime->cells), AU_READ, cells);
  au_field_unmap(pack, au_field(pack, self->radiation->intensity), AU_READ_WRITE, evolved);
}
