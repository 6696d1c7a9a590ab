/* OPAL Rosseland means (Iglesias and Rogers 1996). Under each "TABLE #" line, rows are log T and
 * columns log R, with R = rho / (T / 1e6 K)^3. An index at the top repeats those lines. */
#include "formats.h"

#include <stdio.h>
#include <string.h>

/* The mark of an entry that the table does not have. */
#define NO_ENTRY 9.999

typedef struct {
  int line;
  double number;
  double X;
  double Z;
} Heading;

/* What a pass over the whole file has found. */
typedef struct {
  int tables;
  int matches;
  Heading chosen; /* the first match, or else the nearest composition */
  Heading rival;  /* a second match */
  Lines start;    /* at the line of log R values of the first match */
  double promised_rows;
} Search;

/* The line that lists the values of log R. */
bool is_opal_line(const char *line) {
  line += strspn(line, " \t\"");
  if (strncmp(line, "logT", 4) != 0) {
    return false;
  }
  line += 4;
  const size_t gap = strspn(line, " \t,;\"");
  return gap > 0 && line[gap] && strchr("+-0123456789", line[gap]);
}

static double distance(const Request *request, Heading heading) {
  if (request->table != AU_ABSENT) {
    return fabs(heading.number - (double)request->table);
  }
  return isnan(request->X) ? 0.0 : fabs(heading.X - request->X) + fabs(heading.Z - request->Z);
}

static void consider(const Request *request, Search *search, Heading heading, const Lines *lines) {
  const bool match = distance(request, heading) < 1e-6;
  if (search->matches == 0 && (match || search->tables == 0 ||
                               distance(request, heading) < distance(request, search->chosen))) {
    search->chosen = heading;
    search->start = *lines;
  } else if (match) {
    search->rival = heading;
  }
  search->tables++;
  search->matches += match;
}

static void search_file(const Request *request, Lines *lines, Search *search) {
  const Heading none = {0, NAN, NAN, NAN};
  Heading heading = none;
  search->promised_rows = NAN;
  while (next_line(lines)) {
    const char *text = lines->text;
    if (strstr(text, "TABLE") && strchr(text, '#')) {
      heading = (Heading){lines->number, labelled_number(strchr(text, '#'), "#"),
                          labelled_number(text, "X"), labelled_number(text, "Z")};
    } else if (strstr(text, "log(T)") && strstr(text, "values")) {
      search->promised_rows = labelled_number(text, "range:");
    } else if (is_opal_line(text)) {
      consider(request, search, heading, lines);
      heading = none;
    }
  }
}

static AuStatus check_choice(const Request *request, const Search *search, const Lines *end) {
  const AuHost *host = request->host;
  const Heading found = search->chosen;
  if (search->matches == 0) {
    return host->refuse(host, request->table != AU_ABSENT ? "table" : "X",
                        "%s has no such table among the %d up to its end at line %d; the nearest "
                        "is table %g, with X = %g and Z = %g",
                        request->path, search->tables, end->number, found.number, found.X, found.Z);
  }
  if (search->matches > 1 && request->table == AU_ABSENT && isnan(request->X)) {
    return host->refuse(host, "file",
                        "%s holds %d OPAL tables: choose one with `table`, or with "
                        "`X` and `Z`",
                        request->path, search->tables);
  }
  if (search->matches > 1) {
    return refuse_line(end, search->rival.line,
                       "table %g fits the choice as well as table %g at line %d: choose by a "
                       "`table` number that only one has",
                       search->rival.number, found.number, found.line);
  }
  if (!(found.X >= 0.0 && found.X <= 1.0)) {
    return refuse_line(end, found.line ? found.line : search->start.number,
                       "an OPAL table needs a heading like \"TABLE # 1 X=0.70 Z=0.02\"");
  }
  return AU_OK;
}

/* Moves to the table's next row. A line of text ends the table; a damaged row does not. */
static bool next_row(Lines *lines, Fields *fields) {
  while (next_line(lines)) {
    split_line(lines, fields);
    if (fields->count > 0) {
      return !strstr(lines->text, "TABLE") && (looks_like_row(fields) || !isnan(fields->values[0]));
    }
  }
  return false;
}

static AuStatus read_density_axis(Lines *lines, Grid *grid) {
  Fields fields;
  memset(strstr(lines->text, "logT"), ' ', 4);
  split_line(lines, &fields);
  if (require_numbers(lines, &fields) != AU_OK) {
    return AU_BAD_INPUT;
  }
  grid->layout.columns = fields.count;
  Fields row;
  for (Lines ahead = *lines; next_row(&ahead, &row);) {
    grid->layout.rows++;
  }
  if (allocate_grid(lines, grid) != AU_OK) {
    return AU_BAD_INPUT;
  }
  double *axis = grid->values + grid->layout.rows;
  for (int n = 0; n < fields.count; n++) {
    axis[n] = (fields.values[n] - 18.0) * M_LN10;
    if (!is_sensible_logarithm(axis[n]) || (n > 0 && axis[n] <= axis[n - 1] + SAME_PLACE)) {
      return refuse_line(lines, lines->number, "the values of log R must rise, and be in range");
    }
  }
  return AU_OK;
}

static bool has_entry(const Fields *fields, int column) {
  return column >= 0 && column + 1 < fields->count && fields->values[column + 1] < NO_ENTRY;
}

/* A missing entry repeats the nearest one of its row. */
static AuStatus fill_row(const Lines *lines, const Fields *fields, int row, Grid *grid) {
  for (int column = 0; column < grid->layout.columns; column++) {
    int reach = 0;
    while (!has_entry(fields, column - reach) && !has_entry(fields, column + reach)) {
      if (++reach == grid->layout.columns) {
        return refuse_line(lines, lines->number, "the row has no opacity");
      }
    }
    const int nearest = has_entry(fields, column - reach) ? column - reach : column + reach;
    double *node = grid->values + node_offset(grid->layout, row, column);
    node[NODE_ROSSELAND] = fields->values[nearest + 1] * M_LN10;
    node[NODE_MISSING] = reach > 0;
    if (!is_sensible_logarithm(node[NODE_ROSSELAND])) {
      return refuse_line(lines, lines->number, "%g is no logarithm of an opacity",
                         fields->values[nearest + 1]);
    }
  }
  return AU_OK;
}

/* Rows only get shorter as T rises. Any other short row has lost an entry, and shifted the rest. */
static AuStatus read_rows(Lines *lines, Grid *grid) {
  Fields fields;
  int room = grid->layout.columns;
  int previous_line = lines->number;
  for (int row = 0; next_row(lines, &fields); row++) {
    if (require_numbers(lines, &fields) != AU_OK) {
      return AU_BAD_INPUT;
    }
    if (fields.count - 1 > grid->layout.columns) {
      return refuse_line(lines, lines->number, "the row has %d entries for %d values of log R",
                         fields.count - 1, grid->layout.columns);
    }
    if (fields.count - 1 > room) {
      return refuse_line(lines, previous_line,
                         "the row has %d entries, fewer than the next; write 9.999 for a gap",
                         room);
    }
    double *axis = grid->values;
    axis[row] = fields.values[0] * M_LN10;
    if (!is_sensible_logarithm(axis[row]) || (row > 0 && axis[row] <= axis[row - 1] + SAME_PLACE)) {
      return refuse_line(lines, lines->number, "log T must rise from row to row, and be in range");
    }
    if (fill_row(lines, &fields, row, grid) != AU_OK) {
      return AU_BAD_INPUT;
    }
    room = fields.count - 1;
    previous_line = lines->number;
  }
  return AU_OK;
}

AuStatus read_opal(const Request *request, Lines *lines, Grid *grid) {
  const AuHost *host = request->host;
  if (isnan(request->X) != isnan(request->Z) ||
      (request->table != AU_ABSENT && !isnan(request->X))) {
    return host->refuse(host, isnan(request->X) ? "Z" : "X",
                        "choose an OPAL table either by `table`, or by both `X` and `Z`");
  }
  Search search = {0};
  search_file(request, lines, &search);
  if (check_choice(request, &search, lines) != AU_OK) {
    return AU_BAD_INPUT;
  }
  *lines = search.start;
  grid->layout.tilt = 3.0;
  grid->hydrogen = search.chosen.X;
  snprintf(grid->format, sizeof grid->format, "OPAL table %g", search.chosen.number);
  if (read_density_axis(lines, grid) != AU_OK || read_rows(lines, grid) != AU_OK) {
    return AU_BAD_INPUT;
  }
  if (!isnan(search.promised_rows) && search.promised_rows != grid->layout.rows) {
    return refuse_line(lines, lines->number,
                       "the table ends after %d rows, but the top of the file promises %g",
                       grid->layout.rows, search.promised_rows);
  }
  return AU_OK;
}
