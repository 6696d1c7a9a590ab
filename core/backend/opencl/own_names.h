/* Keeps the names that a plugin declares apart from all others in a program.
 *
 * On the host each plugin is a file of its own, so it may call its functions, types and macros
 * anything. On a device it shares one text with other plugins, the kernels of this and of later
 * releases, and OpenCL's own functions. So its names get a prefix, unless they start with au_ or
 * AU_. The texts here are those of au_source_for_device. */
#ifndef CORE_BACKEND_OPENCL_OWN_NAMES_H
#define CORE_BACKEND_OPENCL_OWN_NAMES_H

#include "core/base/memory.h"

#include <stdbool.h>

typedef struct {
  char *name;
  bool macro;
} AuOwnName;

/* Starts zeroed but for `owner`, a digit that no other plugin of the program has. */
typedef struct {
  int owner;
  AU_ARRAY(AuOwnName) names;
} AuOwnNames;

/* Adds the macros of a text, and what it declares at file scope. */
void au_own_names_collect(AuOwnNames *own, const char *text);
/* A copy of the text with the prefixes, which the caller frees. */
char *au_own_names_apply(const AuOwnNames *own, const char *text);
void au_own_names_free(AuOwnNames *own);

/* Takes the prefixes out of a compiler's messages, in place. */
void au_own_names_hide(char *log);

#endif
