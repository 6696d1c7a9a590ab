/* `aureole plugins`: what is installed, and the options of each. */
#include "core/app/commands.h"
#include "core/app/describe.h"
#include "core/base/text.h"
#include "core/config/option.h"
#include "core/loader/loader.h"
#include <string.h>

static void print_plugin(const AuPlugin *plugin, const char *name, bool markdown) {
  const bool has_options = au_options_count(plugin->options) > 0;
  if (markdown) {
    printf("\n### `%s`\n\n%s\n", name, plugin->help);
  } else {
    printf("%s/%s: %s\n\n%s\n", plugin->kind, name, plugin->help,
           has_options ? "Options:" : "It has no options.");
    au_print_options(plugin->options);
  }
  if (markdown && has_options) {
    au_print_option_table(plugin->options);
  }
}

static void print_kind(const char *kind, bool markdown, AuError *error) {
  printf(markdown ? "\n## %s\n" : "%s\n", kind);
  char **names = au_loader_names(kind);
  for (int i = 0; names[i]; i++) {
    const AuPlugin *plugin = au_loader_open(kind, names[i], error);
    if (plugin && markdown) {
      print_plugin(plugin, names[i], true);
    } else if (plugin) {
      printf("  %-22s %s\n", names[i], plugin->help);
    }
  }
  au_loader_free_names(names);
}

static void print_all(char *const *kinds, bool markdown, AuError *error) {
  if (markdown) {
    au_print_page_head("Built-in plugins", "plugins");
  }
  for (; *kinds; kinds++) {
    if (strcmp(*kinds, AU_MODULE_KIND) != 0) {
      print_kind(*kinds, markdown, error);
    }
  }
  if (!markdown) {
    puts("\n`aureole plugins KIND/NAME` lists a plugin's options.");
  }
}

/* `wanted` is KIND or KIND/NAME. */
static void print_wanted(char *const *kinds, const char *wanted, bool markdown, AuError *error) {
  char *kind = au_format("%.*s", (int)strcspn(wanted, "/"), wanted);
  const char *name = wanted + strlen(kind) + (strchr(wanted, '/') != NULL);
  const char *nearest = au_nearest_name(kind, (const char *const *)kinds);
  if (!nearest || strcmp(nearest, kind) != 0) {
    char *advice = au_suggest(kind, (const char *const *)kinds);
    au_fail(error, AU_BAD_INPUT, "there is no kind of plugin \"%s\"; %s", kind, advice);
    free(advice);
  } else if (*name) {
    const AuPlugin *plugin = au_loader_open(kind, name, error);
    if (plugin) {
      print_plugin(plugin, name, markdown);
    }
  } else {
    print_kind(kind, markdown, error);
  }
  free(kind);
}

AuStatus au_command_plugins(const AuArguments *arguments, AuError *error) {
  char **kinds = au_loader_names(NULL);
  if (arguments->operands[0]) {
    print_wanted(kinds, arguments->operands[0], arguments->markdown, error);
  } else {
    print_all(kinds, arguments->markdown, error);
  }
  au_loader_free_names(kinds);
  return error->status;
}
