/* A snapshot in the layout of Athena++ as a stored run. Nothing that it says is trusted. */
#include "core/io/attributes.h"
#include "core/io/files.h"
#include "core/io/stored_run.h"
#include <float.h>

/* A dataset with a row for each block, which the caller frees. Zeros after a failure. */
static void *read_rows(AuHdfFile *file, const AuStoredRun *run, const char *name, AuHdfType type,
                       int columns) {
  const AuHdfArray array = au_hdf_describe(file, name, type);
  if (array.shape[0] != run->block_count || au_hdf_length(array) != run->block_count * columns) {
    au_hdf_fail(file, "%s has the wrong shape", name);
  }
  void *values = au_allocate((size_t)run->block_count * columns, sizeof(double));
  au_hdf_read(file, array, values);
  return values;
}

static void read_axis(AuStoredRun *run, AuHdfFile *file, int axis) {
  static const char *const names[2][3] = {{"x1v", "x2v", "x3v"}, {"x1f", "x2f", "x3f"}};
  const AuHdfArray centres = au_hdf_describe(file, names[0][axis], AU_HDF_DOUBLE);
  if (centres.rank != 2 || centres.shape[0] != run->block_count || centres.shape[1] < 1) {
    au_hdf_fail(file, "%s has the wrong shape", centres.name);
    return;
  }
  const int cells = run->cells[axis] = (int)centres.shape[1];
  run->centres[axis] = read_rows(file, run, names[0][axis], AU_HDF_DOUBLE, cells);
  const double *faces = run->faces[axis] =
      read_rows(file, run, names[1][axis], AU_HDF_DOUBLE, cells + 1);
  run->lower[axis] = INFINITY;
  run->upper[axis] = -INFINITY;
  for (int64_t n = 0; n < run->block_count * (cells + 1); n++) {
    if (!isfinite(faces[n]) || (n % (cells + 1) > 0 && !(faces[n] > faces[n - 1]))) {
      au_hdf_fail(file, "%s does not rise; single precision may be too coarse for its cells",
                  names[1][axis]);
    }
    run->lower[axis] = fmin(run->lower[axis], faces[n]);
    run->upper[axis] = fmax(run->upper[axis], faces[n]);
  }
}

static void read_locations(AuStoredRun *run, AuHdfFile *file) {
  int64_t *levels = read_rows(file, run, "Levels", AU_HDF_INT64, 1);
  int64_t *positions = read_rows(file, run, "LogicalLocations", AU_HDF_INT64, 3);
  run->locations = AU_NEW(AuLocation, run->block_count);
  for (int64_t block = 0; block < run->block_count; block++) {
    const int64_t *position = positions + 3 * block;
    if (levels[block] < 0 || levels[block] > INT8_MAX ||
        (uint64_t)(position[0] | position[1] | position[2]) > INT64_MAX / 2) {
      au_hdf_fail(file, "block %lld has no place in a tree", (long long)block);
    }
    run->locations[block] =
        (AuLocation){(int)levels[block], {position[0], position[1], position[2]}};
  }
  free(levels);
  free(positions);
}

/* The blocks must hold as many cells as the root grid, each counted by its level. */
static void check_tiling(AuStoredRun *run, AuHdfFile *file) {
  double root[3] = {0};
  au_hdf_read_numbers(file, "RootGridSize", 3, root);
  double share = 1;
  int dimensions = 0;
  for (int axis = 0; axis < 3; axis++) {
    run->active[axis] = root[axis] > 1;
    dimensions += run->active[axis];
    share *= run->cells[axis] / root[axis];
    if (run->active[axis] != (run->cells[axis] > 1)) {
      au_hdf_fail(file, "it is a slice, and not the whole mesh");
    }
  }
  double sum = 0;
  for (int64_t block = 0; block < run->block_count; block++) {
    sum += ldexp(share, -dimensions * run->locations[block].level);
  }
  if (!(fabs(sum - 1) < 1e-9)) {
    au_hdf_fail(file, "its blocks do not tile the mesh; it may have been written with ghost zones");
  }
}

static void list_variables(AuStoredRun *run, AuHdfFile *file) {
  char **datasets = au_hdf_read_names(file, "DatasetNames");
  char **variables = au_hdf_read_names(file, "VariableNames");
  char **next = variables;
  for (char **dataset = datasets; *dataset != NULL; dataset++) {
    const AuHdfArray array = au_hdf_describe(file, *dataset, AU_HDF_DOUBLE);
    int count = 0;
    for (; count < array.shape[0] && *next != NULL; count++) {
      AU_APPEND(run->names,
                ((AuStoredName){au_format("%s", *next), au_format("%s", *dataset), count, 1}));
      next++;
    }
    AU_APPEND(run->names,
              ((AuStoredName){au_format("%s", *dataset), au_format("%s", *dataset), 0, count}));
    if (array.rank != 5 || count != array.shape[0] || array.shape[1] != run->block_count ||
        array.shape[2] != run->cells[2] || array.shape[3] != run->cells[1] ||
        array.shape[4] != run->cells[0]) {
      au_hdf_fail(file, "%s has the wrong shape", *dataset);
    }
  }
  au_names_free(datasets);
  au_names_free(variables);
}

static void read_header(AuStoredRun *run, AuHdfFile *file) {
  if (au_hdf_has_attribute(file, "SnapshotFormat")) {
    if (au_hdf_read_attribute(file, "SnapshotFormat") > AU_SNAPSHOT_FORMAT) {
      au_hdf_fail(file, "its format is of a later release");
    }
    run->configuration = au_hdf_read_text(file, "Configuration");
  }
  au_hdf_read_numbers(file, "Time", 1, &run->time);
  char **labels = au_hdf_read_names(file, "Coordinates");
  run->coordinates = au_format("%s", labels[0] ? labels[0] : "");
  au_names_free(labels);
  run->precision =
      au_hdf_value_bytes(file, "x1f") < (int)sizeof(double) ? FLT_EPSILON : DBL_EPSILON;
  run->block_count = au_hdf_describe(file, "Levels", AU_HDF_INT64).shape[0];
  if (run->block_count < 1 || !isfinite(run->time)) {
    au_hdf_fail(file, "it has no blocks, or no time");
  }
}

void au_stored_describe_snapshot(AuStoredRun *run, AuError *error) {
  AuHdfFile *file = au_hdf_open(run->path);
  read_header(run, file);
  for (int axis = 0; axis < 3 && au_hdf_failure(file) == NULL; axis++) {
    read_axis(run, file, axis);
  }
  if (au_hdf_failure(file) == NULL) {
    read_locations(run, file);
  }
  if (au_hdf_failure(file) == NULL) {
    check_tiling(run, file);
    list_variables(run, file);
  }
  if (au_hdf_failure(file) != NULL) {
    au_fail(error, AU_BAD_INPUT, "cannot use %s: %s", run->path, au_hdf_failure(file));
  }
  au_hdf_close(file);
}
