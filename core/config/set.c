/* Applies --set KEY=VALUE to the document. The keys are checked later, with all the others. */
#include "core/config/private.h"
#include <string.h>

static const char *key_fault(const char *key) {
  int depth = 1;
  for (const char *c = key; *c; c++) {
    depth += *c == '.';
  }
  if (!*key || *key == '.' || key[strlen(key) - 1] == '.' || strstr(key, "..")) {
    return "a key is names joined by single dots, as in time.end";
  }
  if (strchr(key, '[')) {
    return "items of a list are numbered after a dot, as in output.snapshots.0.every";
  }
  return depth > AU_JSON_MAX_DEPTH ? "the key is nested too deeply" : NULL;
}

/* JSON, or else plain text. What opens like a list or an object is surely meant as one. */
static cJSON *parse_value(AuConfig *config, const char *key, const char *text) {
  AuError ignored = {0};
  const char first = text[strspn(text, " \t\r\n")];
  const bool must_parse = first == '{' || first == '[';
  char *name = au_format("--set %s", key);
  cJSON *value = au_json_parse(text, name, must_parse ? config->error : &ignored);
  if (ignored.status != AU_OK || cJSON_IsRaw(value)) {
    cJSON_Delete(value);
    value = cJSON_CreateString(text);
  }
  free(name);
  au_error_clear(&ignored);
  return value ? au_json_set_origin(value, AU_FROM_SET) : NULL;
}

/* Puts `value` in the place of `old`, which may be NULL. */
static void place(cJSON *parent, cJSON *old, const char *name, cJSON *value) {
  if (cJSON_IsObject(parent)) {
    cJSON_Delete(cJSON_DetachItemViaPointer(parent, old));
    cJSON_AddItemToObject(parent, name, value);
  } else if (old) {
    cJSON_ReplaceItemViaPointer(parent, old, value);
  } else {
    cJSON_AddItemToArray(parent, value);
  }
}

static bool starts_with_index(const char *key) {
  return au_json_index(key, strcspn(key, ".")) >= 0;
}

/* What can hold the rest of the key: `child` itself, or a new value in its place. */
static cJSON *open_child(cJSON *parent, cJSON *child, const char *name, const char *rest) {
  if (cJSON_IsObject(child) || cJSON_IsArray(child)) {
    return child;
  }
  const bool is_bare = child && !cJSON_IsNull(child);
  if (is_bare && starts_with_index(rest)) {
    return child;
  }
  cJSON *opened = starts_with_index(rest) ? cJSON_CreateArray() : cJSON_CreateObject();
  au_json_set_origin(opened, AU_FROM_SET_PATH);
  if (is_bare) {
    cJSON_AddItemToObject(opened, AU_BARE_KEY, cJSON_Duplicate(child, false));
  }
  place(parent, child, name, opened);
  return opened;
}

/* Why `parent` cannot take `value` at the start of `key`; NULL if it can. The caller frees it. */
static char *place_fault(const cJSON *parent, const char *key, const cJSON *value) {
  if (cJSON_IsObject(parent)) {
    return NULL;
  }
  if (!cJSON_IsArray(parent)) {
    return au_format("there is a single value here and no list; set the whole list");
  }
  const int index = au_json_index(key, strcspn(key, "."));
  const int count = cJSON_GetArraySize(parent);
  if (index < 0 || index > count || (index == count && cJSON_IsNull(value))) {
    return au_format("this is a list of %d, whose items are numbered from 0", count);
  }
  return NULL;
}

/* Takes over `value`. A null with nothing to remove stays, so that its key is checked. */
static char *assign(cJSON *parent, const char *key, cJSON *value) {
  char *fault = place_fault(parent, key, value);
  if (fault) {
    cJSON_Delete(value);
    return fault;
  }
  char *name = au_format("%.*s", (int)strcspn(key, "."), key);
  cJSON *child = au_json_descend(parent, &key);
  if (*key) {
    fault = assign(open_child(parent, child, name, key), key, value);
  } else if (child && cJSON_IsNull(value)) {
    cJSON_Delete(cJSON_DetachItemViaPointer(parent, child));
    cJSON_Delete(value);
  } else {
    place(parent, child, name, value);
  }
  free(name);
  return fault;
}

AuStatus au_config_set(AuConfig *config, const char *assignment) {
  const char *equals = strchr(assignment, '=');
  if (!equals) {
    return au_config_report(config, AU_FROM_SET, assignment, "expected KEY=VALUE");
  }
  const char *key =
      au_config_own(config, au_format("%.*s", (int)(equals - assignment), assignment));
  if (key_fault(key)) {
    return au_config_report(config, AU_FROM_SET, key, key_fault(key));
  }
  cJSON *value = parse_value(config, key, equals + 1);
  if (!value) {
    return AU_BAD_INPUT;
  }
  char *fault = assign(config->document, key, value);
  const AuStatus status = fault ? au_config_report(config, AU_FROM_SET, key, fault) : AU_OK;
  free(fault);
  return status;
}
