/* Reads the limits that Linux sets on a process's memory. */
#include "core/backend/host_memory.h"

#include "core/base/memory.h"
#include "core/base/ranks.h"
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

/* The number at this position in a file's first line, or 0 if there is none. */
static size_t read_number(const char *path, int position) {
  char text[256] = "";
  FILE *file = fopen(path, "re");
  if (file) {
    (void)!fgets(text, sizeof text, file);
    fclose(file);
  }
  char *rest = text;
  for (int skipped = 0; skipped < position; skipped++) {
    rest += strcspn(rest, " ");
    rest += *rest == ' ';
  }
  return strtoull(rest, NULL, 10);
}

/* The least limit of a control group and those around it. A batch system sets one on the job. */
static size_t group_limit(const char *root, const char *group, const char *name) {
  size_t least = SIZE_MAX;
  for (int length = 0; length == 0 || group[length - 1] != '\0'; length++) {
    if (group[length] == '/' || group[length] == '\0') {
      char *path = au_format("%s%.*s/%s", root, length, group, name);
      const size_t limit = read_number(path, 0);
      least = limit > 0 ? AU_MIN(least, limit) : least;
      free(path);
    }
  }
  return least;
}

/* Lines are "0::GROUP" in version 2 of the control groups, and "N:memory:GROUP" in version 1. */
static size_t control_group_limit(void) {
  static const char *const versions[2][3] = {
      {"::", "/sys/fs/cgroup", "memory.max"},
      {":memory:", "/sys/fs/cgroup/memory", "memory.limit_in_bytes"}};
  size_t least = SIZE_MAX;
  FILE *file = fopen("/proc/self/cgroup", "re");
  char line[4096];
  while (file && fgets(line, sizeof line, file)) {
    line[strcspn(line, "\n")] = '\0';
    for (int n = 0; n < AU_COUNT(versions); n++) {
      const char *mark = strstr(line, versions[n][0]);
      if (mark) {
        const char *group = mark + strlen(versions[n][0]);
        const size_t limit = group_limit(versions[n][1], group, versions[n][2]);
        least = AU_MIN(least, limit);
      }
    }
  }
  if (file) {
    fclose(file);
  }
  return least;
}

static size_t room_left(size_t limit, size_t used) {
  return limit > used ? limit - used : 0;
}

size_t au_host_memory_room(void) {
  const size_t page = (size_t)sysconf(_SC_PAGESIZE);
  const size_t installed = (size_t)sysconf(_SC_PHYS_PAGES) * page;
  const size_t granted = control_group_limit();
  const size_t share = AU_MIN(installed, granted) / (size_t)au_node_rank_count();
  struct rlimit addresses = {RLIM_INFINITY, RLIM_INFINITY};
  getrlimit(RLIMIT_AS, &addresses);
  const size_t mapped = read_number("/proc/self/statm", 0) * page;
  const size_t resident = read_number("/proc/self/statm", 1) * page;
  return AU_MIN(room_left(share, resident), room_left(addresses.rlim_cur, mapped));
}
