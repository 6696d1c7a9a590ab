/* The OpenCL back end: one device and one queue for each rank, and the buffers on it. */
#include "core/backend/opencl/state.h"

#ifdef AU_HAVE_OPENCL

#include "core/base/ranks.h"
#include "core/base/text.h"

bool au_opencl_check(AuOpencl *self, cl_int code, const char *action) {
  if (code != CL_SUCCESS && self->failure.status == AU_OK) {
    au_fail(&self->failure, AU_FAILED, "%s failed on %s: %s (OpenCL error %d)", action,
            self->device.name, au_opencl_reason(code), code);
  }
  return code == CL_SUCCESS;
}

static size_t buffer_bytes(size_t count) {
  return AU_MAX(count, 1) * sizeof(double);
}

/* Drivers often grant memory that they do not have, and fail at a later launch. */
static bool has_room(AuOpencl *self, size_t bytes) {
  if (self->failure.status != AU_OK) {
    return false;
  }
  if (bytes > self->device.buffer_limit) {
    au_fail(&self->failure, AU_FAILED,
            "a buffer of %s is more than the %s that %s allows: use a smaller mesh.block",
            au_bytes_text((double)bytes).text,
            au_bytes_text((double)self->device.buffer_limit).text, self->device.name);
  } else if (self->allocated + bytes > self->base.memory_limit) {
    au_fail(&self->failure, AU_FAILED,
            "%s has too little memory: this rank may use %s there and needs more than %s; use "
            "more devices or a smaller mesh",
            self->device.name, au_bytes_text((double)self->base.memory_limit).text,
            au_bytes_text((double)(self->allocated + bytes)).text);
  }
  return self->failure.status == AU_OK;
}

static double *allocate(AuBackend *backend, size_t count) {
  AuOpencl *self = (AuOpencl *)backend;
  const size_t bytes = buffer_bytes(count);
  if (!has_room(self, bytes)) {
    return NULL;
  }
  cl_int code = CL_SUCCESS;
  cl_mem buffer = self->api.CreateBuffer(self->context, CL_MEM_READ_WRITE, bytes, NULL, &code);
  if (!au_opencl_check(self, code, "allocating a buffer")) {
    return NULL;
  }
  self->allocated += bytes;
  const double zero = 0.0;
  code =
      self->api.EnqueueFillBuffer(self->queue, buffer, &zero, sizeof zero, 0, bytes, 0, NULL, NULL);
  au_opencl_check(self, code, "clearing a buffer");
  return (double *)buffer;
}

static void release(AuBackend *backend, double *buffer, size_t count) {
  AuOpencl *self = (AuOpencl *)backend;
  if (buffer) {
    self->allocated -= buffer_bytes(count);
    self->api.ReleaseMemObject((cl_mem)buffer);
  }
}

/* These two always copy. A true mapping on a device that shares the host's memory would hide a
 * missing transfer. */
static double *map(AuBackend *backend, double *buffer, size_t first, size_t count,
                   AuAccess access) {
  AuOpencl *self = (AuOpencl *)backend;
  double *copy = AU_NEW(double, AU_MAX(count, 1));
  if ((access & AU_READ) && count > 0 && self->failure.status == AU_OK) {
    const cl_int code =
        self->api.EnqueueReadBuffer(self->queue, (cl_mem)buffer, CL_TRUE, first * sizeof(double),
                                    count * sizeof(double), copy, 0, NULL, NULL);
    au_opencl_check(self, code, "reading a buffer");
    backend->bytes_moved += count * sizeof(double);
  }
  return copy;
}

static void unmap(AuBackend *backend, double *buffer, size_t first, size_t count, AuAccess access,
                  double *mapped) {
  AuOpencl *self = (AuOpencl *)backend;
  if ((access & AU_WRITE) && count > 0 && self->failure.status == AU_OK) {
    const cl_int code =
        self->api.EnqueueWriteBuffer(self->queue, (cl_mem)buffer, CL_TRUE, first * sizeof(double),
                                     count * sizeof(double), mapped, 0, NULL, NULL);
    au_opencl_check(self, code, "writing a buffer");
    backend->bytes_moved += count * sizeof(double);
  }
  free(mapped);
}

static AuStatus finish(AuBackend *backend, AuError *error) {
  AuOpencl *self = (AuOpencl *)backend;
  if (self->failure.status == AU_OK) {
    au_opencl_check(self, self->api.Finish(self->queue), "running the kernels");
  }
  if (self->failure.status != AU_OK) {
    return au_fail(error, self->failure.status, "%s", self->failure.text);
  }
  return AU_OK;
}

static void close_backend(AuBackend *backend) {
  AuOpencl *self = (AuOpencl *)backend;
  if (self->queue) {
    self->api.Finish(self->queue);
    self->api.ReleaseCommandQueue(self->queue);
  }
  for (int n = 0; n < self->kernels.count; n++) {
    self->api.ReleaseKernel(self->kernels.items[n].handle);
  }
  if (self->context) {
    self->api.ReleaseContext(self->context);
  }
  au_error_clear(&self->failure);
  free(self->kernels.items);
  free(self->description);
  free(self);
}

/* PoCL would take every core for every rank. Its variable was renamed in release 4. */
static void limit_driver_threads(void) {
  char *threads = au_format("%d", au_thread_count());
  if (!getenv("POCL_MAX_PTHREAD_COUNT") && !getenv("POCL_CPU_MAX_CU_COUNT")) {
    setenv("POCL_MAX_PTHREAD_COUNT", threads, 0);
    setenv("POCL_CPU_MAX_CU_COUNT", threads, 0);
  }
  free(threads);
}

static void create_queue(AuOpencl *self) {
  const cl_context_properties properties[] = {CL_CONTEXT_PLATFORM,
                                              (cl_context_properties)self->device.platform, 0};
  cl_int code = CL_SUCCESS;
  self->context = self->api.CreateContext(properties, 1, &self->device.id, NULL, NULL, &code);
  if (au_opencl_check(self, code, "opening the device")) {
    self->queue = self->api.CreateCommandQueue(self->context, self->device.id, 0, &code);
    au_opencl_check(self, code, "making a queue");
  }
}

static AuBackend interface_of(const AuOpencl *self, const AuBackendOptions *options) {
  AuBackend base = {.description = self->description,
                    .buffer_limit = self->device.buffer_limit,
                    .memory_limit = self->device.memory / (cl_ulong)self->device.sharers,
                    .compile = au_opencl_compile,
                    .allocate = allocate,
                    .release = release,
                    .map = map,
                    .unmap = unmap,
                    .launch = au_opencl_launch,
                    .finish = finish,
                    .close = close_backend};
  if (options->buffer_bytes > 0) {
    base.buffer_limit = AU_MIN(base.buffer_limit, (size_t)options->buffer_bytes);
  }
  return base;
}

AuBackend *au_opencl_backend_open(const AuBackendOptions *options, AuError *error) {
  limit_driver_threads();
  AuOpencl *self = AU_NEW(AuOpencl, 1);
  if (au_opencl_load(&self->api, error) != AU_OK ||
      au_device_choose(&self->api, options->device, &self->device, error) != AU_OK) {
    free(self);
    return NULL;
  }
  self->description = au_format("OpenCL device %d, %s", self->device.index, self->device.name);
  self->save_folder = options->save_program;
  self->base = interface_of(self, options);
  create_queue(self);
  if (finish(&self->base, error) != AU_OK) {
    close_backend(&self->base);
    return NULL;
  }
  return &self->base;
}

#endif
