/* How a table lies in its one array: the two axes, then the nodes, row by row. All logarithms are
 * natural, of cgs values. */
#ifndef PLUGINS_OPACITY_TABLE_LAYOUT_H
#define PLUGINS_OPACITY_TABLE_LAYOUT_H

#include <aureole/portable.h>

typedef struct {
  int rows;    /* values of ln T, rising */
  int columns; /* values of ln rho - tilt ln T, rising */
  double tilt;
  AuFlag has_planck;
} TableLayout;

/* A node holds ln kappa twice, then 1 if it only repeats a neighbour for want of data, or else 0.
 */
enum { NODE_ROSSELAND, NODE_PLANCK, NODE_MISSING, NODE_SIZE };

AU_FUNCTION AuInteger node_offset(TableLayout layout, int row, int column) {
  return layout.rows + layout.columns + ((AuInteger)row * layout.columns + column) * NODE_SIZE;
}

#endif
