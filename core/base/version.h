/* The release. The Makefile reads it from here. */
#ifndef CORE_BASE_VERSION_H
#define CORE_BASE_VERSION_H

#define AU_VERSION "1.1.0"

#endif
