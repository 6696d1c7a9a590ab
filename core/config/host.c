/* Instances of plugins, and the services that the host gives them. */
#include "core/config/private.h"

enum { MAX_FILE_BYTES = 200000000 };

typedef struct {
  AuInstance instance;
  AuConfig *config;
  const char *key;
} Context;

__attribute__((format(printf, 3, 4))) static AuStatus refuse(const AuHost *host, const char *option,
                                                             const char *format, ...) {
  const Context *context = host->context;
  va_list arguments;
  va_start(arguments, format);
  char *message = au_vformat(format, arguments);
  va_end(arguments);
  char *key = au_format("%s%s%s", context->key, option ? "." : "", option ? option : "");
  const AuStatus status = au_config_refuse(context->config, key, "%s", message);
  free(key);
  free(message);
  return status;
}

__attribute__((format(printf, 2, 3))) static void note(const AuHost *host, const char *format,
                                                       ...) {
  const Context *context = host->context;
  va_list arguments;
  va_start(arguments, format);
  char *message = au_vformat(format, arguments);
  va_end(arguments);
  au_note("%s: %s", context->key, message);
  free(message);
}

static void *allocate(const AuHost *host, size_t count, size_t size) {
  const Context *context = host->context;
  return au_config_own(context->config, au_allocate(count, size));
}

static const char *read_text(const AuHost *host, const char *option, const char *path) {
  const Context *context = host->context;
  char *reason = NULL;
  char *text = au_text_read(path, MAX_FILE_BYTES, &reason);
  if (!text) {
    refuse(host, option, "cannot read %s: %s", path, reason);
    free(reason);
    return NULL;
  }
  return au_config_own(context->config, text);
}

AuInstance *au_instance_create(AuConfig *config, const AuPlugin *plugin, const char *key) {
  Context *context = au_config_own(config, AU_NEW(Context, 1));
  /* Whole doubles, because self is copied to devices as a table. */
  double *self = au_config_own(config, AU_NEW(double, plugin->self_size / sizeof(double) + 1));
  const AuHost host = {sizeof(AuHost), context, refuse, note, allocate, read_text};
  *context = (Context){{plugin, plugin->interface, self, host}, config, key};
  return &context->instance;
}
