/* Checks and stores the values that hold no others: numbers, flags, text, paths and choices. */
#include "core/config/private.h"
#include <string.h>

/* Beyond this a double no longer holds every whole number. */
static const double largest_integer = 9007199254740991.0;

cJSON *au_binder_fail(AuBinder *binder, const AuSlot *slot) {
  binder->mistakes++;
  if (!binder->on_trial) {
    AU_APPEND(binder->config->unbound, slot->key);
  }
  return NULL;
}

cJSON *au_binder_refuse(AuBinder *binder, const AuSlot *slot, const char *format, ...) {
  const AuConfig *config = binder->config;
  au_binder_fail(binder, slot);
  if (binder->on_trial) {
    return NULL;
  }
  va_list arguments;
  va_start(arguments, format);
  char *message = au_vformat(format, arguments);
  va_end(arguments);
  const int origin =
      slot->value ? au_json_origin(slot->value) : au_config_origin(config, slot->key);
  au_config_report(config, origin, slot->key, message);
  free(message);
  return NULL;
}

cJSON *au_binder_expect(AuBinder *binder, const AuSlot *slot, const char *what) {
  char *found = au_json_describe(slot->value);
  const char *article = *found == '"' ? "the text " : "";
  au_binder_refuse(binder, slot, "must be %s, not %s%s", what, article, found);
  free(found);
  return NULL;
}

static bool check_range(AuBinder *binder, const AuSlot *slot) {
  AuInterval range;
  AU_REQUIRE(au_interval_parse(slot->option->range, &range));
  if (au_interval_holds(&range, slot->value->valuedouble)) {
    return true;
  }
  AuString wanted = {0};
  if (isfinite(range.lower)) {
    au_string_append(&wanted, "%s %s%s", range.lower_open ? "above" : "at least",
                     au_number_text(range.lower).text, isfinite(range.upper) ? " and " : "");
  }
  if (isfinite(range.upper)) {
    au_string_append(&wanted, "%s %s", range.upper_open ? "below" : "at most",
                     au_number_text(range.upper).text);
  }
  au_binder_expect(binder, slot, wanted.text ? wanted.text : slot->option->range);
  free(wanted.text);
  return false;
}

static bool is_whole(const cJSON *value) {
  return cJSON_IsNumber(value) && value->valuedouble == floor(value->valuedouble);
}

static cJSON *bind_number(AuBinder *binder, const AuSlot *slot) {
  const bool wants_integer = slot->option->type == AU_TYPE_INTEGER;
  if (cJSON_IsRaw(slot->value)) {
    return au_binder_expect(binder, slot, "a finite number");
  }
  if (wants_integer ? !is_whole(slot->value) : !cJSON_IsNumber(slot->value)) {
    return au_binder_expect(binder, slot, wants_integer ? "a whole number" : "a number");
  }
  if (!check_range(binder, slot)) {
    return NULL;
  }
  const double number = slot->value->valuedouble;
  if (!wants_integer) {
    *(double *)slot->target = number;
  } else if (fabs(number) <= largest_integer) {
    *(AuInteger *)slot->target = (AuInteger)number;
  } else {
    return au_binder_expect(binder, slot, "a whole number of a size below 2^53");
  }
  return au_json_set_origin(cJSON_CreateNumber(number), AU_FROM_DEFAULT);
}

static cJSON *bind_boolean(AuBinder *binder, const AuSlot *slot) {
  if (!cJSON_IsBool(slot->value)) {
    return au_binder_expect(binder, slot, "true or false");
  }
  *(AuFlag *)slot->target = cJSON_IsTrue(slot->value);
  return cJSON_CreateBool(cJSON_IsTrue(slot->value));
}

static cJSON *store_text(const AuSlot *slot, const char *text) {
  *(AuText *)slot->target = text;
  return cJSON_CreateString(text);
}

static cJSON *bind_text(AuBinder *binder, const AuSlot *slot) {
  const cJSON *value = slot->value;
  if (slot->option->range && is_whole(value)) {
    char *digits = au_config_own(binder->config, au_json_print(value));
    return check_range(binder, slot) ? store_text(slot, digits) : NULL;
  }
  if (!cJSON_IsString(value)) {
    return au_binder_expect(binder, slot, "text in double quotes");
  }
  return store_text(slot, au_config_own(binder->config, au_format("%s", value->valuestring)));
}

const char *au_bind_path(AuConfig *config, const cJSON *value) {
  const char *folder = au_json_origin(value) == AU_FROM_SET ? NULL : config->folder;
  return au_config_own(config, au_absolute_path(value->valuestring, folder));
}

static cJSON *bind_path(AuBinder *binder, const AuSlot *slot) {
  if (!cJSON_IsString(slot->value) || !*slot->value->valuestring) {
    return au_binder_expect(binder, slot, "a path");
  }
  return store_text(slot, au_bind_path(binder->config, slot->value));
}

static cJSON *bind_choice(AuBinder *binder, const AuSlot *slot) {
  const char *given = cJSON_IsString(slot->value) ? slot->value->valuestring : "";
  const char **names = au_option_choices(slot->option);
  int position = 0;
  while (names[position] && strcmp(names[position], given) != 0) {
    position++;
  }
  cJSON *resolved = NULL;
  if (names[position]) {
    *(int *)slot->target = position;
    resolved = cJSON_CreateString(given);
  } else {
    char *found = au_json_describe(slot->value);
    char *advice = au_suggest(given, names);
    au_binder_refuse(binder, slot, "cannot be %s; %s", found, advice);
    free(advice);
    free(found);
  }
  free((void *)names);
  return resolved;
}

cJSON *au_bind_plain(AuBinder *binder, const AuSlot *slot) {
  switch (slot->option->type) {
  case AU_TYPE_BOOLEAN:
    return bind_boolean(binder, slot);
  case AU_TYPE_TEXT:
    return bind_text(binder, slot);
  case AU_TYPE_PATH:
    return bind_path(binder, slot);
  case AU_TYPE_CHOICE:
    return bind_choice(binder, slot);
  default:
    return bind_number(binder, slot);
  }
}

void au_bind_absent(const AuOption *option, void *target) {
  memset(target, 0, au_option_member_size(option));
  for (int i = 0; !option->list && i < AU_MAX(option->count, 1); i++) {
    if (option->type == AU_TYPE_NUMBER) {
      ((double *)target)[i] = NAN;
    } else if (option->type == AU_TYPE_INTEGER) {
      ((AuInteger *)target)[i] = AU_ABSENT;
    } else if (option->type == AU_TYPE_CHOICE) {
      ((int *)target)[i] = -1;
    }
  }
}
