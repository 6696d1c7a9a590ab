/* The attributes and datasets of a snapshot, under the names that Athena++'s readers expect. */
#include "core/base/version.h"
#include "core/io/files.h"
#include "core/io/snapshot.h"
#include <math.h>
#include <string.h>

static void put_integer(AuHdfFile *file, const char *name, int32_t value) {
  au_hdf_attribute(file, (AuHdfArray){name, AU_HDF_INT32}, &value);
}

/* Of one cell's width to the one before. Readers take -1 to mean that there is no such number. */
static double width_ratio(const AuAxis *axis) {
  if (axis->spacing == AU_SPACING_UNIFORM) {
    return 1;
  }
  return axis->spacing == AU_SPACING_LOG ? pow(axis->max / axis->min, 1 / (double)axis->cells) : -1;
}

static void declare_mesh(AuHdfFile *file, const AuSnapshotLayout *layout) {
  static const char *const extent_names[3] = {"RootGridX1", "RootGridX2", "RootGridX3"};
  const AuSim *sim = layout->sim;
  int32_t root_cells[3];
  for (int n = 0; n < 3; n++) {
    const AuAxis *axis = &au_sim_root(sim)->axes[n];
    const double shift = au_snapshot_face_shift(au_sim_root(sim), n);
    const double extent[3] = {axis->min + shift, axis->max + shift, width_ratio(axis)};
    au_hdf_attribute(file, (AuHdfArray){extent_names[n], layout->real, 1, {3}}, extent);
    root_cells[n] = (int32_t)axis->cells;
  }
  au_hdf_attribute(file, (AuHdfArray){"RootGridSize", AU_HDF_INT32, 1, {3}}, root_cells);
  put_integer(file, "NumMeshBlocks", layout->blocks.count);
  au_hdf_attribute(file, (AuHdfArray){"MeshBlockSize", AU_HDF_INT32, 1, {3}}, layout->cells);
  int deepest = 0;
  for (int n = 0; n < layout->blocks.count; n++) {
    deepest = AU_MAX(deepest, au_sim_blocks(sim)->tree.locations[layout->blocks.items[n]].level);
  }
  put_integer(file, "MaxLevel", deepest);
}

static AuHdfName name_of(const char *text) {
  AuHdfName name = {{0}};
  snprintf(name.text, sizeof name.text, "%s", text);
  return name;
}

static void declare_names(AuHdfFile *file, const AuSnapshotLayout *layout) {
  AU_ARRAY(int32_t) counts = {0};
  AU_ARRAY(AuHdfName) datasets = {0};
  AU_ARRAY(AuHdfName) variables = {0};
  for (int n = 0; n < layout->parts.count; n++) {
    const AuSnapshotPart *part = &layout->parts.items[n];
    if (part->first_variable == 0) {
      AU_APPEND(counts, part->dataset_variables);
      AU_APPEND(datasets, name_of(part->probe->name));
    }
    for (int variable = 0; variable < part->probe->count; variable++) {
      AU_APPEND(variables, name_of(part->probe->variables[variable]));
    }
  }
  au_hdf_attribute(file, (AuHdfArray){"NumVariables", AU_HDF_INT32, 1, {counts.count}},
                   counts.items);
  au_hdf_attribute(file, (AuHdfArray){"DatasetNames", AU_HDF_NAME, 1, {datasets.count}},
                   datasets.items);
  au_hdf_attribute(file, (AuHdfArray){"VariableNames", AU_HDF_NAME, 1, {variables.count}},
                   variables.items);
  free(counts.items);
  free(datasets.items);
  free(variables.items);
}

/* Annotations keep double precision, since units in cgs may overflow a single. */
static AuHdfArray annotation_array(const AuAnnotation *note) {
  if (note->rows > 1 && note->columns > 1) {
    return (AuHdfArray){note->name, AU_HDF_DOUBLE, 2, {note->rows, note->columns}};
  }
  const int length = AU_MAX(note->rows, 1) * AU_MAX(note->columns, 1);
  return (AuHdfArray){note->name, AU_HDF_DOUBLE, length > 1 ? 1 : 0, {length}};
}

static void declare_attributes(AuHdfFile *file, const AuSnapshotLayout *layout) {
  const AuSim *sim = layout->sim;
  au_hdf_attribute(file, (AuHdfArray){"NumCycles", AU_HDF_INT64}, &au_sim_position(sim)->step);
  au_hdf_attribute(file, (AuHdfArray){"Time", layout->real}, &au_sim_position(sim)->time);
  au_hdf_name_attribute(file, "Coordinates",
                        au_sim_offers(sim)->chart.label == NULL ? "cartesian"
                                                                : au_sim_offers(sim)->chart.label);
  declare_mesh(file, layout);
  declare_names(file, layout);
  put_integer(file, "SnapshotFormat", AU_SNAPSHOT_FORMAT);
  au_hdf_name_attribute(file, "AureoleVersion", AU_VERSION);
  for (int n = 0; n < au_sim_offers(sim)->annotations.count; n++) {
    const AuAnnotation *note = &au_sim_offers(sim)->annotations.items[n];
    if (note->beside == NULL) {
      au_hdf_attribute(file, annotation_array(note), note->values);
    }
  }
}

static void declare_field(AuHdfFile *file, const AuSnapshotLayout *layout,
                          const AuSnapshotPart *part) {
  const int *cells = layout->cells;
  const AuHdfArray values = {
      part->probe->name,
      layout->real,
      5,
      {part->dataset_variables, layout->blocks.count, cells[2], cells[1], cells[0]}};
  au_hdf_dataset(file, values, NULL);
  for (int n = 0; n < au_sim_offers(layout->sim)->annotations.count; n++) {
    const AuAnnotation *note = &au_sim_offers(layout->sim)->annotations.items[n];
    if (note->beside != NULL && strcmp(note->beside, values.name) == 0) {
      au_hdf_dataset(file, annotation_array(note), note->values);
    }
  }
}

void au_snapshot_declare(AuHdfFile *file, const AuSnapshotLayout *layout) {
  /* All attributes come first and so lie in one piece, which Blacklight's own reader needs. */
  declare_attributes(file, layout);
  au_snapshot_declare_grid(file, layout);
  for (int n = 0; n < layout->parts.count; n++) {
    if (layout->parts.items[n].first_variable == 0) {
      declare_field(file, layout, &layout->parts.items[n]);
    }
  }
  au_hdf_text_dataset(file, "Configuration", au_config_resolved(au_sim_config(layout->sim)));
}
