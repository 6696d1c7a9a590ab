/* Puts declarations of options into words, for `aureole plugins` and the reference pages. */
#include "core/app/describe.h"

#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/config/option.h"
#include <stdio.h>

/* An option in words, with what the user would type between backquotes. */
typedef struct {
  const char *key;
  const char *values;
  const char *fallback;
  const char *help;
} Entry;

typedef void (*PrintEntry)(const Entry *entry);

static void append_choices(AuString *words, const AuOption *option) {
  const char **names = au_option_choices(option);
  for (int i = 0; names[i]; i++) {
    const char *separator = names[i + 1] ? ", " : " or ";
    au_string_append(words, "%s`%s`", i ? separator : "", names[i]);
  }
  free((void *)names);
}

static void append_one_value(AuString *words, const AuOption *option) {
  static const char *const types[] = {
      [AU_TYPE_NUMBER] = "number", [AU_TYPE_INTEGER] = "integer", [AU_TYPE_BOOLEAN] = "boolean",
      [AU_TYPE_TEXT] = "text",     [AU_TYPE_PATH] = "path",       [AU_TYPE_OBJECT] = "object"};
  if (option->type == AU_TYPE_CHOICE) {
    append_choices(words, option);
  } else if (option->type == AU_TYPE_PLUGIN) {
    au_string_append(words, "%s plugin", option->choices);
  } else {
    au_string_append(words, "%s", types[option->type]);
  }
  if (option->range) {
    const char *alternative = option->type == AU_TYPE_TEXT ? ", or integer" : "";
    au_string_append(words, "%s in %s", alternative, option->range);
  }
  if (option->shorthand) {
    au_string_append(words, ", or its `%s` alone", option->shorthand);
  }
}

static char *describe_values(const AuOption *option) {
  AuString words = {0};
  au_string_append(&words, "%s", option->broadcast ? "one value or " : "");
  if (option->list) {
    au_string_append(&words, "list: ");
  } else if (option->count > 0) {
    au_string_append(&words, "list of %d: ", option->count);
  }
  append_one_value(&words, option);
  if (option->unit) {
    au_string_append(&words, " (%s)", option->unit);
  }
  return words.text;
}

static void print_entries(const AuOption *options, const char *prefix, PrintEntry print) {
  for (const AuOption *option = options; option && option->name; option++) {
    char *key = au_format("%s%s", prefix, option->name);
    char *values = describe_values(option);
    char *fallback = option->fallback ? au_format("`%s`", option->fallback)
                                      : au_format("%s", option->optional ? "absent" : "required");
    const bool repeats =
        option > options && option->members && option->members == option[-1].members;
    char *help = au_format("%s%s%s", option->help ? option->help : "",
                           repeats ? ". Its keys are as above" : "",
                           option->frozen ? " (fixed on resume)" : "");
    print(&(Entry){key, values, fallback, help});
    char *inner = au_format("%s.%s", key, option->list || option->count > 0 ? "N." : "");
    print_entries(repeats ? NULL : option->members, inner, print);
    free(inner);
    free(help);
    free(fallback);
    free(values);
    free(key);
  }
}

static void print_plain(const Entry *entry) {
  printf("  %s: %s; %s%s\n      %s\n", entry->key, entry->values,
         *entry->fallback == 'r' ? "" : "default ", entry->fallback, entry->help);
}

static void print_cell(const char *text) {
  for (const char *c = text; *c; c++) {
    printf("%s%c", *c == '|' || *c == '<' || *c == '*' ? "\\" : "", *c);
  }
  printf(" |");
}

static void print_row(const Entry *entry) {
  printf("| `%s` | %s | %s | ", entry->key, entry->values, entry->fallback);
  print_cell(entry->help);
  printf("\n");
}

void au_print_options(const AuOption *options) {
  print_entries(options, "", print_plain);
}

void au_print_option_table(const AuOption *options) {
  printf("\n| Key | Values | Default | Meaning |\n|---|---|---|---|\n");
  print_entries(options, "", print_row);
}

void au_print_page_head(const char *title, const char *command) {
  printf("# %s\n\n`make reference` writes this page with `aureole %s --markdown`, from the tables "
         "that\nvalidate a configuration. Quantities are in code units unless a unit is given.\n",
         title, command);
}
