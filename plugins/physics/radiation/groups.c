/* The option `radiation.groups`, and the groups that it describes. */
#include "plugins/physics/radiation/groups.h"
#include "plugins/physics/radiation/regroup.h"

#include "core/base/text.h"

enum { UNIT_CODE, UNIT_KEV };

/* Narrower groups would be lost in the round-off of their Doppler shifts. */
static const double least_ratio = 1.0 + 1e-6;

const AuOption group_options[] = {
    AU_INTEGER(GroupOptions, count, .optional = true, .range = "[2, inf)",
               .help = "How many groups; the first starts at 0, and the last has no end"),
    AU_NUMBER(GroupOptions, lowest, .optional = true, .range = "[1e-30, 1e30]",
              .help = "The first of the count - 1 inner edges, which run in equal ratios"),
    AU_NUMBER(GroupOptions, highest, .optional = true, .range = "[1e-30, 1e30]",
              .help = "The last of them"),
    AU_NUMBER(GroupOptions, edges, .list = true, .optional = true, .range = "[1e-30, 1e30]",
              .help = "In place of those three: the inner edges, rising"),
    AU_CHOICE(GroupOptions, unit, .choices = "code|keV", .fallback = "\"code\"",
              .help = "Of the edges, which are photon energies at infinity: keV needs units, and "
                      "code is h nu / k as a code temperature"),
    {0}};

static AuStatus check_list(const AuConfig *config, const GroupOptions *options) {
  const double *edges = options->edges.items;
  if (options->count != AU_ABSENT || !isnan(options->lowest) || !isnan(options->highest)) {
    return au_config_refuse(config, "radiation.groups.edges",
                            "stands in place of count, lowest and highest: give one or the other");
  }
  for (size_t n = 1; n < options->edges.count; n++) {
    if (!(edges[n] > least_ratio * edges[n - 1])) {
      return au_config_refuse(config, "radiation.groups.edges",
                              "are out of order: each must exceed the one before it by more than "
                              "1e-6 of that, but %.8g follows %.8g",
                              edges[n], edges[n - 1]);
    }
  }
  return AU_OK;
}

static AuStatus check_range(const AuConfig *config, const GroupOptions *options) {
  if (options->count == AU_ABSENT || isnan(options->lowest) || isnan(options->highest)) {
    return au_config_refuse(config, "radiation.groups",
                            "needs count, lowest and highest, or else a list of edges");
  }
  if (options->count == 2 && options->lowest != options->highest) {
    return au_config_refuse(config, "radiation.groups.count",
                            "2 groups have a single edge, so lowest and highest must be equal");
  }
  const double ratio = options->highest / options->lowest;
  if (options->count > 2 && !(ratio > pow(least_ratio, fmin((double)options->count - 2.0, 1e4)))) {
    return au_config_refuse(config, "radiation.groups.highest",
                            "must be above lowest, %g, by more than 1e-6 of it for each group, or "
                            "the edges are out of order",
                            options->lowest);
  }
  return AU_OK;
}

/* The core judges the whole run's memory, but only once this module has made its tables, with a
 * row for each group and angle. So absurd numbers are refused here. */
static AuStatus check_size(AuSim *sim, double count, int bin_count) {
  static const double most_per_cell = 1e7;
  const AuGrid *grid = au_sim_grid(sim);
  const double per_cell = count * bin_count;
  double cells = 1.0;
  for (int axis = 0; axis < 3; axis++) {
    cells *= (double)grid->axes[axis].cells;
  }
  if (per_cell <= most_per_cell) {
    return AU_OK;
  }
  return au_config_refuse(au_sim_config(sim), "radiation.groups",
                          "need too much memory: %.0f groups on %d angles take %s on this mesh, "
                          "and a cell can have at most %g intensities",
                          count, bin_count,
                          au_bytes_text(8.0 * au_sim_registers(sim) * per_cell * cells).text,
                          most_per_cell);
}

static double given_count(const GroupOptions *options) {
  return options->edges.count > 0 ? (double)options->edges.count + 1.0 : (double)options->count;
}

static AuStatus check(AuSim *sim, const GroupOptions *options, const AuUnits *units,
                      int bin_count) {
  const AuConfig *config = au_sim_config(sim);
  AuStatus status =
      options->edges.count > 0 ? check_list(config, options) : check_range(config, options);
  if (status == AU_OK) {
    status = check_size(sim, given_count(options), AU_MAX(bin_count, 1));
  }
  if (options->unit == UNIT_KEV && !units) {
    status = au_config_refuse(config, "radiation.groups.unit",
                              "\"keV\" needs the section \"units\"; without it, use \"code\"");
  }
  return status;
}

/* Edge 1 is the lowest. */
static double given_edge(const GroupOptions *options, int edge) {
  if (options->edges.count > 0) {
    return ((const double *)options->edges.items)[edge - 1];
  }
  return even_log_edge(options->lowest, options->highest, (int)options->count, edge);
}

static Group describe(const double *edges, int count, int g) {
  const int inner = AU_MIN(AU_MAX(g, 1), count - 2);
  const double ratio = count > 2 ? edges[inner + 1] / edges[inner] : 2.0;
  return (Group){.lower = edges[g],
                 .upper = edges[g + 1],
                 .lower_stretch = g == 0 ? 0.0 : (g == count - 1 ? 1.0 : ratio - 1.0),
                 .upper_stretch = g == count - 1 ? 0.0 : 1.0 - edges[g] / edges[g + 1],
                 .per_width = 1.0 / (edges[g + 1] - edges[g]),
                 .log_width = log(ratio),
                 .photon = g == 0 ? edges[1] / sqrt(ratio) : edges[g] * sqrt(ratio)};
}

static void make_table(Groups *groups) {
  groups->table = AU_NEW(Group, (size_t)groups->count + GROUP_SPARE_ROWS);
  double least = INFINITY;
  for (int g = 1; g < groups->count - 1; g++) {
    least = fmin(least, groups->edges[g + 1] / groups->edges[g]);
  }
  for (int g = -1; g < groups->count + 2; g++) {
    Group *row = &groups->table[g + 1];
    if (g >= 0 && g < groups->count) {
      *row = describe(groups->edges, groups->count, g);
    }
    row->number = g;
    row->least_ratio = least * (1.0 - 1e-9);
  }
}

AuStatus groups_create(Groups *groups, AuSim *sim, const GroupOptions *options,
                       const AuUnits *units, int bin_count) {
  const AuStatus status = options ? check(sim, options, units, bin_count) : AU_OK;
  const int count = options && status == AU_OK ? (int)given_count(options) : 1;
  *groups = (Groups){.count = count, .edges = AU_NEW(double, (size_t)count + 1)};
  groups->edges[count] = INFINITY;
  if (count == 1) {
    return status;
  }
  const double kev = units ? AU_CGS_KELVIN_PER_KEV / units->temperature : NAN;
  for (int edge = 1; edge < count; edge++) {
    groups->edges[edge] = given_edge(options, edge) * (options->unit == UNIT_KEV ? kev : 1.0);
  }
  groups->edges_kev = units ? AU_NEW(double, (size_t)count + 1) : NULL;
  for (int edge = 0; units && edge <= count; edge++) {
    groups->edges_kev[edge] = groups->edges[edge] / kev;
  }
  make_table(groups);
  return AU_OK;
}

void groups_free(Groups *groups) {
  free(groups->edges);
  free(groups->edges_kev);
  free(groups->table);
}
