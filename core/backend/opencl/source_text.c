/* Reads preprocessor lines, and cuts a source text down to what a device compiles. */
#include "core/backend/opencl/source_text.h"

#include "core/base/memory.h"

#include <ctype.h>
#include <string.h>

size_t au_source_word_length(const char *text) {
  size_t length = 0;
  while (isalnum((unsigned char)text[length]) || text[length] == '_' || text[length] & 0x80) {
    length++;
  }
  return length;
}

static bool starts_with_word(const char *text, const char *word) {
  return au_source_word_length(text) == strlen(word) && strncmp(text, word, strlen(word)) == 0;
}

size_t au_source_literal_length(const char *text) {
  size_t length = 1;
  while (text[length] && text[length] != text[0] && text[length] != '\n') {
    length += text[length] == '\\' && text[length + 1] ? 2 : 1;
  }
  return length + (text[length] == text[0]);
}

const char *au_source_next_line(const char *line) {
  line += strcspn(line, "\n");
  return *line ? line + 1 : line;
}

AuDirective au_source_directive(const char *line) {
  static const struct {
    const char *word;
    AuDirectiveKind kind;
  } known[] = {{"include", AU_DIRECTIVE_INCLUDE}, {"define", AU_DIRECTIVE_DEFINE},
               {"if", AU_DIRECTIVE_IF},           {"ifdef", AU_DIRECTIVE_IF},
               {"ifndef", AU_DIRECTIVE_IF},       {"else", AU_DIRECTIVE_ELSE},
               {"elif", AU_DIRECTIVE_ELSE},       {"endif", AU_DIRECTIVE_ENDIF}};
  line += strspn(line, " \t");
  if (*line != '#') {
    return (AuDirective){AU_DIRECTIVE_NONE, line, line};
  }
  AuDirective directive = {AU_DIRECTIVE_OTHER, line + 1 + strspn(line + 1, " \t")};
  directive.operand = directive.word + au_source_word_length(directive.word);
  directive.operand += strspn(directive.operand, " \t");
  for (int n = 0; n < AU_COUNT(known); n++) {
    if (starts_with_word(directive.word, known[n].word)) {
      directive.kind = known[n].kind;
    }
  }
  return directive;
}

static void blank(char *text, size_t length) {
  for (size_t n = 0; n < length; n++) {
    text[n] = text[n] == '\n' ? '\n' : ' ';
  }
}

/* A comment that spans lines inside a directive must not end the directive. */
static void blank_comment(char *text, size_t length, bool in_directive) {
  blank(text, length);
  for (size_t n = 1; in_directive && n < length; n++) {
    if (text[n] == '\n') {
      text[n - 1] = '\\';
    }
  }
}

static void blank_comments(char *text) {
  bool in_directive = false;
  for (char *at = text; *at;) {
    size_t length = 1;
    if (*at == '"' || *at == '\'') {
      length = au_source_literal_length(at);
    } else if (strncmp(at, "//", 2) == 0) {
      length = strcspn(at, "\n");
      blank(at, length);
    } else if (strncmp(at, "/*", 2) == 0) {
      const char *end = strstr(at + 2, "*/");
      length = end ? (size_t)(end + 2 - at) : strlen(at);
      blank_comment(at, length, in_directive);
    } else if (*at == '#' || (*at == '\n' && (at == text || at[-1] != '\\'))) {
      in_directive = *at == '#';
    }
    at += length;
  }
}

/* 1 if a device takes the branch that starts here, -1 if it does not, 0 if that is not evident. */
static int device_takes(AuDirective directive) {
  const bool of_device = starts_with_word(directive.operand, "AU_DEVICE") ||
                         starts_with_word(directive.operand, "__OPENCL_C_VERSION__");
  if (!of_device) {
    return 0;
  }
  return starts_with_word(directive.word, "ifdef") - starts_with_word(directive.word, "ifndef");
}

/* The #else, #elif or #endif that ends the branch which starts on this line. */
static const char *end_of_branch(const char *line) {
  int depth = 0;
  for (line = au_source_next_line(line); *line; line = au_source_next_line(line)) {
    const AuDirectiveKind kind = au_source_directive(line).kind;
    if (depth == 0 && (kind == AU_DIRECTIVE_ELSE || kind == AU_DIRECTIVE_ENDIF)) {
      break;
    }
    depth += (kind == AU_DIRECTIVE_IF) - (kind == AU_DIRECTIVE_ENDIF);
  }
  return line;
}

static void blank_host_branches(char *text) {
  for (const char *line = text; *line; line = au_source_next_line(line)) {
    const int taken = device_takes(au_source_directive(line));
    const char *branch = taken > 0 ? end_of_branch(line) : line;
    if (taken < 0 || (taken > 0 && au_source_directive(branch).kind == AU_DIRECTIVE_ELSE)) {
      const char *first = au_source_next_line(branch);
      blank(text + (first - text), (size_t)(end_of_branch(branch) - first));
    }
  }
}

/* Editors may add a byte-order mark and carriage returns, which the host's compiler accepts. */
static char *plain_copy(const char *text) {
  text += strncmp(text, "\xEF\xBB\xBF", 3) == 0 ? 3 : 0;
  char *copy = AU_NEW(char, strlen(text) + 1);
  for (char *end = copy; *text; text++) {
    if (*text != '\r') {
      *end++ = *text;
    }
  }
  return copy;
}

char *au_source_for_device(const char *text) {
  char *copy = plain_copy(text);
  blank_comments(copy);
  blank_host_branches(copy);
  return copy;
}

bool au_source_is_guarded(const char *text) {
  const char *line = text + strspn(text, " \t\n");
  const AuDirective test = au_source_directive(line);
  const AuDirective definition = au_source_directive(au_source_next_line(line));
  const size_t length = au_source_word_length(test.operand);
  return starts_with_word(test.word, "ifndef") && definition.kind == AU_DIRECTIVE_DEFINE &&
         au_source_word_length(definition.operand) == length &&
         strncmp(test.operand, definition.operand, length) == 0;
}
