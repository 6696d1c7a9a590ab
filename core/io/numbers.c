/* Named numbers, in a list that is short enough to search from end to end. */
#include "core/io/numbers.h"

#include <string.h>

static AuFigure *find(const AuNumbers *numbers, const char *group, const char *member) {
  char *name = au_format("%s.%s", group, member);
  AuFigure *found = NULL;
  for (int n = 0; n < numbers->count && found == NULL; n++) {
    found = strcmp(numbers->items[n].name, name) == 0 ? &numbers->items[n] : NULL;
  }
  free(name);
  return found;
}

double au_numbers_get(const AuNumbers *numbers, const char *group, const char *member,
                      double fallback) {
  const AuFigure *found = find(numbers, group, member);
  return found == NULL ? fallback : found->value;
}

void au_numbers_set(AuNumbers *numbers, const char *group, const char *member, double value) {
  AuFigure *found = find(numbers, group, member);
  if (found != NULL) {
    found->value = value;
  } else {
    const AuFigure number = {au_format("%s.%s", group, member), value};
    AU_APPEND(*numbers, number);
  }
}

void au_numbers_free(AuNumbers *numbers) {
  for (int n = 0; n < numbers->count; n++) {
    free(numbers->items[n].name);
  }
  free(numbers->items);
  *numbers = (AuNumbers){0};
}
