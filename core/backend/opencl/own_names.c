/* Finds and renames a plugin's own names, token by token. A #define for each name would not do: it
 * would also rename the members of public structs, as in `.scattering = scattering(rho)`. */
#include "core/backend/opencl/own_names.h"

#include "core/backend/opencl/source_text.h"
#include "core/base/text.h"

#include <ctype.h>
#include <string.h>

#define PREFIX "au_own"

typedef struct {
  const char *start;
  size_t length; /* 0 at the end of the text */
} Token;

typedef enum { BRACKET_OTHER, BRACKET_STRUCT, BRACKET_ENUM } Bracket;

enum { TRACKED_DEPTH = 64 };

/* Walks through a text. Directives are passed through, and do not change the nesting. */
typedef struct {
  Token token;
  Token previous;
  Token before_previous;
  const char *directive_end; /* tokens before this are in a directive */
  AuDirective directive;
  int depth; /* of all kinds of brackets */
  Bracket brackets[TRACKED_DEPTH];
} Scanner;

static bool is(Token token, const char *text) {
  return token.length == strlen(text) && strncmp(token.start, text, token.length) == 0;
}

static bool is_one_of(Token token, const char *characters) {
  return token.length == 1 && strchr(characters, *token.start);
}

static bool is_name(Token token) {
  return au_source_word_length(token.start) > 0 && !isdigit((unsigned char)*token.start);
}

static size_t number_length(const char *text) {
  size_t length = au_source_word_length(text);
  while (text[length] == '.') {
    length += 1 + au_source_word_length(text + length + 1);
  }
  return length;
}

static Token token_after(Token token) {
  const char *start = token.start + token.length;
  start += strspn(start, " \t\n\f\v\\");
  if (*start == '"' || *start == '\'') {
    return (Token){start, au_source_literal_length(start)};
  }
  if (isdigit((unsigned char)*start)) {
    return (Token){start, number_length(start)};
  }
  const size_t word = au_source_word_length(start);
  return (Token){start, word ? word : strncmp(start, "->", 2) == 0 ? 2 : *start != '\0'};
}

static bool in_directive(const Scanner *scanner) {
  return scanner->token.start < scanner->directive_end;
}

static Bracket bracket_after(Token token) {
  if (is(token, "enum")) {
    return BRACKET_ENUM;
  }
  return is(token, "struct") || is(token, "union") ? BRACKET_STRUCT : BRACKET_OTHER;
}

static Bracket innermost(const Scanner *scanner) {
  const bool tracked = scanner->depth > 0 && scanner->depth <= TRACKED_DEPTH;
  return tracked ? scanner->brackets[scanner->depth - 1] : BRACKET_OTHER;
}

static void track_brackets(Scanner *scanner) {
  if (is_one_of(scanner->token, "{([")) {
    Bracket bracket = BRACKET_OTHER;
    if (is(scanner->token, "{") && is_name(scanner->previous)) {
      bracket = bracket_after(scanner->previous);
      bracket = bracket == BRACKET_OTHER ? bracket_after(scanner->before_previous) : bracket;
    }
    if (scanner->depth < TRACKED_DEPTH) {
      scanner->brackets[scanner->depth] = bracket;
    }
    scanner->depth++;
  } else if (is_one_of(scanner->token, "})]") && scanner->depth > 0) {
    scanner->depth--;
  }
}

static Scanner scan(const char *text) {
  const Token start = {text, 0};
  return (Scanner){start, start, start, .directive_end = text};
}

static bool advance(Scanner *scanner) {
  scanner->before_previous = scanner->previous;
  scanner->previous = scanner->token;
  scanner->token = token_after(scanner->token);
  if (!in_directive(scanner) && is(scanner->token, "#")) {
    const char *end = au_source_next_line(scanner->token.start);
    while (*end && end[-2] == '\\') {
      end = au_source_next_line(end);
    }
    scanner->directive_end = end;
    scanner->directive = au_source_directive(scanner->token.start);
  }
  if (!in_directive(scanner)) {
    track_brackets(scanner);
  }
  return scanner->token.length > 0;
}

static bool is_reserved(Token name) {
  return strncmp(name.start, "au_", 3) == 0 || strncmp(name.start, "AU_", 3) == 0 ||
         strncmp(name.start, "__", 2) == 0 || is(name, "_Static_assert") || is(name, "_Pragma");
}

/* Whether the current name is being declared, at file scope. */
static bool declares(const Scanner *scanner) {
  const Token next = token_after(scanner->token);
  if (scanner->depth == 1 && innermost(scanner) == BRACKET_ENUM) {
    return is_one_of(next, ",=}") && !is(scanner->previous, "=");
  }
  if (is(next, "{")) {
    return bracket_after(scanner->previous) != BRACKET_OTHER;
  }
  const bool follows_type = is_name(scanner->previous) || is_one_of(scanner->previous, "*},)");
  return scanner->depth == 0 && follows_type &&
         (is_one_of(next, "(;,=[") || is(next, "__attribute__"));
}

static bool is_keyword(Token name) {
  static const char *const words[] = {"void",   "char", "short",  "int",   "long",   "float",
                                      "double", "bool", "inline", "const", "static", "unsigned",
                                      "struct", "enum", "union",  "sizeof"};
  for (int n = 0; n < AU_COUNT(words); n++) {
    if (is(name, words[n])) {
      return true;
    }
  }
  return false;
}

void au_own_names_collect(AuOwnNames *own, const char *text) {
  for (Scanner scanner = scan(text); advance(&scanner);) {
    const Token name = scanner.token;
    if (!is_name(name) || is_reserved(name) || is_keyword(name)) {
      continue;
    }
    const bool macro = in_directive(&scanner) && scanner.directive.kind == AU_DIRECTIVE_DEFINE &&
                       name.start == scanner.directive.operand;
    if (macro || (!in_directive(&scanner) && declares(&scanner))) {
      AU_APPEND(own->names, ((AuOwnName){au_format("%.*s", (int)name.length, name.start), macro}));
    }
  }
}

static bool is_member(const Scanner *scanner) {
  return is(scanner->previous, ".") || is(scanner->previous, "->") ||
         (innermost(scanner) == BRACKET_STRUCT && is_one_of(token_after(scanner->token), ";,[:"));
}

static bool needs_prefix(const AuOwnNames *own, const Scanner *scanner) {
  if (in_directive(scanner) && (scanner->directive.kind == AU_DIRECTIVE_INCLUDE ||
                                scanner->token.start == scanner->directive.word)) {
    return false;
  }
  for (int n = 0; n < own->names.count; n++) {
    const AuOwnName *name = &own->names.items[n];
    if (is(scanner->token, name->name) && (name->macro || !is_member(scanner))) {
      return true;
    }
  }
  return false;
}

char *au_own_names_apply(const AuOwnNames *own, const char *text) {
  AuString renamed = {0};
  const char *copied = text;
  for (Scanner scanner = scan(text); advance(&scanner);) {
    if (needs_prefix(own, &scanner)) {
      au_string_append(&renamed, "%.*s" PREFIX "%d_", (int)(scanner.token.start - copied), copied,
                       own->owner);
      copied = scanner.token.start;
    }
  }
  au_string_append(&renamed, "%s", copied);
  return renamed.text;
}

void au_own_names_free(AuOwnNames *own) {
  for (int n = 0; n < own->names.count; n++) {
    free(own->names.items[n].name);
  }
  free(own->names.items);
}

void au_own_names_hide(char *log) {
  const size_t stem = strlen(PREFIX);
  char *end = log;
  while (*log) {
    if (strncmp(log, PREFIX, stem) == 0 && isdigit((unsigned char)log[stem]) &&
        log[stem + 1] == '_') {
      log += stem + 2;
    } else {
      *end++ = *log++;
    }
  }
  *end = '\0';
}
