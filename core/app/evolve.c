/* The loop of a run: steps, outputs, and the reasons to stop. */
#include "core/app/evolve.h"

#include "core/app/progress.h"
#include "core/base/text.h"
#include "core/io/summary.h"
#include <signal.h>

/* What a rank may wish for after a step. The largest wish of all ranks is granted. */
typedef enum { WISH_NOTHING, WISH_CHECKPOINT, WISH_STOP_AT_WALL_LIMIT, WISH_STOP_ON_SIGNAL } Wish;

/* A review costs about a fifth of the cheapest step. */
enum { STEPS_BETWEEN_REVIEWS = 64 };

/* A handler has no other way to speak. */
static volatile sig_atomic_t signalled;

static void note_signal(int number) {
  (void)number;
  signalled = 1;
}

void au_catch_signals(void) {
  struct sigaction action = {.sa_handler = note_signal, .sa_flags = SA_RESTART};
  sigemptyset(&action.sa_mask);
  sigaction(SIGTERM, &action, NULL);
  sigaction(SIGUSR1, &action, NULL);
  /* A second Ctrl-C ends the program at once. */
  action.sa_flags |= (int)SA_RESETHAND;
  sigaction(SIGINT, &action, NULL);
  /* A file that outgrows its limit is an error to report; a closed log is no reason to stop. */
  signal(SIGXFSZ, SIG_IGN);
  signal(SIGPIPE, SIG_IGN);
}

static bool is_at_end_time(const AuSim *sim) {
  return au_sim_time(sim) >= au_sim_options(sim)->time.end;
}

bool au_run_is_over(const AuSim *sim) {
  const AuInteger max_steps = au_sim_options(sim)->time.max_steps;
  return is_at_end_time(sim) || (max_steps != AU_ABSENT && au_sim_position(sim)->step >= max_steps);
}

/* The wish takes effect after the coming step. So the run stops if the step after that, and a
 * checkpoint, would no longer fit. Limits that are absent are NaN, and never reached. */
static Wish next_wish(const AuOutput *output, double start_clock, double step_seconds) {
  const AuCoreOptions *options = au_sim_options(output->sim);
  const double now = au_clock();
  if (signalled) {
    return WISH_STOP_ON_SIGNAL;
  }
  if (now - start_clock + 2 * step_seconds + output->checkpoint_seconds >=
      options->time.wall_limit) {
    return WISH_STOP_AT_WALL_LIMIT;
  }
  if (options->output.checkpoint != NULL &&
      now - output->checkpoint_clock + step_seconds >= options->output.checkpoint->every_seconds) {
    return WISH_CHECKPOINT;
  }
  return WISH_NOTHING;
}

/* Returns the last wish that was granted. */
static Wish take_steps(AuOutput *output, AuProgress *progress, double start_clock) {
  AuSim *sim = output->sim;
  int wish = WISH_NOTHING;
  double step_seconds = 0;
  while (au_sim_error(sim)->status == AU_OK && wish < WISH_STOP_AT_WALL_LIMIT &&
         !au_run_is_over(sim) && !au_sim_blocks(sim)->outgrown) {
    const double earlier_time = au_sim_time(sim);
    const double earlier_clock = au_clock();
    wish = next_wish(output, start_clock, step_seconds);
    if (au_sim_step(sim, au_output_next_stop(output), &wish) != AU_OK) {
      break;
    }
    step_seconds = au_clock() - earlier_clock;
    if ((au_sim_is_due(sim, STEPS_BETWEEN_REVIEWS) || au_run_is_over(sim)) &&
        au_sim_review(sim) != AU_OK) {
      break;
    }
    if (au_output_after_step(output, earlier_time) == AU_OK && wish == WISH_CHECKPOINT) {
      au_output_checkpoint(output);
    }
    au_progress_update(progress);
  }
  return wish;
}

/* The `status` of summary.json. */
static const char *ending_of(const AuSim *sim, Wish wish) {
  if (au_run_is_over(sim)) {
    return is_at_end_time(sim) ? "finished" : "max_steps";
  }
  if (au_sim_blocks(sim)->outgrown) {
    return "max_blocks";
  }
  return wish == WISH_STOP_ON_SIGNAL ? "signal" : "wall_limit";
}

static void say_how_it_ended(const AuOutput *output, Wish wish) {
  const char *folder = output->folder.path;
  if (au_run_is_over(output->sim)) {
    printf("%s; the results are in %s\n",
           is_at_end_time(output->sim) ? "Finished" : "Stopped at time.max_steps", folder);
  } else if (au_sim_blocks(output->sim)->outgrown) {
    printf("Stopped with a checkpoint, because refinement asks for more than %lld blocks; raise "
           "mesh.adaptive.max_blocks or refine less, with: aureole resume %s --set ...\n",
           (long long)au_sim_options(output->sim)->mesh.adaptive->max_blocks, folder);
  } else {
    printf("Stopped %s, with a checkpoint; continue with: aureole resume %s\n",
           wish == WISH_STOP_ON_SIGNAL ? "by a signal" : "at time.wall_limit", folder);
  }
  const AuSim *sim = output->sim;
  for (int n = 0; n < au_sim_findings(sim)->warnings.count; n++) {
    printf("Warning: %s\n", au_sim_findings(sim)->warnings.items[n].text);
  }
  fflush(stdout);
}

AuStatus au_evolve(AuOutput *output, double start_clock) {
  AuSim *sim = output->sim;
  AuProgress progress = au_progress_start(sim, output->folder.path);
  au_output_begin(output);
  const Wish wish = take_steps(output, &progress, start_clock);
  if (au_sim_error(sim)->status == AU_OK) {
    au_output_finish(output, !au_run_is_over(sim));
  }
  au_progress_end(&progress);
  const AuStatus status =
      au_summary_write(sim, output->folder.path, ending_of(sim, wish), au_clock() - start_clock);
  if (status == AU_OK && au_rank() == 0) {
    say_how_it_ended(output, wish);
  }
  return status;
}
