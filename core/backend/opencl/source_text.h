/* The little that the composer needs to know of C's preprocessor. */
#ifndef CORE_BACKEND_OPENCL_SOURCE_TEXT_H
#define CORE_BACKEND_OPENCL_SOURCE_TEXT_H

#include <stdbool.h>
#include <stddef.h>

typedef enum {
  AU_DIRECTIVE_NONE,
  AU_DIRECTIVE_INCLUDE,
  AU_DIRECTIVE_DEFINE,
  AU_DIRECTIVE_IF,   /* also #ifdef and #ifndef */
  AU_DIRECTIVE_ELSE, /* also #elif */
  AU_DIRECTIVE_ENDIF,
  AU_DIRECTIVE_OTHER
} AuDirectiveKind;

typedef struct {
  AuDirectiveKind kind;
  const char *word;    /* these two point into the line */
  const char *operand; /* what follows the word */
} AuDirective;

AuDirective au_source_directive(const char *line);

/* The start of the next line, or the end of the text. */
const char *au_source_next_line(const char *line);

/* How many characters from here on can be part of a name. */
size_t au_source_word_length(const char *text);

/* The length of the string or character literal that starts here. */
size_t au_source_literal_length(const char *text);

/* A copy, line for line, without comments and without the branches that AU_DEVICE rules out. The
 * caller frees it. */
char *au_source_for_device(const char *text);

/* Whether a text without comments starts with a header guard. */
bool au_source_is_guarded(const char *text);

#endif
