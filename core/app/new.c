/* `aureole new`: writes a working plugin from the templates, which are part of the program. */
#include "core/app/commands.h"
#include "core/base/text.h"
#include "core/loader/loader.h"
#include <ctype.h>
#include <errno.h>
#include <string.h>
#include <sys/stat.h>

#define TEMPLATES "tools/templates/"

enum { LONGEST_NAME = 60 };

/* A word of the templates, and what takes its place. */
typedef struct {
  const char *mark; /* NULL ends a table */
  const char *text;
} Substitution;

/* NULL if there is no such template. */
static const char *find_template(const char *stem, const char *extension) {
  char *path = au_format(TEMPLATES "%s%s", stem, extension);
  const AuSource *source = au_embedded_sources;
  while (source->path && strcmp(source->path, path) != 0) {
    source++;
  }
  free(path);
  return source->text;
}

/* The kinds are the C files among the templates. */
static void refuse_kind(const char *kind, AuError *error) {
  AU_ARRAY(char *) kinds = {0};
  for (const AuSource *source = au_embedded_sources; source->path; source++) {
    if (strncmp(source->path, TEMPLATES, strlen(TEMPLATES)) == 0 &&
        strcmp(strrchr(source->path, '.'), ".c") == 0) {
      const char *file = source->path + strlen(TEMPLATES);
      AU_APPEND(kinds, au_format("%.*s", (int)strcspn(file, "."), file));
    }
  }
  AU_APPEND(kinds, NULL);
  char *advice = au_suggest(kind, (const char *const *)kinds.items);
  au_fail(error, AU_BAD_INPUT, "there is no kind of plugin \"%s\"; %s", kind, advice);
  free(advice);
  au_loader_free_names(kinds.items);
}

/* The name goes into C, JSON, a Makefile and file names, and is safe in all only if it is plain. */
static bool is_plain(const char *name) {
  const char *end = name;
  while (isalnum((unsigned char)*end) || *end == '_' || *end == '-') {
    end++;
  }
  return isalpha((unsigned char)*name) && !*end && end - name <= LONGEST_NAME;
}

/* The folder of the public headers, as it must be written between single quotes in a Makefile. */
static char *quote_include_folder(void) {
  char *prefix = au_loader_prefix();
  AuString quoted = {0};
  for (const char *c = prefix; *c; c++) {
    const char *escape = *c == '$' ? "$" : *c == '#' ? "\\" : *c == '\'' ? "'\\'" : "";
    au_string_append(&quoted, "%s%c", escape, *c);
  }
  au_string_append(&quoted, "/include");
  free(prefix);
  return quoted.text;
}

static void put_substituted(FILE *file, const char *text, const Substitution *substitutions) {
  while (*text) {
    const Substitution *match = substitutions;
    while (match->mark && strncmp(text, match->mark, strlen(match->mark)) != 0) {
      match++;
    }
    if (match->mark) {
      fputs(match->text, file);
      text += strlen(match->mark);
    } else {
      fputc(*text++, file);
    }
  }
}

/* Takes over `path`. */
static void write_file(char *path, const char *text, const Substitution *substitutions,
                       AuError *error) {
  FILE *file = fopen(path, "w");
  if (file) {
    put_substituted(file, text, substitutions);
  }
  if (!file || fclose(file) != 0) {
    au_fail(error, AU_FAILED, "cannot write %s: %s", path, strerror(errno));
  }
  free(path);
}

static void write_plugin(const char *kind, const char *name, AuError *error) {
  char *include = quote_include_folder();
  const Substitution words[] = {{"@NAME@", name}, {"@INCLUDE@", include}, {0}};
  write_file(au_format("%s/%s.c", name, name), find_template(kind, ".c"), words, error);
  write_file(au_format("%s/%s.json", name, name), find_template(kind, ".json"), words, error);
  write_file(au_format("%s/Makefile", name), find_template("plugin", ".mk"), words, error);
  free(include);
}

AuStatus au_command_new(const AuArguments *arguments, AuError *error) {
  const char *kind = arguments->operands[0];
  const char *name = arguments->operands[1];
  if (!find_template(kind, ".c")) {
    refuse_kind(kind, error);
  }
  if (!is_plain(name)) {
    au_fail(error, AU_BAD_INPUT,
            "\"%s\" cannot name a plugin: start with a letter, and use at most %d ASCII letters, "
            "digits, _ and -",
            name, LONGEST_NAME);
  }
  if (error->status != AU_OK) {
    return error->status;
  }
  if (mkdir(name, S_IRWXU | S_IRWXG | S_IRWXO) != 0) {
    return au_fail(error, AU_BAD_INPUT, "cannot make the folder %s: %s", name, strerror(errno));
  }
  write_plugin(kind, name, error);
  if (error->status == AU_OK) {
    printf("Wrote %s/%s.c, its Makefile and a configuration. Build and run it:\n"
           "  make -C %s\n  aureole run %s/%s.json --out %s/out\n",
           name, name, name, name, name, name);
  }
  return error->status;
}
