/* Interprets and checks declarations of options. */
#include "core/config/option.h"

#include "core/base/memory.h"
#include "core/config/json.h"
#include <string.h>

/* Reads a number and the one of `marks` that follows it. Returns that mark, or 0. */
static char read_bound(const char **text, const char *marks, double *bound) {
  char *end = NULL;
  *bound = strtod(*text, &end);
  const char *mark = end + strspn(end, " ");
  if (end == *text || !*mark || !strchr(marks, *mark)) {
    return 0;
  }
  *text = mark + 1;
  return *mark;
}

bool au_interval_parse(const char *text, AuInterval *interval) {
  *interval = (AuInterval){-INFINITY, INFINITY, true, true};
  if (!text) {
    return true;
  }
  const char opener = *text++;
  if ((opener != '(' && opener != '[') || !read_bound(&text, ",", &interval->lower)) {
    return false;
  }
  const char closer = read_bound(&text, ")]", &interval->upper);
  interval->lower_open = opener == '(';
  interval->upper_open = closer == ')';
  return closer && !*text && interval->lower <= interval->upper;
}

bool au_interval_holds(const AuInterval *interval, double value) {
  return (interval->lower_open ? value > interval->lower : value >= interval->lower) &&
         (interval->upper_open ? value < interval->upper : value <= interval->upper);
}

const char **au_option_choices(const AuOption *option) {
  /* The names follow the pointers, of which there cannot be more than characters. */
  const size_t length = strlen(option->choices) + 1;
  const char **names = (const char **)au_allocate(length + 1, sizeof(char *) + 1);
  char *rest = memcpy((void *)(names + length + 1), option->choices, length);
  for (int i = 0; rest; i++) {
    names[i] = strsep(&rest, "|");
  }
  return names;
}

size_t au_option_item_size(const AuOption *option) {
  switch (option->type) {
  case AU_TYPE_NUMBER:
    return sizeof(double);
  case AU_TYPE_INTEGER:
    return sizeof(AuInteger);
  case AU_TYPE_BOOLEAN:
  case AU_TYPE_CHOICE:
    return sizeof(int);
  case AU_TYPE_OBJECT:
    return option->size;
  default:
    return sizeof(void *);
  }
}

bool au_option_is_indirect(const AuOption *option) {
  return option->type == AU_TYPE_OBJECT && option->optional && !option->list && option->count == 0;
}

size_t au_option_member_size(const AuOption *option) {
  if (option->list) {
    return sizeof(AuList);
  }
  if (au_option_is_indirect(option)) {
    return sizeof(void *);
  }
  return au_option_item_size(option) * (size_t)AU_MAX(option->count, 1);
}

int au_options_count(const AuOption *options) {
  int count = 0;
  while (options && options[count].name) {
    count++;
  }
  return count;
}

const AuOption *au_options_find(const AuOption *options, const char *name) {
  for (; options && options->name; options++) {
    if (strcmp(options->name, name) == 0) {
      return options;
    }
  }
  return NULL;
}

static bool is_json(const char *text) {
  AuError error = {0};
  cJSON_Delete(au_json_parse(text, "", &error));
  const bool parsed = error.status == AU_OK;
  au_error_clear(&error);
  return parsed;
}

const char *au_option_fault(const AuOption *option, size_t size) {
  AuInterval interval;
  if (option->type < AU_TYPE_NUMBER || option->type > AU_TYPE_PLUGIN) {
    return "has a type that this release does not know";
  }
  if (!*option->name || strchr(option->name, '.') || strcmp(option->name, AU_PLUGIN_KEY) == 0) {
    return "needs another name, with no dot and other than \"" AU_PLUGIN_KEY "\"";
  }
  if (option->offset + au_option_member_size(option) > size) {
    return "lies outside its struct; is .self_size set?";
  }
  if (!au_interval_parse(option->range, &interval)) {
    return "has a .range that is no interval, such as \"(0, inf)\"";
  }
  if (option->fallback && !is_json(option->fallback)) {
    return "has a .fallback that is not JSON; text needs its own quotes";
  }
  if ((option->type == AU_TYPE_CHOICE || option->type == AU_TYPE_PLUGIN) && !option->choices) {
    return "has no .choices";
  }
  if (option->shorthand && !au_options_find(option->members, option->shorthand)) {
    return "has a .shorthand that is none of its members";
  }
  return NULL;
}
