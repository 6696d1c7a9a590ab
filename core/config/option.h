/* What the declaration of an option means: for validation, and for the pages that describe it. */
#ifndef CORE_CONFIG_OPTION_H
#define CORE_CONFIG_OPTION_H

#include <aureole/plugin.h>

/* The member that names the plugin in {"plugin": NAME, ...its options}. */
#define AU_PLUGIN_KEY "plugin"

typedef struct {
  double lower;
  double upper;
  bool lower_open;
  bool upper_open;
} AuInterval;

/* Whether the text is an interval, such as "(0, inf)". NULL stands for all numbers. */
bool au_interval_parse(const char *text, AuInterval *interval);
bool au_interval_holds(const AuInterval *interval, double value);

/* The names of a choice, ending with NULL, in one allocation that the caller frees. */
const char **au_option_choices(const AuOption *option);

/* Bytes of one value, and of the member that receives the whole option. */
size_t au_option_item_size(const AuOption *option);
size_t au_option_member_size(const AuOption *option);

/* An optional object alone is received through a pointer. */
bool au_option_is_indirect(const AuOption *option);

/* Of a table, which may be NULL. */
int au_options_count(const AuOption *options);
const AuOption *au_options_find(const AuOption *options, const char *name);

/* What is wrong with the declaration of a member of a struct of `size` bytes; NULL if nothing. */
const char *au_option_fault(const AuOption *option, size_t size);

#endif
