/* Opens one shared object, and checks what it says of itself. */
#ifndef CORE_LOADER_DESCRIPTOR_H
#define CORE_LOADER_DESCRIPTOR_H

#include <aureole/plugin.h>

/* The file's descriptor in today's layout, valid until the program ends. On failure: NULL, and a
 * `*reason` that follows the file's name in a sentence, and that the caller frees. Main thread. */
const AuPlugin *au_descriptor_open(const char *path, char **reason);

#endif
