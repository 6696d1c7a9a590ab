/* The keys of one object: which it takes, and what was meant by those that it does not. */
#include "core/config/private.h"
#include <string.h>

const char *au_binder_key(AuBinder *binder, const char *key, const char *name) {
  return au_config_own(binder->config, au_format("%s%s%s", key, *key ? "." : "", name));
}

AuScope au_scope_open(const AuSlot *slot, const char *main_name, const cJSON *fallback) {
  AuScope scope = {.key = slot->key, .main_name = main_name, .main_value = slot->value};
  if (cJSON_IsObject(slot->value)) {
    scope.object = slot->value;
    scope.main_value = cJSON_GetObjectItemCaseSensitive(slot->value, main_name);
  }
  if (!scope.main_value) {
    scope.main_value = cJSON_GetObjectItemCaseSensitive(slot->value, AU_BARE_KEY);
  }
  if (!scope.main_value && au_json_origin(slot->value) == AU_FROM_SET_PATH) {
    scope.main_value =
        cJSON_IsObject(fallback) ? cJSON_GetObjectItemCaseSensitive(fallback, main_name) : fallback;
  }
  return scope;
}

/* The keys that the scope takes, ending with NULL. The caller frees the array. */
static const char **declared_names(const AuScope *scope) {
  AU_ARRAY(const char *) names = {0};
  if (scope->main_name && !au_options_find(scope->sections->options, scope->main_name)) {
    AU_APPEND(names, scope->main_name);
  }
  for (int s = 0; s < scope->section_count; s++) {
    for (const AuOption *option = scope->sections[s].options; option && option->name; option++) {
      AU_APPEND(names, option->name);
    }
  }
  AU_APPEND(names, NULL);
  return names.items;
}

/* This leaves every option with its value. */
static void refuse_key(AuBinder *binder, const AuScope *scope, const cJSON *given,
                       const char *const *names) {
  binder->mistakes++;
  if (binder->on_trial) {
    return;
  }
  char *advice = au_suggest(given->string, names);
  char *message = au_format("unknown key; %s", advice);
  au_config_report(binder->config, au_json_origin(given),
                   au_binder_key(binder, scope->key, given->string), message);
  free(message);
  free(advice);
}

cJSON *au_refuse_unknown_keys(AuBinder *binder, const AuScope *scope) {
  const char **names = declared_names(scope);
  cJSON *meant = cJSON_CreateObject();
  for (const cJSON *given = scope->object ? scope->object->child : NULL; given;
       given = given->next) {
    bool known = scope->main_name && strcmp(given->string, AU_BARE_KEY) == 0;
    for (int i = 0; names[i]; i++) {
      known = known || strcmp(given->string, names[i]) == 0;
    }
    if (known) {
      continue;
    }
    refuse_key(binder, scope, given, names);
    const char *nearest = au_nearest_name(given->string, names);
    if (nearest) {
      cJSON_AddItemToObject(meant, nearest, cJSON_Duplicate(given, true));
    }
  }
  free((void *)names);
  return meant;
}

void au_refuse_nameless_plugin(AuBinder *binder, const AuSlot *slot) {
  static const char *const wanted[] = {AU_PLUGIN_KEY, NULL};
  for (const cJSON *given = slot->value->child; given; given = given->next) {
    if (au_nearest_name(given->string, wanted)) {
      const AuSlot misspelt = {.key = au_binder_key(binder, slot->key, given->string),
                               .value = given};
      au_binder_refuse(binder, &misspelt, "unknown key; did you mean \"%s\"?", AU_PLUGIN_KEY);
      return;
    }
  }
  au_binder_refuse(binder, slot,
                   "needs the key \"%s\", with a name that `aureole plugins %s` lists",
                   AU_PLUGIN_KEY, slot->option->choices);
}
