/* A library to preload, which stands between the program and the OpenCL loader and counts. At the
 * end each rank writes its counts, as JSON, into the folder SPY_FOLDER.
 *
 * SPY_DRIVER replaces the driver's version. SPY_POLLS makes each non-blocking copy last for so many
 * inquiries. SPY_SKIP drops the launches of kernels whose names start with it, as a faulty driver
 * might. With SPY_REFUSE the driver takes no compiled program. */
#if __has_include(<CL/cl.h>)
#define CL_TARGET_OPENCL_VERSION 120
#include <CL/cl.h>
#include <dlfcn.h>
#include <errno.h>
#include <link.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define NEXT(function) ((__typeof__(function) *)dlsym(RTLD_NEXT, #function))

static struct {
  long bytes;
  long buffers;
  long blocking_bytes;
  long pinned_bytes; /* without blocking */
  long launches_beside_copies;
  long compiled;
  long loaded;
  atomic_long allocations;
  atomic_long host_fields;
} counts;

static struct {
  const char *start;
  size_t size;
} pinned[4096];
static int pinned_count;
static long polls_left;

static void count_copy(cl_bool blocking, size_t size, const char *host) {
  bool is_pinned = false;
  for (int n = 0; n < pinned_count; n++) {
    is_pinned |= host >= pinned[n].start && host + size <= pinned[n].start + pinned[n].size;
  }
  counts.bytes += (long)size;
  counts.blocking_bytes += blocking ? (long)size : 0;
  counts.pinned_bytes += !blocking && is_pinned ? (long)size : 0;
  const char *polls = getenv("SPY_POLLS");
  if (!blocking && polls) {
    polls_left = strtol(polls, NULL, 10);
  }
}

/* Whether a loaded file holds the address, and is a plugin or the program, which has no name. */
static int is_ours(struct dl_phdr_info *file, size_t size, void *address) {
  (void)size;
  if (file->dlpi_name[0] != '\0' && !strstr(file->dlpi_name, "/lib/aureole/")) {
    return false;
  }
  for (const ElfW(Phdr) *part = file->dlpi_phdr; part < file->dlpi_phdr + file->dlpi_phnum;
       part++) {
    if ((uintptr_t)address - (file->dlpi_addr + part->p_vaddr) < part->p_memsz) {
      return strcmp(program_invocation_short_name, "aureole") == 0;
    }
  }
  return false;
}

/* Only those of the program and its plugins count: MPI and the driver have their own. */
static void count_allocation(void *caller) {
  counts.allocations += dl_iterate_phdr(is_ours, caller);
}

/* Where the code of au_huge_pages_take lies, in a process that has it. */
static struct {
  uintptr_t start;
  size_t bytes;
} pool;

__attribute__((constructor)) static void find_pool(void) {
  void *function = dlsym(RTLD_DEFAULT, "au_huge_pages_take");
  Dl_info about;
  const ElfW(Sym) *symbol = NULL;
  if (function && dladdr1(function, &about, (void **)&symbol, RTLD_DL_SYMENT) && symbol) {
    pool.start = (uintptr_t)function;
    pool.bytes = symbol->st_size;
  }
}

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
void *calloc(size_t count, size_t size) {
  count_allocation(__builtin_return_address(0));
  return NEXT(calloc)(count, size);
}

void *reallocarray(void *memory, size_t count, size_t size) {
  count_allocation(__builtin_return_address(0));
  return NEXT(reallocarray)(memory, count, size);
}

int posix_memalign(void **memory, size_t alignment, size_t size) {
  count_allocation(__builtin_return_address(0));
  return NEXT(posix_memalign)(memory, alignment, size);
}

int vasprintf(char **text, const char *format, va_list arguments) {
  count_allocation(__builtin_return_address(0));
  return NEXT(vasprintf)(text, format, arguments);
}

/* The pool from which the CPU's fields come shows each request by taking its lock. */
int pthread_mutex_lock(pthread_mutex_t *mutex) {
  static __typeof__(pthread_mutex_lock) *next;
  next = next ? next : NEXT(pthread_mutex_lock);
  counts.host_fields += (uintptr_t)__builtin_return_address(0) - pool.start < pool.bytes;
  return next(mutex);
}

cl_int clGetDeviceInfo(cl_device_id device, cl_device_info query, size_t room, void *value,
                       size_t *size) {
  if (query == CL_DRIVER_VERSION && value && getenv("SPY_DRIVER")) {
    snprintf(value, room, "%s", getenv("SPY_DRIVER"));
    return CL_SUCCESS;
  }
  return NEXT(clGetDeviceInfo)(device, query, room, value, size);
}

cl_mem clCreateBuffer(cl_context context, cl_mem_flags flags, size_t size, void *host,
                      cl_int *code) {
  counts.buffers++;
  return NEXT(clCreateBuffer)(context, flags, size, host, code);
}

void *clEnqueueMapBuffer(cl_command_queue queue, cl_mem buffer, cl_bool blocking,
                         cl_map_flags flags, size_t offset, size_t size, cl_uint waits,
                         const cl_event *wait_list, cl_event *event, cl_int *code) {
  char *host = NEXT(clEnqueueMapBuffer)(queue, buffer, blocking, flags, offset, size, waits,
                                        wait_list, event, code);
  cl_mem_flags kind = 0;
  clGetMemObjectInfo(buffer, CL_MEM_FLAGS, sizeof kind, &kind, NULL);
  if ((kind & CL_MEM_ALLOC_HOST_PTR) && pinned_count < (int)(sizeof pinned / sizeof *pinned)) {
    pinned[pinned_count].start = host;
    pinned[pinned_count++].size = size;
  }
  return host;
}

cl_int clEnqueueReadBuffer(cl_command_queue queue, cl_mem buffer, cl_bool blocking, size_t offset,
                           size_t size, void *host, cl_uint waits, const cl_event *wait_list,
                           cl_event *event) {
  count_copy(blocking, size, host);
  return NEXT(clEnqueueReadBuffer)(queue, buffer, blocking, offset, size, host, waits, wait_list,
                                   event);
}

cl_int clEnqueueWriteBuffer(cl_command_queue queue, cl_mem buffer, cl_bool blocking, size_t offset,
                            size_t size, const void *host, cl_uint waits, const cl_event *wait_list,
                            cl_event *event) {
  count_copy(blocking, size, host);
  return NEXT(clEnqueueWriteBuffer)(queue, buffer, blocking, offset, size, host, waits, wait_list,
                                    event);
}

cl_int clGetEventInfo(cl_event event, cl_event_info query, size_t room, void *value, size_t *size) {
  if (query == CL_EVENT_COMMAND_EXECUTION_STATUS && polls_left > 0) {
    polls_left--;
    *(cl_int *)value = CL_RUNNING;
    return CL_SUCCESS;
  }
  return NEXT(clGetEventInfo)(event, query, room, value, size);
}

cl_int clEnqueueNDRangeKernel(cl_command_queue queue, cl_kernel kernel, cl_uint dimensions,
                              const size_t *offset, const size_t *global, const size_t *local,
                              cl_uint waits, const cl_event *wait_list, cl_event *event) {
  char name[128] = "";
  clGetKernelInfo(kernel, CL_KERNEL_FUNCTION_NAME, sizeof name - 1, name, NULL);
  const bool works = global[0] > local[0]; /* a first launch only checks the arguments */
  counts.launches_beside_copies += works && polls_left > 0 && strstr(name, "transport") != NULL;
  const char *skipped = getenv("SPY_SKIP");
  if (skipped && strncmp(name, skipped, strlen(skipped)) == 0 && works) {
    return CL_SUCCESS;
  }
  return NEXT(clEnqueueNDRangeKernel)(queue, kernel, dimensions, offset, global, local, waits,
                                      wait_list, event);
}

cl_program clCreateProgramWithSource(cl_context context, cl_uint count, const char **texts,
                                     const size_t *lengths, cl_int *code) {
  counts.compiled++;
  return NEXT(clCreateProgramWithSource)(context, count, texts, lengths, code);
}

cl_program clCreateProgramWithBinary(cl_context context, cl_uint count, const cl_device_id *devices,
                                     const size_t *lengths, const unsigned char **binaries,
                                     cl_int *status, cl_int *code) {
  if (getenv("SPY_REFUSE")) {
    *code = CL_INVALID_BINARY;
    return NULL;
  }
  counts.loaded++;
  return NEXT(clCreateProgramWithBinary)(context, count, devices, lengths, binaries, status, code);
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)

/* The launcher, and what a driver starts, have this library too. */
__attribute__((destructor)) static void report(void) {
  const char *rank = getenv(getenv("PMI_RANK") ? "PMI_RANK" : "OMPI_COMM_WORLD_RANK");
  char path[4096];
  snprintf(path, sizeof path, "%s/%s.json", getenv("SPY_FOLDER"), rank ? rank : "0");
  FILE *file = counts.allocations + counts.buffers > 0 ? fopen(path, "w") : NULL;
  if (file) {
    fprintf(file,
            "{\"bytes\": %ld, \"buffers\": %ld, \"blocking_bytes\": %ld, \"pinned_bytes\": %ld, "
            "\"launches_beside_copies\": %ld, \"compiled\": %ld, \"loaded\": %ld, "
            "\"allocations\": %ld, \"host_fields\": %ld}\n",
            counts.bytes, counts.buffers, counts.blocking_bytes, counts.pinned_bytes,
            counts.launches_beside_copies, counts.compiled, counts.loaded, (long)counts.allocations,
            (long)counts.host_fields);
    fclose(file);
  }
}
#endif
