/* Files are written under a draft name, flushed to the disk and then renamed. */
#include "core/io/files.h"

#include "core/base/memory.h"
#include "core/base/text.h"
#include <ctype.h>
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <string.h>
#include <unistd.h>

enum { NUMBER_DIGITS = 5, MAX_NUMBER_DIGITS = 15, MAX_STEM_BYTES = 100, FIRST_NON_ASCII = 0x80 };

char *au_numbered_path(const char *folder, const char *stem, int64_t number, const char *suffix) {
  return au_format("%s/%s.%0*" PRId64 "%s", folder, stem, NUMBER_DIGITS, number, suffix);
}

static size_t stem_length(const char *text) {
  size_t length = 0;
  for (const unsigned char *c = (const unsigned char *)text;
       isalnum(*c) || *c == '_' || *c == '-' || *c >= FIRST_NON_ASCII; c++) {
    length++;
  }
  return length;
}

/* XML is in UTF-8, and has no place for U+FFFE and U+FFFF. */
static bool suits_xml(const char *text) {
  char *reason = NULL;
  char *decoded = au_text_decode(text, strlen(text), &reason);
  const bool is_utf8 = decoded != NULL && strcmp(decoded, text) == 0;
  free(decoded);
  free(reason);
  return is_utf8 && strstr(text, "\xEF\xBF\xBE") == NULL && strstr(text, "\xEF\xBF\xBF") == NULL;
}

bool au_stem_is_valid(const char *stem) {
  const size_t length = stem_length(stem);
  return length > 0 && length <= MAX_STEM_BYTES && stem[length] == '\0' && suits_xml(stem);
}

int64_t au_file_number(const char *name, const char *stem, const char *suffix) {
  const size_t length = stem == NULL ? stem_length(name) : strlen(stem);
  if (length == 0 || (stem != NULL && strncmp(name, stem, length) != 0) || name[length] != '.') {
    return -1;
  }
  const char *number = name + length + 1;
  const size_t digits = strspn(number, "0123456789");
  const bool as_written = digits == NUMBER_DIGITS ||
                          (digits > NUMBER_DIGITS && digits <= MAX_NUMBER_DIGITS && *number != '0');
  return as_written && strcmp(number + digits, suffix) == 0 ? strtoll(number, NULL, 10) : -1;
}

const char *au_base_name(const char *path) {
  const char *slash = strrchr(path, '/');
  return slash == NULL ? path : slash + 1;
}

char *au_parent_folder(const char *path) {
  const int length = (int)(au_base_name(path) - path);
  return length == 0 ? au_format(".") : au_format("%.*s", AU_MAX(length - 1, 1), path);
}

bool au_file_exists(const char *folder, const char *name) {
  char *path = au_format("%s/%s", folder, name);
  const bool exists = access(path, F_OK) == 0;
  free(path);
  return exists;
}

char **au_folder_names(const char *folder) {
  struct dirent **entries = NULL;
  const int found = scandir(folder, &entries, NULL, versionsort);
  const int count = AU_MAX(found, 0);
  char **names = AU_NEW(char *, count + 1);
  for (int n = 0; n < count; n++) {
    names[n] = au_format("%s", entries[n]->d_name);
    free(entries[n]);
  }
  free(entries);
  return names;
}

void au_names_free(char **names) {
  for (char **name = names; *name != NULL; name++) {
    free(*name);
  }
  free(names);
}

bool au_file_sync(const char *path) {
  const int descriptor = open(path, O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) {
    return false;
  }
  /* Some file systems have no such call for folders. */
  const bool synced = fsync(descriptor) == 0 || errno == EINVAL;
  const int reason = errno;
  close(descriptor);
  errno = reason;
  return synced;
}

bool au_file_publish(const char *draft, const char *path) {
  char *folder = au_parent_folder(path);
  const bool published = rename(draft, path) == 0 && au_file_sync(folder);
  free(folder);
  return published;
}

AuStatus au_fail_to_write(AuError *error, const char *path) {
  return au_fail(error, AU_FAILED, "cannot write %s: %s", path, strerror(errno));
}

AuStatus au_file_replace(const char *folder, const char *name,
                         void (*fill)(FILE *stream, const void *context), const void *context,
                         AuError *error) {
  char *path = au_format("%s/%s", folder, name);
  char *draft = au_format("%s" AU_DRAFT_SUFFIX, path);
  FILE *stream = fopen(draft, "we");
  bool written = stream != NULL;
  if (written) {
    fill(stream, context);
    written = ferror(stream) == 0;
    written = fclose(stream) == 0 && written;
  }
  AuStatus status = AU_OK;
  if (!written || !au_file_sync(draft) || !au_file_publish(draft, path)) {
    status = au_fail_to_write(error, path);
    unlink(draft);
  }
  free(draft);
  free(path);
  return status;
}

static void write_text(FILE *stream, const void *context) {
  const char *text = context;
  const size_t length = strlen(text);
  fprintf(stream, "%s%s", text, length > 0 && text[length - 1] == '\n' ? "" : "\n");
}

AuStatus au_file_replace_text(const char *folder, const char *name, const char *text,
                              AuError *error) {
  return au_file_replace(folder, name, write_text, text, error);
}
