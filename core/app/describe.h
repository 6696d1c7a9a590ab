/* Option tables as people read them. Members of objects stand under their dotted keys. */
#ifndef CORE_APP_DESCRIBE_H
#define CORE_APP_DESCRIBE_H

#include <aureole/plugin.h>

/* For a terminal. */
void au_print_options(const AuOption *options);

/* As a Markdown table. */
void au_print_option_table(const AuOption *options);

/* The title of a page of the reference, and where the page comes from. */
void au_print_page_head(const char *title, const char *command);

#endif
