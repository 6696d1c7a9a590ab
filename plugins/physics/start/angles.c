/* Moves intensities from one angular grid to another. A new bin takes the mean over the stored bins
 * that it overlaps. A factor exp(a + b . n), the least change in the sense of entropy, then
 * restores the energy density and the flux. */
#include "plugins/physics/radiation/nearest_bin.h"
#include "plugins/physics/start/start.h"

/* Overlaps are counted on a spiral of directions, each with the weight 1, and with its mirror
 * images so as to keep the grids' symmetries. A bin's own direction stands in if it has none of
 * them. */
static double *map_bins(const AuAngleGrid *from, const AuAngleGrid *to) {
  const int turns = 8 * AU_MAX(from->bin_count, to->bin_count);
  double *map = AU_NEW(double, (size_t)to->bin_count * from->bin_count);
  for (int n = 0; n < 8 * turns; n++) {
    const int turn = n / 8;
    const double z = (turn + 0.5) / turns;
    const double angle = AU_PI / 2 * fmod((turn + 0.5) * 0.6180339887498949, 1);
    const double direction[3] = {(n & 1 ? -1 : 1) * sqrt(1 - z * z) * cos(angle),
                                 (n & 2 ? -1 : 1) * sqrt(1 - z * z) * sin(angle), n & 4 ? -z : z};
    map[(size_t)nearest_bin(to, direction) * from->bin_count + nearest_bin(from, direction)]++;
  }
  for (int n = 0; n < to->bin_count; n++) {
    double *row = map + (size_t)n * from->bin_count;
    double sum = 0;
    for (int m = 0; m < from->bin_count; m++) {
      sum += row[m];
    }
    for (int m = 0; m < from->bin_count && sum > 0; m++) {
      row[m] /= sum;
    }
    row[nearest_bin(from, to->bins[n].direction)] += sum > 0 ? 0 : 1;
  }
  return map;
}

typedef struct {
  AuInstance *angles;
} StoredAngles;

/* The stored configuration names the plugin that made its bins. */
static AuStatus load_stored_angles(Start *self) {
  static const AuOption options[] = {AU_PLUGIN_CHOICE(StoredAngles, angles, "angles", .help = ""),
                                     {0}};
  char *choice = au_stored_setting(&self->stored, "radiation.angles");
  char *text = au_format("{\"angles\": %s}", choice ? choice : "null");
  AuConfig *config = self->plan.angles_config =
      au_config_parse(text, self->stored.path, ".", au_sim_error(self->sim));
  free(text);
  free(choice);
  StoredAngles stored = {0};
  if (!config || au_config_bind(config, &(AuSection){options, &stored}, 1) != AU_OK) {
    return AU_BAD_INPUT;
  }
  const AuAnglesInterface *calls = stored.angles->interface;
  return calls->prepare(stored.angles->self, &stored.angles->host, &self->plan.angles);
}

AuStatus angles_plan(Start *self) {
  Plan *plan = &self->plan;
  if (stored_agrees(self, "radiation.angles")) {
    plan->angles = self->radiation->angles;
  } else if (load_stored_angles(self) == AU_OK) {
    plan->bin_map = map_bins(&plan->angles, &self->radiation->angles);
  } else {
    return AU_BAD_INPUT;
  }
  if (self->stored.is_checkpoint && stored_has(self, "radiation.groups", NULL)) {
    plan->group_count = AU_MAX(plan->radiation.items[0].count / plan->angles.bin_count, 1);
  }
  if (plan->radiation.items[0].count != plan->group_count * plan->angles.bin_count) {
    return au_config_refuse(au_sim_config(self->sim), "start.from",
                            "%s has %d intensities in a cell, but its angular grid has %d bins",
                            self->stored.path, plan->radiation.items[0].count,
                            plan->angles.bin_count);
  }
  return AU_OK;
}

void moments_of(const AuAngleGrid *grid, const double *intensity, double moments[4]) {
  moments[0] = moments[1] = moments[2] = moments[3] = 0;
  for (int n = 0; n < grid->bin_count; n++) {
    const double share = grid->bins[n].solid_angle * intensity[n];
    moments[0] += share;
    for (int a = 0; a < 3; a++) {
      moments[1 + a] += share * grid->bins[n].direction[a];
    }
  }
}

/* Newton's step for b, whose matrix is the covariance of the directions. It is damped, so that a
 * flux which the bins cannot hold leads to the nearest that they can. The intensities have unit
 * energy and the flux `mean`. */
static void tilt(const AuAngleGrid *grid, const double mean[3], const double lack[3],
                 double *intensity) {
  const double damping = au_norm3(lack) / 2 + 1e-10;
  double matrix[3][3] = {{damping, 0, 0}, {0, damping, 0}, {0, 0, damping}};
  for (int n = 0; n < grid->bin_count; n++) {
    const double *direction = grid->bins[n].direction;
    for (int a = 0; a < 3; a++) {
      for (int b = 0; b < 3; b++) {
        matrix[a][b] += grid->bins[n].solid_angle * intensity[n] * (direction[a] - mean[a]) *
                        (direction[b] - mean[b]);
      }
    }
  }
  double step[3];
  for (int a = 0; a < 3; a++) {
    double cofactors[3];
    au_cross3(matrix[(a + 1) % 3], matrix[(a + 2) % 3], cofactors);
    step[a] = au_dot3(cofactors, lack) / au_dot3(cofactors, matrix[a]);
  }
  for (int n = 0; n < grid->bin_count; n++) {
    intensity[n] *= exp(au_dot3(step, grid->bins[n].direction));
  }
}

double match_moments(const AuAngleGrid *grid, const double moments[4], double *intensity) {
  enum { MAX_ITERATIONS = 40 };
  const bool is_dark = !(moments[0] > 1e-290);
  for (int iteration = 0;; iteration++) {
    double own[4];
    double lack[3];
    moments_of(grid, intensity, own);
    const bool is_empty = is_dark || !(own[0] > 0);
    for (int a = 0; a < 3; a++) {
      own[1 + a] = is_empty ? 0 : own[1 + a] / own[0];
      lack[a] = is_empty ? 0 : moments[1 + a] / moments[0] - own[1 + a];
    }
    const double error = au_norm3(lack);
    const bool done = error < 1e-13 || iteration == MAX_ITERATIONS;
    for (int n = 0; n < grid->bin_count; n++) {
      intensity[n] = is_empty ? 0 : intensity[n] / own[0] * (done ? moments[0] : 1);
    }
    if (done) {
      return error;
    }
    tilt(grid, own + 1, lack, intensity);
  }
}
