/* How much of the host's memory this rank may take. */
#ifndef CORE_BACKEND_HOST_MEMORY_H
#define CORE_BACKEND_HOST_MEMORY_H

#include <stddef.h>

/* Bytes beyond what the process holds already, within its equal share of the node's memory and of
 * its control groups', and within its own limit on address space. */
size_t au_host_memory_room(void);

#endif
