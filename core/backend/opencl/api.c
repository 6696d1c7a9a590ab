/* Loads the OpenCL ICD loader, and puts its error codes into words. */
#include "core/backend/opencl/api.h"

#ifdef AU_HAVE_OPENCL

#include "core/base/memory.h"

#include <dlfcn.h>
#include <string.h>

#define FUNCTION_ENTRY(name) {"cl" #name, offsetof(AuOpenclApi, name)},

static const struct {
  const char *name;
  size_t offset;
} functions[] = {AU_OPENCL_FUNCTIONS(FUNCTION_ENTRY)};

AuStatus au_opencl_load(AuOpenclApi *api, AuError *error) {
  /* Checkers and profilers, such as Oclgrind, preload their own functions. */
  void *library = RTLD_DEFAULT;
  if (!dlsym(RTLD_DEFAULT, "clGetPlatformIDs")) {
    library = dlopen("libOpenCL.so.1", RTLD_NOW | RTLD_LOCAL);
    if (!library) {
      return au_fail(error, AU_BAD_INPUT,
                     "no OpenCL loader (%s): install one (Debian: ocl-icd-libopencl1) and a driver "
                     "for the device, or use \"backend\": \"cpu\"",
                     dlerror());
    }
  }
  for (int n = 0; n < AU_COUNT(functions); n++) {
    void *address = dlsym(library, functions[n].name);
    if (!address) {
      return au_fail(error, AU_BAD_INPUT, "the OpenCL loader lacks %s: OpenCL 1.2 is needed",
                     functions[n].name);
    }
    memcpy((char *)api + functions[n].offset, &address, sizeof address);
  }
  return AU_OK;
}

const char *au_opencl_reason(cl_int code) {
  switch (code) {
  case CL_DEVICE_NOT_AVAILABLE:
    return "the device is in use or switched off";
  case CL_COMPILER_NOT_AVAILABLE:
    return "the driver has no compiler";
  case CL_MEM_OBJECT_ALLOCATION_FAILURE:
    return "the device has too little memory; use more devices or a smaller mesh";
  case CL_OUT_OF_RESOURCES:
    return "the device ran out of memory or other resources";
  case CL_OUT_OF_HOST_MEMORY:
    return "the driver ran out of host memory";
  case CL_INVALID_BUFFER_SIZE:
    return "a buffer is larger than the device allows; use smaller blocks";
  case CL_INVALID_ARG_SIZE:
    return "its arguments have another size on the device than on the host";
  default:
    return "the driver refused the call";
  }
}

#endif
