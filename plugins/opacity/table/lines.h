/* Reads a table's text line by line, and splits lines into numbers as people and programs write
 * them. */
#ifndef PLUGINS_OPACITY_TABLE_LINES_H
#define PLUGINS_OPACITY_TABLE_LINES_H

#include <aureole/plugin.h>

enum { MAX_LINE = 4096, MAX_FIELDS = 256, MAX_FIELD = 64 };

/* A place in a file. A copy reads on from the same place. */
typedef struct {
  const AuHost *host;
  const char *path;
  const char *rest;
  int number;          /* of the current line, from 1 */
  bool cut;            /* the line is longer than `text` */
  char text[MAX_LINE]; /* with ASCII in place of other spaces and minus signs */
} Lines;

/* False at the end of the file, where `number` stays that of the last line. */
bool next_line(Lines *lines);

/* Refuses the file, naming the line, and returns AU_BAD_INPUT. */
AuStatus refuse_line(const Lines *lines, int number, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* The number that follows `label` in the line, past any spaces and '='; NaN if there is none. */
double labelled_number(const char *line, const char *label);

typedef struct {
  int count;                 /* 0 for a blank line or a comment */
  int numbers;               /* how many of them are finite numbers */
  double values[MAX_FIELDS]; /* NaN where a field is not */
  char offender[MAX_FIELD];  /* the first such field */
  bool decimal_point;        /* some number has one */
  bool decimal_comma;        /* some number has a comma that cannot be a thousands mark */
  bool doubtful_comma;       /* some number is like 1,234 */
} Fields;

/* Splits at spaces, tabs, semicolons or bars, or else at commas, up to a comment (#, %, ! or //).
 */
void split_line(const Lines *lines, Fields *fields);

/* Whether the line is a row of numbers, even a damaged one, rather than a title. */
bool looks_like_row(const Fields *fields);

/* Refuses the current line unless all of its fields are numbers. */
AuStatus require_numbers(const Lines *lines, const Fields *fields);

#endif
