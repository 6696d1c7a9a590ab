/* Compiles the composed programs for the device, and keeps their kernels. */
#include "core/backend/opencl/state.h"

#ifdef AU_HAVE_OPENCL

#include "core/backend/opencl/compose.h"
#include "core/backend/opencl/own_names.h"
#include "core/base/ranks.h"
#include "core/base/text.h"

#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

static AuStatus save(const char *folder, const char *name, const char *text, AuError *error) {
  char *path = au_format("%s/%s.cl", folder, name);
  FILE *file = mkdir(folder, 0777) == 0 || errno == EEXIST ? fopen(path, "w") : NULL;
  const bool written = file && fputs(text, file) >= 0;
  const bool closed = file && fclose(file) == 0;
  AuStatus status = AU_OK;
  if (!written || !closed) {
    status = au_fail(error, AU_BAD_INPUT, "backend.save_program: cannot write %s: %s", path,
                     strerror(errno));
  }
  free(path);
  return status;
}

/* Compilers that are built on LLVM take over the signals on which a run writes a checkpoint. */
static cl_int build(const AuOpencl *self, cl_program program) {
  static const int signals[] = {SIGINT, SIGTERM, SIGUSR1, SIGXFSZ};
  struct sigaction handlers[AU_COUNT(signals)];
  for (int n = 0; n < AU_COUNT(signals); n++) {
    sigaction(signals[n], NULL, &handlers[n]);
  }
  const cl_int code =
      self->api.BuildProgram(program, 1, &self->device.id, "-cl-std=CL1.2 -w", NULL, NULL);
  for (int n = 0; n < AU_COUNT(signals); n++) {
    sigaction(signals[n], &handlers[n], NULL);
  }
  return code;
}

static char *build_log(const AuOpencl *self, cl_program program) {
  size_t size = 0;
  self->api.GetProgramBuildInfo(program, self->device.id, CL_PROGRAM_BUILD_LOG, 0, NULL, &size);
  char *log = AU_NEW(char, size + 1);
  self->api.GetProgramBuildInfo(program, self->device.id, CL_PROGRAM_BUILD_LOG, size, log, NULL);
  au_own_names_hide(log);
  for (size_t end = strlen(log); end > 0 && log[end - 1] == '\n'; end--) {
    log[end - 1] = '\0';
  }
  return log;
}

static void report_build(AuOpencl *self, const AuProgram *program, cl_program handle) {
  AuString subject = {0};
  au_string_append(&subject, "the %s kernels", program->name);
  for (int n = 0; n < AU_PROGRAM_MAX_PLUGINS; n++) {
    if (program->plugins[n]) {
      au_string_append(&subject, ", with the %s plugin \"%s\"", program->plugins[n]->kind,
                       program->plugins[n]->name);
    }
  }
  char *log = build_log(self, handle);
  au_fail(&self->failure, AU_BAD_INPUT, "%s cannot compile %s:\n%s", self->device.name,
          subject.text, log);
  free(log);
  free(subject.text);
}

/* The kernels keep their program alive. */
static void keep_kernels(AuOpencl *self, cl_program program) {
  cl_uint count = 0;
  self->api.CreateKernelsInProgram(program, 0, NULL, &count);
  cl_kernel *handles = AU_NEW(cl_kernel, count + 1);
  const cl_int code = count ? self->api.CreateKernelsInProgram(program, count, handles, NULL) : 0;
  for (cl_uint n = 0; au_opencl_check(self, code, "creating the kernels") && n < count; n++) {
    AuDeviceKernel kernel = {.handle = handles[n]};
    self->api.GetKernelInfo(handles[n], CL_KERNEL_FUNCTION_NAME, sizeof kernel.name - 1,
                            kernel.name, NULL);
    AU_APPEND(self->kernels, kernel);
  }
  free(handles);
}

static void compile_text(AuOpencl *self, const AuProgram *program, const char *text) {
  cl_int code = CL_SUCCESS;
  cl_program handle = self->api.CreateProgramWithSource(self->context, 1, &text, NULL, &code);
  if (!au_opencl_check(self, code, "creating a program")) {
    return;
  }
  code = build(self, handle);
  if (code == CL_BUILD_PROGRAM_FAILURE) {
    report_build(self, program, handle);
  } else if (au_opencl_check(self, code, "compiling a program")) {
    keep_kernels(self, handle);
  }
  self->api.ReleaseProgram(handle);
}

AuStatus au_opencl_compile(AuBackend *backend, const AuProgram *programs, int count,
                           const AuSource *const *library, AuError *error) {
  AuOpencl *self = (AuOpencl *)backend;
  const bool saving = self->save_folder && au_rank() == 0;
  for (int n = 0; n < count && self->failure.status == AU_OK; n++) {
    char *text = au_compose(&programs[n], library, &self->failure);
    if (text &&
        (!saving || save(self->save_folder, programs[n].name, text, &self->failure) == AU_OK)) {
      compile_text(self, &programs[n], text);
    }
    free(text);
  }
  return backend->finish(backend, error);
}

#endif
