/* The state of the OpenCL back end, which its buffers, programs and launches share. */
#ifndef CORE_BACKEND_OPENCL_STATE_H
#define CORE_BACKEND_OPENCL_STATE_H

#include "core/backend/opencl/device.h"
#include "core/base/memory.h"

#ifdef AU_HAVE_OPENCL

enum { AU_KERNEL_NAME_LENGTH = 128 };

typedef struct {
  char name[AU_KERNEL_NAME_LENGTH]; /* of the entry point */
  cl_kernel handle;
  const AuKernel *host; /* NULL until its first launch */
  size_t group_size;
} AuDeviceKernel;

typedef struct {
  AuBackend base;
  AuOpenclApi api;
  AuDevice device;
  cl_context context;
  cl_command_queue queue; /* in order */
  AU_ARRAY(AuDeviceKernel) kernels;
  size_t allocated; /* bytes */
  char *description;
  const char *save_folder;
  AuError failure; /* the first one; after it no call reaches the device */
} AuOpencl;

/* Whether the code means success. If not, keeps the failure of `action`. */
bool au_opencl_check(AuOpencl *self, cl_int code, const char *action);

/* Members of AuBackend. */
AuStatus au_opencl_compile(AuBackend *backend, const AuProgram *programs, int count,
                           const AuSource *const *library, AuError *error);
void au_opencl_launch(AuBackend *backend, const AuKernel *kernel, const void *arguments, AuBox box,
                      int block_count);

#endif
#endif
