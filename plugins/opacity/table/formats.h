/* The readers of the table formats. Each fills a Grid, or refuses through the host. */
#ifndef PLUGINS_OPACITY_TABLE_FORMATS_H
#define PLUGINS_OPACITY_TABLE_FORMATS_H

#include "layout.h"
#include "lines.h"

/* A file's text, and the plugin's options that choose within it. */
typedef struct {
  const AuHost *host;
  const char *path;
  const char *text;
  AuInteger table; /* or AU_ABSENT */
  double X;        /* or NaN */
  double Z;
} Request;

typedef struct {
  char format[32];
  TableLayout layout;
  double *values;  /* from host->allocate */
  double hydrogen; /* mass fraction; NaN until it is known */
} Grid;

/* Recognises the format by the text, and reads it. */
AuStatus read_table(const Request *request, Grid *grid);

bool is_opal_line(const char *line);
bool is_tops_line(const char *line);

AuStatus read_opal(const Request *request, Lines *lines, Grid *grid);
AuStatus read_tops(Lines *lines, Grid *grid);
AuStatus read_columns(Lines *lines, Grid *grid);

/* Sets `values` to zeroed room for the grid's layout, or refuses a size that is no table's. */
AuStatus allocate_grid(const Lines *lines, Grid *grid);

/* Whether the logarithm is one that an axis or a node may hold. NaN is not. */
static inline bool is_sensible_logarithm(double logarithm) {
  return fabs(logarithm) < 100.0 * M_LN10;
}

/* Places on an axis that are closer than this, in the logarithm, are the same place. */
#define SAME_PLACE 1e-9

#endif
