/* Joins plugins and kernel files into the text of one OpenCL program. */
#ifndef CORE_BACKEND_OPENCL_COMPOSE_H
#define CORE_BACKEND_OPENCL_COMPOSE_H

#include "core/backend/backend.h"

/* A text without #include lines, whose #line marks point at the original files. `library` is as for
 * AuBackend.compile. The caller frees it. NULL, with a message, if a file or source is missing. */
char *au_compose(const AuProgram *program, const AuSource *const *library, AuError *error);

#endif
