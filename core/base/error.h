/* The one error path: a status and its messages go up, and only `main` prints them. */
#ifndef CORE_BASE_ERROR_H
#define CORE_BASE_ERROR_H

#include <aureole/plugin.h>
#include <stdarg.h>

/* Starts zeroed. Messages gather, one to a line, so that independent mistakes come together. */
typedef struct {
  AuStatus status; /* of the first failure */
  char *text;
  int count; /* of the messages that this rank has added */
} AuError;

/* Adds a message, unless it is there already or 40 are, and returns `status`. Safe on any thread.
 */
AuStatus au_fail(AuError *error, AuStatus status, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
void au_error_clear(AuError *error);

/* Collective. If any rank has failed, all get the error of the lowest such rank. */
AuStatus au_error_agree(AuError *error);

/* Tells the user something that is no failure: on standard error, from rank 0 only. */
void au_note(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* For what cannot be handed up (no memory, a broken invariant): prints, ends all ranks with 1. */
_Noreturn void au_abort(const char *format, ...) __attribute__((format(printf, 1, 2)));

#define AU_REQUIRE(condition)                                                                      \
  ((condition) ? (void)0 : au_abort("internal error at %s:%d: %s", __FILE__, __LINE__, #condition))

#endif
