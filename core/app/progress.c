/* The progress line of a run. */
#include "core/app/progress.h"

#include "core/base/error.h"
#include "core/base/text.h"
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { MINUTE = 60, HOUR = 60 * MINUTE, DAY = 24 * HOUR };

static const double terminal_seconds = 0.25;
/* A log gets a line whenever the run has grown longer by a fraction, within these bounds. */
static const double log_fraction = 0.25;
static const double log_least_seconds = 5;
static const double log_most_seconds = 10 * MINUTE;
/* Cores count as contested if the main thread is kept from one for this part of so long a time. */
static const double contested_fraction = 0.3;
static const double contested_least_seconds = 2;

static AuNumberText duration_text(double seconds) {
  AuNumberText duration;
  if (seconds < 2 * MINUTE) {
    snprintf(duration.text, sizeof duration.text, seconds < 10 ? "%.1f s" : "%.0f s", seconds);
  } else if (seconds < 2 * HOUR) {
    snprintf(duration.text, sizeof duration.text, "%.0f min", seconds / MINUTE);
  } else if (seconds < 2 * DAY) {
    snprintf(duration.text, sizeof duration.text, "%.1f h", seconds / HOUR);
  } else {
    snprintf(duration.text, sizeof duration.text, "%.3g days", seconds / DAY);
  }
  return duration;
}

static const char *plural(int64_t count) {
  return count == 1 ? "" : "s";
}

/* How long this thread has been ready to run without a core, or NaN where Linux does not say. */
static double seconds_without_core(void) {
  FILE *file = fopen("/proc/thread-self/schedstat", "r");
  if (!file) {
    return NAN;
  }
  char line[128] = "";
  const char *second_number = fgets(line, sizeof line, file) ? strchr(line, ' ') : NULL;
  fclose(file);
  return second_number ? 1e-9 * strtod(second_number, NULL) : NAN;
}

/* OpenMP's threads spin while they wait, and so can keep the very thread that they wait for from
 * its core. Only the environment at the program's start can change that. */
static void note_contested_cores(AuProgress *progress, double elapsed) {
  if (!progress->watches_cores || elapsed < contested_least_seconds) {
    return;
  }
  const double fraction = (seconds_without_core() - progress->start_without_core) / elapsed;
  if (fraction > contested_fraction) {
    fputs(progress->on_terminal ? "\n" : "", stderr);
    au_note("the %d threads wait for a core %.0f%% of the time, which can slow a run a "
            "hundredfold. Set OMP_NUM_THREADS to the number of free cores, or "
            "OMP_WAIT_POLICY=passive",
            au_thread_count(), 100 * fraction);
    progress->watches_cores = false;
  }
}

static void schedule_line(AuProgress *progress) {
  const double now = au_clock();
  const double log_seconds =
      fmin(fmax(log_fraction * (now - progress->start_clock), log_least_seconds), log_most_seconds);
  progress->next_clock = now + (progress->on_terminal ? terminal_seconds : log_seconds);
}

void au_print_schedule(const AuSchedule *schedule, const char *hedge) {
  printf("local steps: %d class%s, with", schedule->class_count,
         schedule->class_count == 1 ? "" : "es");
  for (int step_class = 0; step_class < schedule->class_count; step_class++) {
    printf("%s %" PRId64, step_class > 0 ? " +" : "", schedule->members[step_class]);
  }
  printf(" blocks from the fastest on; %s%.3g times fewer updates than with equal steps\n", hedge,
         schedule->gain);
}

AuProgress au_progress_start(const AuSim *sim, const char *folder) {
  /* mpirun gives standard output a terminal of its own even when it writes to a file. */
  AuProgress progress = {.sim = sim,
                         .on_terminal = isatty(STDOUT_FILENO) && isatty(STDERR_FILENO),
                         .start_clock = au_clock(),
                         .start_time = au_sim_time(sim),
                         .start_step = au_sim_position(sim)->step,
                         .start_without_core = seconds_without_core(),
                         .watches_cores = au_thread_count() > 1 && !getenv("OMP_WAIT_POLICY")};
  schedule_line(&progress);
  if (au_rank() == 0) {
    const int64_t blocks = au_sim_blocks(sim)->tree.count;
    const int *block = au_sim_root(sim)->block;
    printf("%" PRId64 " cells in %" PRId64 " block%s; %d rank%s of %d thread%s; %s\n",
           blocks * block[0] * block[1] * block[2], blocks, plural(blocks), au_rank_count(),
           plural(au_rank_count()), au_thread_count(), plural(au_thread_count()),
           au_sim_backend(sim)->description);
    if (au_sim_options(sim)->time.local_steps) {
      au_print_schedule(&au_sim_position(sim)->schedule, "");
    }
    printf("Running from t = %g to %g, into %s\n", au_sim_time(sim), au_sim_options(sim)->time.end,
           folder);
    fflush(stdout);
  }
  return progress;
}

/* Of the work that this process set out to do, whether the end time or `max_steps` limits it. */
static double fraction_done(const AuProgress *progress) {
  const AuSim *sim = progress->sim;
  const AuTimeOptions *limits = &au_sim_options(sim)->time;
  const double of_time =
      (au_sim_time(sim) - progress->start_time) / (limits->end - progress->start_time);
  if (limits->max_steps == AU_ABSENT) {
    return of_time;
  }
  return fmax(of_time, (double)(au_sim_position(sim)->step - progress->start_step) /
                           (double)(limits->max_steps - progress->start_step));
}

static void print_line(const AuProgress *progress, double seconds, const char *meaning) {
  const AuSim *sim = progress->sim;
  const double rate =
      au_sim_position(sim)->stepping_seconds > 0
          ? au_sim_position(sim)->cell_updates / au_sim_position(sim)->stepping_seconds
          : 0;
  printf("%st = %.6g  step %" PRId64 "  dt = %.3g  %.3g cell updates/s  %s %s%s",
         progress->on_terminal ? "\r" : "", au_sim_time(sim), au_sim_position(sim)->step,
         au_longest_step(&au_sim_position(sim)->schedule), rate, duration_text(seconds).text,
         meaning, progress->on_terminal ? "\033[K" : "\n");
  fflush(stdout);
}

void au_progress_update(AuProgress *progress) {
  if (au_rank() == 0 && au_clock() >= progress->next_clock) {
    const double elapsed = au_clock() - progress->start_clock;
    print_line(progress, elapsed * (1 / fraction_done(progress) - 1), "left");
    note_contested_cores(progress, elapsed);
    schedule_line(progress);
  }
}

void au_progress_end(const AuProgress *progress) {
  if (au_rank() == 0) {
    print_line(progress, au_clock() - progress->start_clock, "in all");
    fputs(progress->on_terminal ? "\n" : "", stdout);
    fflush(stdout);
  }
}
