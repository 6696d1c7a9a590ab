/* The CPU back end: buffers are host memory, and a launch is a call on the asking thread. */
#include "core/backend/backend.h"

#include "core/base/memory.h"
#include "core/base/ranks.h"
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

enum {
  CACHE_LINE = 64,
  /* From this size on, memory comes straight from the system, and goes straight back. */
  MAPPED_BYTES = 1 << 18,
  HUGE_PAGE_BYTES = 1 << 21,
  PAGE_BYTES = 4096
};

static double *allocate(AuBackend *self, size_t count) {
  (void)self;
  const size_t bytes = count * sizeof(double);
  void *memory = NULL;
  if (bytes >= MAPPED_BYTES) {
    memory = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  } else if (posix_memalign(&memory, CACHE_LINE, bytes) == 0) {
    memset(memory, 0, bytes);
  }
  if (!memory || memory == MAP_FAILED) {
    au_abort("out of memory: could not get %zu bytes for a field", bytes);
  }
  if (bytes >= HUGE_PAGE_BYTES) {
    madvise(memory, bytes, MADV_HUGEPAGE);
  }
  /* Memory that the system cannot really give should fail now, not in some later step. */
  for (size_t byte = 0; bytes >= HUGE_PAGE_BYTES && byte < bytes; byte += PAGE_BYTES) {
    ((volatile char *)memory)[byte] = 0;
  }
  return memory;
}

static void release(AuBackend *self, double *buffer, size_t count) {
  (void)self;
  if (count * sizeof(double) >= MAPPED_BYTES) {
    munmap(buffer, count * sizeof(double));
  } else {
    free(buffer);
  }
}

static double *map(AuBackend *self, double *buffer, size_t first, size_t count, AuAccess access) {
  (void)self, (void)count, (void)access;
  return buffer + first;
}

static void unmap(AuBackend *self, double *buffer, size_t first, size_t count, AuAccess access,
                  double *mapped) {
  (void)self, (void)buffer, (void)first, (void)count, (void)access, (void)mapped;
}

static AuStatus compile(AuBackend *self, const AuProgram *programs, int count,
                        const AuSource *const *library, AuError *error) {
  (void)self, (void)programs, (void)count, (void)library, (void)error;
  return AU_OK;
}

static void launch(AuBackend *self, const AuKernel *kernel, const void *arguments, AuBox box,
                   int block_count) {
  (void)self;
  kernel->run(arguments, box, block_count);
}

static AuStatus finish(AuBackend *self, AuError *error) {
  (void)self, (void)error;
  return AU_OK;
}

static void close_backend(AuBackend *self) {
  free(self);
}

/* The number in a control group's file, or no limit. */
static size_t read_limit(const char *path) {
  char text[32] = "";
  FILE *file = fopen(path, "r");
  if (file) {
    (void)!fgets(text, sizeof text, file);
    fclose(file);
  }
  const size_t limit = strtoull(text, NULL, 10);
  return limit > 0 ? limit : SIZE_MAX;
}

static size_t memory_share(void) {
  size_t node = (size_t)sysconf(_SC_PHYS_PAGES) * (size_t)sysconf(_SC_PAGESIZE);
  node = AU_MIN(node, read_limit("/sys/fs/cgroup/memory.max"));
  node = AU_MIN(node, read_limit("/sys/fs/cgroup/memory/memory.limit_in_bytes"));
  struct rlimit address_space = {RLIM_INFINITY, RLIM_INFINITY};
  getrlimit(RLIMIT_AS, &address_space);
  return AU_MIN(node / (size_t)au_node_rank_count(), address_space.rlim_cur);
}

AuBackend *au_cpu_backend_open(void) {
  AuBackend *backend = AU_NEW(AuBackend, 1);
  *backend = (AuBackend){.description = "cpu",
                         .on_host = true,
                         .buffer_limit = SIZE_MAX,
                         .memory_limit = memory_share(),
                         .compile = compile,
                         .allocate = allocate,
                         .release = release,
                         .map = map,
                         .unmap = unmap,
                         .launch = launch,
                         .finish = finish,
                         .close = close_backend};
  return backend;
}
