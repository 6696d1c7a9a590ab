/* Finds the file of a stored run, and reads from it. */
#include "core/io/stored_run.h"

#include "core/config/json.h"
#include "core/io/attributes.h"
#include "core/io/checkpoint_format.h"
#include "core/io/files.h"
#include <errno.h>
#include <string.h>
#include <sys/stat.h>

typedef struct AuStoredPlace {
  AuLocation location;
  int64_t block;
} AuStoredPlace;

static bool is_snapshot_name(const char *name) {
  const char *dot = strrchr(name, '.');
  return dot != NULL && strcmp(dot, AU_SNAPSHOT_SUFFIX) == 0;
}

/* The length of the name of a snapshot's series. */
static size_t stem_length(const char *name) {
  size_t length = strlen(name) - strlen(AU_SNAPSHOT_SUFFIX);
  while (length > 0 && name[length - 1] != '.') {
    length--;
  }
  return length;
}

/* Of the last file of each series, the latest that is no slice, and of those the fullest. If none
 * will do, one of them stands for all, to say why. */
static char *newest_snapshot(const char *folder, char **names) {
  char *best = NULL;
  double rank[2] = {-INFINITY, 0};
  for (char **name = names; *name != NULL; name++) {
    char **next = name + 1;
    while (*next != NULL && !is_snapshot_name(*next)) {
      next++;
    }
    if (!is_snapshot_name(*name) || (*next && strncmp(*name, *next, stem_length(*name)) == 0)) {
      continue;
    }
    AuStoredRun trial = {.path = au_format("%s/%s", folder, *name)};
    AuError error = {0};
    au_stored_describe_snapshot(&trial, &error);
    const double time = error.status == AU_OK ? (float)trial.time : -INFINITY;
    if (best == NULL || time > rank[0] || (time == rank[0] && trial.names.count > rank[1])) {
      free(best);
      best = au_format("%s", trial.path);
      rank[0] = time;
      rank[1] = trial.names.count;
    }
    au_error_clear(&error);
    au_stored_free(&trial);
  }
  return best;
}

/* Rank 0 chooses the checkpoint, since the run may still be writing them. */
static char *newest_file(const char *folder) {
  char **names = au_folder_names(folder);
  double newest = -1;
  for (char **name = names; *name != NULL && au_rank() == 0; name++) {
    newest = fmax(newest, (double)au_file_number(*name, AU_CHECKPOINT_STEM, AU_CHECKPOINT_SUFFIX));
  }
  au_ranks_reduce(AU_REDUCE_MAX, &newest, 1);
  char *path = newest < 0 ? newest_snapshot(folder, names)
                          : au_numbered_path(folder, AU_CHECKPOINT_STEM, (int64_t)newest,
                                             AU_CHECKPOINT_SUFFIX);
  au_names_free(names);
  return path;
}

static AuStatus find_file(AuStoredRun *run, const char *path, AuError *error) {
  struct stat about = {0};
  if (stat(path, &about) != 0) {
    au_fail(error, AU_BAD_INPUT, "cannot read %s: %s", path, strerror(errno));
  }
  if (au_error_agree(error) != AU_OK) {
    return error->status;
  }
  run->path = S_ISDIR(about.st_mode) ? newest_file(path) : au_format("%s", path);
  if (run->path == NULL) {
    au_fail(error, AU_BAD_INPUT, "%s holds no checkpoint and no snapshot", path);
  } else {
    AuHdfFile *file = au_hdf_open(run->path);
    run->is_checkpoint = au_hdf_has_attribute(file, AU_FORMAT_ATTRIBUTE);
    if (!run->is_checkpoint && !au_hdf_has_attribute(file, "MeshBlockSize")) {
      const char *failure = au_hdf_failure(file);
      au_fail(error, AU_BAD_INPUT, "%s is neither a checkpoint nor a snapshot%s%s", run->path,
              failure ? ": " : "", failure ? failure : "");
    }
    au_hdf_close(file);
  }
  return au_error_agree(error);
}

static int by_location(const void *first, const void *second) {
  const AuLocation *a = first;
  const AuLocation *b = second;
  for (int axis = 0; axis < 3 && a->level == b->level; axis++) {
    if (a->position[axis] != b->position[axis]) {
      return a->position[axis] < b->position[axis] ? -1 : 1;
    }
  }
  return (a->level > b->level) - (a->level < b->level);
}

AuStatus au_stored_open(AuStoredRun *run, const char *path, AuError *error) {
  if (find_file(run, path, error) != AU_OK) {
    return error->status;
  }
  (run->is_checkpoint ? au_stored_describe_checkpoint : au_stored_describe_snapshot)(run, error);
  double times[2] = {run->time, -run->time};
  au_ranks_reduce(AU_REDUCE_MAX, times, 2);
  if (au_error_agree(error) != AU_OK) {
    return error->status;
  }
  if (times[0] != -times[1]) {
    return au_fail(error, AU_BAD_INPUT, "%s changed while the ranks read it: name one file", path);
  }
  run->places = AU_NEW(AuStoredPlace, run->block_count);
  for (int64_t block = 0; block < run->block_count; block++) {
    run->places[block] = (AuStoredPlace){run->locations[block], block};
  }
  qsort(run->places, (size_t)run->block_count, sizeof *run->places, by_location);
  return AU_OK;
}

void au_stored_free(AuStoredRun *run) {
  for (int n = 0; n < run->names.count; n++) {
    free(run->names.items[n].name);
    free(run->names.items[n].dataset);
  }
  for (int axis = 0; axis < 3; axis++) {
    free(run->faces[axis]);
    free(run->centres[axis]);
  }
  void *owned[] = {run->path,      run->configuration, run->coordinates,
                   run->locations, run->names.items,   run->places};
  for (int n = 0; n < AU_COUNT(owned); n++) {
    free(owned[n]);
  }
  *run = (AuStoredRun){0};
}

AuStoredRange au_stored_find(const AuStoredRun *run, const char *name) {
  for (int n = 0; n < run->names.count; n++) {
    const AuStoredName *found = &run->names.items[n];
    if (strcmp(found->name, name) == 0) {
      return (AuStoredRange){found->dataset, found->first, found->count};
    }
  }
  return (AuStoredRange){0};
}

int64_t au_stored_block_at(const AuStoredRun *run, AuLocation location) {
  const AuStoredPlace *place =
      bsearch(&location, run->places, (size_t)run->block_count, sizeof *place, by_location);
  return place ? place->block : -1;
}

static cJSON *parse_quietly(const char *text) {
  AuError error = {0};
  cJSON *root = text ? au_json_parse(text, "a configuration", &error) : NULL;
  au_error_clear(&error);
  return root;
}

char *au_stored_setting(const AuStoredRun *run, const char *key) {
  cJSON *root = parse_quietly(run->configuration);
  const cJSON *value = root ? au_json_find(root, key) : NULL;
  char *text = NULL;
  if (value != NULL && !cJSON_IsNull(value)) {
    text = cJSON_IsString(value) ? au_format("%s", value->valuestring) : au_json_print(value);
  }
  cJSON_Delete(root);
  return text;
}

static bool agree(const cJSON *before, const cJSON *now) {
  if (before && now && cJSON_IsString(before) && cJSON_IsString(now)) {
    return strcmp(au_base_name(before->valuestring), au_base_name(now->valuestring)) == 0;
  }
  if (!before || !now || !cJSON_IsObject(before) || !cJSON_IsObject(now)) {
    return au_json_equal(before, now);
  }
  const cJSON *member = before->child;
  while (member && agree(member, cJSON_GetObjectItemCaseSensitive(now, member->string))) {
    member = member->next;
  }
  return member == NULL;
}

bool au_stored_agrees(const AuStoredRun *run, const AuConfig *config, const char *key) {
  cJSON *before = parse_quietly(run->configuration);
  cJSON *now = parse_quietly(au_config_resolved(config));
  const bool same = before && now && agree(au_json_find(before, key), au_json_find(now, key));
  cJSON_Delete(before);
  cJSON_Delete(now);
  return same;
}

void au_stored_begin(AuStoredRun *run) {
  run->file = au_hdf_open(run->path);
}

void au_stored_read(const AuStoredRun *run, AuStoredRange range, int64_t block, AuBox box,
                    double *values) {
  AuHdfArray part = {range.dataset, AU_HDF_DOUBLE, 5, {1, 1}, {block, block}};
  const int components = run->is_checkpoint ? 1 : 0; /* the other leading axis counts blocks */
  part.shape[components] = range.count;
  part.start[components] = range.first;
  for (int axis = 0; axis < 3; axis++) {
    part.shape[4 - axis] = box.upper[axis] - box.lower[axis];
    part.start[4 - axis] = box.lower[axis] + range.shift[axis];
  }
#pragma omp critical(au_stored_read)
  {
    au_hdf_read(run->file, part, values);
    for (int64_t n = au_hdf_length(part) - 1; n >= 0; n--) {
      if (!isfinite(values[n])) {
        au_hdf_fail(run->file, "block %lld of %s holds %g", (long long)block, range.dataset,
                    values[n]);
      }
    }
  }
}

AuStatus au_stored_end(AuStoredRun *run, AuError *error) {
  if (au_hdf_failure(run->file) != NULL) {
    au_fail(error, AU_BAD_INPUT, "cannot use %s: %s", run->path, au_hdf_failure(run->file));
  }
  au_hdf_close(run->file);
  run->file = NULL;
  return au_error_agree(error);
}
