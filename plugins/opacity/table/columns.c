/* Plain tables: a row for each pair of a density and a temperature, in any order. */
#include "formats.h"
#include "header.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
  double logarithms[QUANTITY_COUNT];
  int line;
  int place[2]; /* on the axes of DENSITY and TEMPERATURE */
} Row;

typedef struct {
  int count;
  Row *items;
  int point_line; /* the last lines with each kind of decimal mark */
  int comma_line;
  int doubtful_line;
} Rows;

static AuStatus convert(const Lines *lines, const Header *header, const Fields *fields, Row *row) {
  row->line = lines->number;
  for (int quantity = 0; quantity < QUANTITY_COUNT; quantity++) {
    const Column column = header->columns[quantity];
    const double value = column.position < 0 ? 1.0 : fields->values[column.position];
    row->logarithms[quantity] =
        (column.log_base > 0.0 ? value * column.log_base : log(value)) + log(column.unit);
    if (!is_sensible_logarithm(row->logarithms[quantity])) {
      return refuse_line(lines, row->line,
                         "%g cannot be a %s; a column of logarithms needs a name like \"log_rho\"",
                         value, quantity_names[quantity]);
    }
  }
  if (row->logarithms[TEMPERATURE] < -SAME_PLACE) {
    return refuse_line(lines, row->line,
                       "the temperature is %g K; if the columns have another order or unit, name "
                       "them in a header, as in \"T[keV] rho rosseland planck\"",
                       exp(row->logarithms[TEMPERATURE]));
  }
  return AU_OK;
}

/* Columns that the header names otherwise may hold any text. */
static bool has_its_numbers(const Header *header, const Fields *fields) {
  for (int quantity = 0; quantity < QUANTITY_COUNT; quantity++) {
    const int position = header->columns[quantity].position;
    if (position >= fields->count || (position >= 0 && isnan(fields->values[position]))) {
      return false;
    }
  }
  return true;
}

static AuStatus add_row(const Lines *lines, const Header *header, const Fields *fields,
                        Rows *rows) {
  if ((lines->cut || !has_its_numbers(header, fields)) && require_numbers(lines, fields) != AU_OK) {
    return AU_BAD_INPUT;
  }
  if (fields->count != header->width) {
    return refuse_line(lines, lines->number, "the row has %d values, but the first has %d",
                       fields->count, header->width);
  }
  rows->point_line = fields->decimal_point ? lines->number : rows->point_line;
  rows->comma_line = fields->decimal_comma ? lines->number : rows->comma_line;
  rows->doubtful_line = fields->doubtful_comma ? lines->number : rows->doubtful_line;
  return convert(lines, header, fields, &rows->items[rows->count++]);
}

static AuStatus read_rows(Lines *lines, const Header *header, Rows *rows) {
  Fields fields;
  size_t room = 1;
  for (Lines ahead = *lines; next_line(&ahead);) {
    split_line(&ahead, &fields);
    room += fields.count == header->width;
  }
  rows->items = lines->host->allocate(lines->host, room, sizeof(Row));
  do {
    split_line(lines, &fields);
    if (fields.count > 0 && add_row(lines, header, &fields, rows) != AU_OK) {
      return AU_BAD_INPUT;
    }
  } while (next_line(lines));
  const int comma_line = rows->comma_line ? rows->comma_line : rows->doubtful_line;
  if (comma_line && (rows->point_line || !rows->comma_line)) {
    return refuse_line(lines, comma_line,
                       "a comma in a number may mark decimals or thousands here: use one decimal "
                       "mark throughout, and none for thousands");
  }
  return AU_OK;
}

static int compare_by(const Row *a, const Row *b, Quantity quantity) {
  const double difference = a->logarithms[quantity] - b->logarithms[quantity];
  return difference != 0.0 ? (difference > 0.0) - (difference < 0.0) : a->line - b->line;
}

static int by_density(const void *a, const void *b) {
  return compare_by(a, b, DENSITY);
}

static int by_temperature(const void *a, const void *b) {
  return compare_by(a, b, TEMPERATURE);
}

static int by_node(const void *first, const void *second) {
  const Row *a = first;
  const Row *b = second;
  const int rows = a->place[TEMPERATURE] - b->place[TEMPERATURE];
  const int columns = a->place[DENSITY] - b->place[DENSITY];
  return rows ? rows : columns ? columns : a->line - b->line;
}

/* Gives each row its place on one axis, and returns how many places there are. `loner` receives a
 * row from the place that has the fewest, if that is under half of the mean: it is likely a slip.
 */
static int number_places(Rows *rows, Quantity axis, Row *loner) {
  qsort(rows->items, (size_t)rows->count, sizeof(Row),
        axis == DENSITY ? by_density : by_temperature);
  int places = 0;
  int fewest = rows->count + 1;
  Row rarest = {0};
  for (int first = 0, end = 0; first < rows->count; first = end, places++) {
    const double value = rows->items[first].logarithms[axis];
    for (; end < rows->count && rows->items[end].logarithms[axis] <= value + SAME_PLACE; end++) {
      rows->items[end].place[axis] = places;
      rows->items[end].logarithms[axis] = value;
    }
    rarest = end - first < fewest ? rows->items[first] : rarest;
    fewest = end - first < fewest ? end - first : fewest;
  }
  *loner = 2.0 * fewest * places < rows->count ? rarest : *loner;
  return places;
}

/* The sorted rows must visit every node once. */
static AuStatus check_complete(const Lines *lines, const Rows *rows, TableLayout layout) {
  for (int n = 0; n <= rows->count; n++) {
    const Row *row = &rows->items[n < rows->count ? n : n - 1];
    const AuInteger node =
        n < rows->count ? (AuInteger)row->place[TEMPERATURE] * layout.columns + row->place[DENSITY]
                        : (AuInteger)layout.rows * layout.columns;
    if (node < n) {
      return refuse_line(lines, row->line, "the row has the density and temperature of line %d",
                         row[-1].line);
    }
    if (node > n) {
      const Row *beside = row->place[TEMPERATURE] == n / layout.columns ? row : row - 1;
      return refuse_line(lines, beside->line,
                         "the temperature of this row, %g K, lacks number %d of the table's %d "
                         "densities: each pair needs a row",
                         exp(beside->logarithms[TEMPERATURE]), n % layout.columns + 1,
                         layout.columns);
    }
  }
  return AU_OK;
}

static void fill_grid(const Rows *rows, Grid *grid) {
  for (int n = 0; n < rows->count; n++) {
    const Row *row = &rows->items[n];
    double *node =
        grid->values + node_offset(grid->layout, row->place[TEMPERATURE], row->place[DENSITY]);
    grid->values[row->place[TEMPERATURE]] = row->logarithms[TEMPERATURE];
    grid->values[grid->layout.rows + row->place[DENSITY]] = row->logarithms[DENSITY];
    node[NODE_ROSSELAND] = row->logarithms[ROSSELAND];
    node[NODE_PLANCK] = row->logarithms[PLANCK];
  }
}

AuStatus read_columns(Lines *lines, Grid *grid) {
  Header header = {0};
  Rows rows = {0};
  snprintf(grid->format, sizeof grid->format, "plain columns");
  if (read_header(lines, &header) != AU_OK || read_rows(lines, &header, &rows) != AU_OK) {
    return AU_BAD_INPUT;
  }
  Row loner = {0};
  grid->layout.columns = number_places(&rows, DENSITY, &loner);
  grid->layout.rows = number_places(&rows, TEMPERATURE, &loner);
  grid->layout.has_planck = header.columns[PLANCK].position >= 0;
  if (loner.line) {
    return refuse_line(lines, loner.line,
                       "%g g/cm^3 and %g K do not lie on the grid that the other rows form",
                       exp(loner.logarithms[DENSITY]), exp(loner.logarithms[TEMPERATURE]));
  }
  qsort(rows.items, (size_t)rows.count, sizeof(Row), by_node);
  if (check_complete(lines, &rows, grid->layout) != AU_OK || allocate_grid(lines, grid) != AU_OK) {
    return AU_BAD_INPUT;
  }
  fill_grid(&rows, grid);
  return AU_OK;
}
