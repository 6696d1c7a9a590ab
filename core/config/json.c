/* Prints, compares and searches JSON trees. cJSON's own printing changes some doubles. */
#include "core/config/json.h"

#include "core/base/memory.h"
#include "core/base/text.h"
#include <string.h>

enum { MAX_DESCRIBED = 200, MAX_INDEX_DIGITS = 9 };

cJSON *au_json_set_origin(cJSON *value, int origin) {
  value->valueint = origin;
  for (cJSON *child = value->child; child; child = child->next) {
    au_json_set_origin(child, origin);
  }
  return value;
}

static void print_quoted(AuString *out, const char *text, const char *after) {
  char *quoted = au_json_quote(text);
  au_string_append(out, "%s%s", quoted, after);
  free(quoted);
}

static void print_value(AuString *out, const cJSON *value, int depth);

/* A list of plain values stays on one line. */
static void print_container(AuString *out, const cJSON *container, int depth) {
  const bool is_object = cJSON_IsObject(container);
  const bool on_lines = container->child && (is_object || container->child->child);
  au_string_append(out, "%c", is_object ? '{' : '[');
  for (const cJSON *child = container->child; child; child = child->next) {
    if (on_lines) {
      au_string_append(out, "\n%*s", 2 * depth + 2, "");
    }
    if (is_object) {
      print_quoted(out, child->string, ": ");
    }
    print_value(out, child, depth + 1);
    if (child->next) {
      au_string_append(out, "%s", on_lines ? "," : ", ");
    }
  }
  if (on_lines) {
    au_string_append(out, "\n%*s", 2 * depth, "");
  }
  au_string_append(out, "%c", is_object ? '}' : ']');
}

static void print_value(AuString *out, const cJSON *value, int depth) {
  if (cJSON_IsObject(value) || cJSON_IsArray(value)) {
    print_container(out, value, depth);
  } else if (cJSON_IsString(value)) {
    print_quoted(out, value->valuestring, "");
  } else if (cJSON_IsNumber(value)) {
    au_string_append(out, "%s", au_number_text(value->valuedouble).text);
  } else if (cJSON_IsRaw(value)) {
    au_string_append(out, "%s", value->valuestring);
  } else if (cJSON_IsBool(value)) {
    au_string_append(out, "%s", cJSON_IsTrue(value) ? "true" : "false");
  } else {
    au_string_append(out, "null");
  }
}

char *au_json_print(const cJSON *value) {
  AuString out = {0};
  print_value(&out, value, 0);
  return out.text;
}

char *au_json_describe(const cJSON *value) {
  if (!value) {
    return au_format("absent");
  }
  if (cJSON_IsObject(value)) {
    return au_format("an object");
  }
  if (cJSON_IsArray(value)) {
    return au_format("a list of %d", cJSON_GetArraySize(value));
  }
  if (cJSON_IsString(value) && strlen(value->valuestring) > MAX_DESCRIBED) {
    return au_format("a long text");
  }
  return au_json_print(value);
}

bool au_json_equal(const cJSON *a, const cJSON *b) {
  if (!a || !b) {
    return a == b;
  }
  if (!a->child || !b->child) {
    return !a->child && !b->child && a->valuedouble == b->valuedouble && cJSON_Compare(a, b, true);
  }
  if (cJSON_IsObject(a) != cJSON_IsObject(b) || cJSON_GetArraySize(a) != cJSON_GetArraySize(b)) {
    return false;
  }
  for (const cJSON *x = a->child, *y = b->child; x && y; x = x->next, y = y->next) {
    if (!au_json_equal(x, cJSON_IsObject(b) ? cJSON_GetObjectItemCaseSensitive(b, x->string) : y)) {
      return false;
    }
  }
  return true;
}

int au_json_index(const char *name, size_t length) {
  const bool is_index =
      length > 0 && length <= MAX_INDEX_DIGITS && strspn(name, "0123456789") == length;
  return is_index ? (int)strtol(name, NULL, 10) : -1;
}

cJSON *au_json_descend(const cJSON *parent, const char **key) {
  const char *name = *key;
  const size_t length = strcspn(name, ".");
  *key += length + (name[length] == '.');
  if (cJSON_IsArray(parent)) {
    return cJSON_GetArrayItem(parent, au_json_index(name, length));
  }
  cJSON *child = cJSON_IsObject(parent) ? parent->child : NULL;
  while (child && (strncmp(child->string, name, length) != 0 || child->string[length])) {
    child = child->next;
  }
  return child;
}

const cJSON *au_json_find(const cJSON *root, const char *key) {
  while (root && *key) {
    root = au_json_descend(root, &key);
  }
  return root;
}
