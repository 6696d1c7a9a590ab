/* The answers of a program that was built without the OpenCL headers. */
#include "core/backend/opencl/opencl.h"

#ifndef AU_HAVE_OPENCL

static void *refuse(AuError *error) {
  au_fail(error, AU_BAD_INPUT,
          "this program was built without OpenCL: install the headers (Debian: opencl-headers), "
          "run `make clean` and build again, or use \"backend\": \"cpu\"");
  return NULL;
}

AuBackend *au_opencl_backend_open(const AuBackendOptions *options, AuError *error) {
  (void)options;
  return refuse(error);
}

char *au_opencl_describe_devices(AuError *error) {
  return refuse(error);
}

#endif
