/* First fit, from a list of the free ranges in the order of their addresses. */
#include "core/backend/huge_pages.h"

#include "core/base/memory.h"
#include <pthread.h>
#include <stdint.h>
#include <string.h>
#include <sys/mman.h>

enum { CACHE_LINE = 64, HUGE_PAGE = 1 << 21 };

typedef struct {
  char *start;
  char *end;
} Range;

/* Of the whole process, as its address space is. */
static AU_ARRAY(Range) free_ranges;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

static size_t whole_lines(size_t bytes) {
  return au_round_up(AU_MAX(bytes, 1), CACHE_LINE);
}

static Range whole_pages_in(Range range) {
  return (Range){range.start + -(uintptr_t)range.start % HUGE_PAGE,
                 range.end - (uintptr_t)range.end % HUGE_PAGE};
}

static void unmap(char *start, const char *end) {
  if (start < end) {
    munmap(start, (size_t)(end - start));
  }
}

static void insert_at(int place, Range range) {
  if (range.start < range.end) {
    const int last = AU_APPEND(free_ranges, range);
    Range *at = free_ranges.items + place;
    memmove(at + 1, at, (size_t)(last - place) * sizeof *at);
    *at = range;
  }
}

static Range remove_at(int place) {
  Range *at = free_ranges.items + place;
  const Range range = *at;
  memmove(at, at + 1, (size_t)(--free_ranges.count - place) * sizeof *at);
  return range;
}

/* Extends `range` by the free ranges that touch it, which leave the list. Returns its place. */
static int join_neighbours(Range *range) {
  int place = 0;
  while (place < free_ranges.count && free_ranges.items[place].end < range->start) {
    place++;
  }
  if (place < free_ranges.count && free_ranges.items[place].end == range->start) {
    range->start = remove_at(place).start;
  }
  if (place < free_ranges.count && free_ranges.items[place].start == range->end) {
    range->end = remove_at(place).end;
  }
  return place;
}

/* Returns the place of a new free range, or -1. */
static int map_pages(size_t bytes) {
  const size_t length = au_round_up(bytes, HUGE_PAGE) + HUGE_PAGE;
  char *mapped = mmap(NULL, length, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (mapped == MAP_FAILED) {
    return -1;
  }
  Range pages = whole_pages_in((Range){mapped, mapped + length});
  unmap(mapped, pages.start);
  unmap(pages.end, mapped + length);
  madvise(pages.start, (size_t)(pages.end - pages.start), MADV_HUGEPAGE);
  const int place = join_neighbours(&pages);
  insert_at(place, pages);
  return place;
}

static int first_fit(size_t bytes) {
  for (int place = 0; place < free_ranges.count; place++) {
    if ((size_t)(free_ranges.items[place].end - free_ranges.items[place].start) >= bytes) {
      return place;
    }
  }
  return map_pages(bytes);
}

/* From the top of a range, since the system puts the next mapping below, where it joins the rest.
 */
void *au_huge_pages_take(size_t bytes) {
  bytes = whole_lines(bytes);
  char *memory = NULL;
  pthread_mutex_lock(&lock);
  const int place = first_fit(bytes);
  if (place >= 0) {
    memory = free_ranges.items[place].end -= bytes;
    if (memory == free_ranges.items[place].start) {
      remove_at(place);
    }
  }
  pthread_mutex_unlock(&lock);
  return memory;
}

void au_huge_pages_give_back(void *memory, size_t bytes) {
  Range range = {memory, (char *)memory + whole_lines(bytes)};
  pthread_mutex_lock(&lock);
  const int place = join_neighbours(&range);
  const Range pages = whole_pages_in(range);
  if (pages.start < pages.end) {
    unmap(pages.start, pages.end);
    insert_at(place, (Range){pages.end, range.end});
    range.end = pages.start;
  }
  insert_at(place, range);
  pthread_mutex_unlock(&lock);
}
