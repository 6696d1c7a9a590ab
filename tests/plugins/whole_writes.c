/* Preloaded before Oclgrind, this turns the filling of a buffer into one write. Oclgrind 21.10
 * loses track of a buffer that was filled, and takes every later read of it for uninitialised. */
#include <stdlib.h>

int clEnqueueWriteBuffer(void *queue, void *buffer, unsigned blocking, size_t offset, size_t size,
                         const void *values, unsigned waits, const void *wait_list, void *event);

int clEnqueueFillBuffer(void *queue, void *buffer, const char *pattern, size_t pattern_size,
                        size_t offset, size_t size, unsigned waits, const void *wait_list,
                        void *event) {
  char *values = malloc(size);
  for (size_t n = 0; values && n < size; n++) {
    values[n] = pattern[n % pattern_size];
  }
  const int code =
      clEnqueueWriteBuffer(queue, buffer, 1, offset, size, values, waits, wait_list, event);
  free(values);
  return code;
}
