/* The way from a command line to a configured simulation, which run, resume and check share. */
#include "core/app/commands.h"

AuStatus au_configure(AuSim *sim, AuConfig *config, const AuArguments *arguments, AuError *error) {
  for (int i = 0; config && i < arguments->assignments.count; i++) {
    au_config_set(config, arguments->assignments.items[i]);
  }
  const AuStatus status = au_error_agree(error);
  if (status != AU_OK) {
    au_config_free(config);
    return status;
  }
  return au_sim_configure(sim, config, error);
}

AuStatus au_configure_from_file(AuSim *sim, const AuArguments *arguments, AuError *error) {
  return au_configure(sim, au_config_read(arguments->operands[0], error), arguments, error);
}
