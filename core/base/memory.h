/* Host memory and strings. Running out ends the run with a message, so nothing here gives NULL. */
#ifndef CORE_BASE_MEMORY_H
#define CORE_BASE_MEMORY_H

#include <stdarg.h>
#include <stddef.h>
#include <stdlib.h>

/* Zeroed. The caller frees these, and the strings below, with free(). */
void *au_allocate(size_t count, size_t size) __attribute__((returns_nonnull));
void *au_reallocate(void *memory, size_t count, size_t size) __attribute__((returns_nonnull));
char *au_format(const char *format, ...) __attribute__((format(printf, 1, 2), returns_nonnull));
char *au_vformat(const char *format, va_list arguments) __attribute__((returns_nonnull));

#define AU_NEW(Type, count) ((Type *)au_allocate(count, sizeof(Type)))
#define AU_COUNT(array) ((int)(sizeof(array) / sizeof((array)[0])))
#define AU_MIN(a, b) ((a) < (b) ? (a) : (b))
#define AU_MAX(a, b) ((a) > (b) ? (a) : (b))

static inline size_t au_round_up(size_t value, size_t multiple) {
  return (value + multiple - 1) / multiple * multiple;
}

/* A growing array, which starts zeroed. Appending may move `items`; the owner frees it. */
#define AU_ARRAY(Type)                                                                             \
  struct {                                                                                         \
    __typeof__(Type) *items;                                                                       \
    int count;                                                                                     \
  }
#define AU_APPEND(array, value)                                                                    \
  ((array).items = au_grow((array).items, (array).count, sizeof(__typeof__(*(array).items))),      \
   (array).items[(array).count] = (value), (array).count++)

/* Makes room for one more after `count` items; the capacity is the next power of two. */
void *au_grow(void *items, int count, size_t size) __attribute__((returns_nonnull));

#endif
