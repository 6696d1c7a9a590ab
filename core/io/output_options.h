/* The `output` section of the configuration. */
#ifndef CORE_IO_OUTPUT_OPTIONS_H
#define CORE_IO_OUTPUT_OPTIONS_H

#include <aureole/plugin.h>

typedef struct {
  AuList snapshots;
  struct AuHistoryOptions *history;
  struct AuCheckpointOptions *checkpoint;
} AuOutputOptions;

extern const AuOption au_output_options[];

#endif
