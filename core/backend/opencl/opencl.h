/* What the rest of the core may ask of OpenCL, besides au_opencl_backend_open. */
#ifndef CORE_BACKEND_OPENCL_OPENCL_H
#define CORE_BACKEND_OPENCL_OPENCL_H

#include "core/backend/backend.h"

/* The build needs only the headers, and does without them. The driver is sought at run time. */
#if __has_include(<CL/cl.h>) && !defined(AU_WITHOUT_OPENCL)
#define AU_HAVE_OPENCL 1
#endif

/* A few lines on each device, which the caller frees. NULL, with the reason, if there is none. */
char *au_opencl_describe_devices(AuError *error);

#endif
