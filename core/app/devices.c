/* `aureole devices`: lists the OpenCL devices of this machine. */
#include "core/app/commands.h"
#include "core/backend/opencl/opencl.h"

#include <stdio.h>

AuStatus au_command_devices(const AuArguments *arguments, AuError *error) {
  (void)arguments;
  char *text = au_opencl_describe_devices(error);
  if (!text) {
    return error->status;
  }
  fputs(text, stdout);
  free(text);
  return AU_OK;
}
