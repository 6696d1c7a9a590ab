#include "core/base/memory.h"

#include "core/base/error.h"
#include <stdio.h>

static void *require(void *memory, size_t count, size_t size) {
  if (!memory) {
    au_abort("out of memory: could not get %.3g bytes", (double)count * (double)size);
  }
  return memory;
}

void *au_allocate(size_t count, size_t size) {
  return require(calloc(AU_MAX(count, 1), AU_MAX(size, 1)), count, size);
}

void *au_reallocate(void *memory, size_t count, size_t size) {
  return require(reallocarray(memory, AU_MAX(count, 1), AU_MAX(size, 1)), count, size);
}

void *au_grow(void *items, int count, size_t size) {
  const bool full = (count & (count - 1)) == 0;
  return full ? au_reallocate(items, 2 * (size_t)count, size) : items;
}

char *au_vformat(const char *format, va_list arguments) {
  char *text = NULL;
  return require(vasprintf(&text, format, arguments) < 0 ? NULL : text, 1, 1);
}

char *au_format(const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  char *text = au_vformat(format, arguments);
  va_end(arguments);
  return text;
}
