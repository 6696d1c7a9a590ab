/* `aureole observe`: writes, for a stored state, one more file of each series that needs no more
 * than that. It replaces no file and changes none. */
#include "core/app/commands.h"
#include "core/app/evolve.h"
#include "core/base/text.h"
#include "core/io/checkpoint.h"
#include "core/io/files.h"
#include "core/io/stored_run.h"
#include <string.h>

typedef struct {
  const AuArguments *arguments;
  AuError *error;
  AuSim *sim;
  AuStoredRun source;
  AuFolder folder;
} Observation;

static AuStatus find_source(Observation *self) {
  const char *operand = self->arguments->operands[0];
  AuError reason = {0};
  if (au_stored_open(&self->source, operand, &reason) != AU_OK) {
    au_fail(self->error, AU_BAD_INPUT, "%.*s", (int)strcspn(reason.text, "\n"), reason.text);
  } else if (self->source.configuration == NULL) {
    au_fail(self->error, AU_BAD_INPUT,
            "%s is another program's, and has no configuration: write one with `start.from`, a "
            "camera and `time.max_steps` 0, and run that",
            self->source.path);
  } else {
    char *home = au_parent_folder(self->source.path);
    self->folder = au_folder_at(self->arguments->out ? self->arguments->out : home);
    free(home);
  }
  au_error_clear(&reason);
  return self->error->status;
}

/* A snapshot's state is the start of a run with the snapshot's own configuration. */
static AuConfig *stored_config(const Observation *self) {
  AuConfig *config =
      au_config_parse(self->source.configuration, self->source.path, ".", self->error);
  au_config_mark_stored(config);
  if (config != NULL && !self->source.is_checkpoint) {
    char *path = au_json_quote(self->source.path);
    char *assignment = au_format("start={\"from\": %s}", path);
    au_config_set(config, assignment);
    free(assignment);
    free(path);
  }
  return config;
}

static AuStatus configure(Observation *self) {
  if (au_configure(self->sim, stored_config(self), self->arguments, self->error) != AU_OK) {
    return self->error->status;
  }
  for (int n = 0; n < au_sim_offers(self->sim)->series.count; n++) {
    if (au_sim_offers(self->sim)->series.items[n].observable) {
      return AU_OK;
    }
  }
  return au_fail(self->error, AU_BAD_INPUT,
                 "%s has no camera; add one, as in --set 'output.cameras=[{\"inclination\": 60}]'",
                 self->source.path);
}

static AuStatus load_state(Observation *self) {
  if (!self->source.is_checkpoint) {
    return au_sim_start_afresh(self->sim);
  }
  AuCheckpoint checkpoint = {0};
  if (au_checkpoint_open(&checkpoint, self->source.path, self->error) == AU_OK) {
    au_checkpoint_restore(&checkpoint, self->sim);
  }
  au_checkpoint_close(&checkpoint);
  return self->error->status;
}

static void write_series(Observation *self) {
  AuSim *sim = self->sim;
  for (int n = 0; n < au_sim_offers(sim)->series.count && self->error->status == AU_OK; n++) {
    const AuSeries *series = &au_sim_offers(sim)->series.items[n];
    if (series->observable) {
      const char *suffix = series->kind->suffix;
      const int64_t number = au_folder_newest(&self->folder, series->name, suffix, INT64_MAX) + 1;
      char *path = au_numbered_path(self->folder.path, series->name, number, suffix);
      if (series->write(series->context, sim, path) == AU_OK && au_rank() == 0) {
        printf("Wrote %s, at time %g of %s\n", path, au_sim_time(sim), self->source.path);
      }
      free(path);
    }
  }
}

AuStatus au_command_observe(const AuArguments *arguments, AuError *error) {
  Observation self = {arguments, error, .sim = au_sim_create(), .folder.lock = -1};
  au_sim_set_observed(self.sim);
  if (find_source(&self) == AU_OK && au_folder_check(&self.folder, true, error) == AU_OK &&
      configure(&self) == AU_OK && load_state(&self) == AU_OK &&
      au_folder_enter(&self.folder, error) == AU_OK) {
    write_series(&self);
  }
  au_folder_release(&self.folder);
  au_sim_free(self.sim);
  au_stored_free(&self.source);
  return error->status;
}
