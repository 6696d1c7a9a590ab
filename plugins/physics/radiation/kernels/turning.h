/* Transport in angle: light turns against the tetrad as it moves. Each flux leaves one bin of a
 * cell and enters another, so a work item scatters within its own cell and keeps no list. */
#ifndef PLUGINS_PHYSICS_RADIATION_KERNELS_TURNING_H
#define PLUGINS_PHYSICS_RADIATION_KERNELS_TURNING_H

#include "plugins/physics/radiation/kernels/layout.h"

enum { STRIP_VECTORS = AU_STRIP / AU_LANES };

typedef struct {
  AuField source;
  AuField target;
  AuField bins;
  AuField turning; /* no data where light does not turn */
  AuField table;   /* of edges for donor cells, otherwise of rings */
} TurningFields;

typedef struct {
  int bin_count;
  int edge_rows;
  AuFlag antipodal; /* each row of the edges stands for two */
  int reconstruction;
} AngularGrid;

/* A cell's sixteen numbers, times the step. */
typedef struct {
  AuReal numbers[TURNING_COMPONENTS];
} Turning;

AU_FUNCTION void turning_load(Turning *turning, AuField table, AuCell cell, double dt) {
  AU_DEVICE_UNROLL for (int n = 0; n < TURNING_COMPONENTS; n++) {
    turning->numbers[n] = dt * au_get(table, cell, n);
  }
}

AU_FUNCTION AuReal half_rate(const AuReal *numbers, const double *factors) {
  AuReal rate = factors[0] * numbers[0];
  AU_DEVICE_UNROLL for (int n = 1; n < TURNING_HALF; n++) {
    rate = au_fma(factors[n], numbers[n], rate);
  }
  return rate;
}

/* Half of the sum for a whole strip, so that the edge's factors stay in registers. */
AU_FUNCTION void half_rates(const Turning *turning, int vectors, AU_GLOBAL const double *row,
                            int first, AuReal *rates) {
  double factors[TURNING_HALF];
  AU_DEVICE_UNROLL for (int n = 0; n < TURNING_HALF; n++) {
    factors[n] = row[first + n];
  }
  for (int v = 0; v < vectors; v++) {
    rates[v] = half_rate(turning[v].numbers + first, factors);
  }
}

AU_FUNCTION AuReal outward_rate(const Turning *turning, AU_GLOBAL const double *row) {
  AuReal odd;
  AuReal even;
  half_rates(turning, 1, row, 0, &odd);
  half_rates(turning, 1, row, TURNING_HALF, &even);
  return au_max(even + odd, au_real(0.0));
}

/* Donor-cell flux across one edge, at the rate even + parity * odd. */
AU_FUNCTION void cross_edge(const TurningFields *fields, AuStrip strip, AU_GLOBAL const double *row,
                            int pair, const AuReal *even, const AuReal *odd) {
  const int from = (int)row[EDGE_BINS + 2 * pair];
  const int to = (int)row[EDGE_BINS + 2 * pair + 1];
  const double loss = -row[EDGE_INVERSE_ANGLES + 2 * pair];
  const double gain = row[EDGE_INVERSE_ANGLES + 2 * pair + 1];
  for (int n = 0; n < au_strip_vectors(strip); n++) {
    const AuCell cell = au_strip_cell(strip, n * AU_LANES);
    const AuReal rate = pair == 0 ? even[n] + odd[n] : even[n] - odd[n];
    const AuReal flux = rate * au_select(rate > 0.0, au_get(fields->source, cell, from),
                                         au_get(fields->source, cell, to));
    au_set(fields->target, cell, from, au_fma(loss, flux, au_get(fields->target, cell, from)));
    au_set(fields->target, cell, to, au_fma(gain, flux, au_get(fields->target, cell, to)));
  }
}

AU_FUNCTION void turn_by_edges(const TurningFields *fields, AngularGrid grid, AuStrip strip,
                               const Turning *turning) {
  const int vectors = au_strip_vectors(strip);
  for (int edge = 0; edge < grid.edge_rows; edge++) {
    AU_GLOBAL const double *row = fields->table.data + (AuInteger)edge * EDGE_ROW;
    AuReal odd[STRIP_VECTORS];
    AuReal even[STRIP_VECTORS];
    half_rates(turning, vectors, row, 0, odd);
    half_rates(turning, vectors, row, TURNING_HALF, even);
    cross_edge(fields, strip, row, 0, even, odd);
    if (grid.antipodal) {
      cross_edge(fields, strip, row, 1, even, odd);
    }
  }
}

typedef struct {
  AU_GLOBAL const double *rows;
  int count;
} Ring;

AU_FUNCTION Ring ring_of(AuField rings, int bin_count, int bin) {
  const int first = (int)rings.data[bin];
  return (Ring){rings.data + bin_count + 1 + (AuInteger)first * RING_ROW,
                (int)rings.data[bin + 1] - first};
}

AU_FUNCTION AU_GLOBAL const double *ring_row(Ring ring, int side) {
  return ring.rows + (AuInteger)(side < ring.count ? side : 0) * RING_ROW;
}

/* From the centre to the edge along a line of bins, with the monotonised central limiter. */
AU_FUNCTION AuReal line_change(AuField source, AuCell cell, AuReal q, AU_GLOBAL const double *row) {
  const AuReal behind = q - au_get(source, cell, (int)row[RING_BEHIND]);
  const AuReal ahead = au_get(source, cell, (int)row[RING_NEIGHBOUR]) - q;
  const AuReal central = 0.5 * (row[RING_REACH] * behind + row[RING_REACH + 1] * ahead);
  const AuReal bound = au_min(au_abs(behind), au_abs(ahead));
  return au_select(behind * ahead > 0.0, au_clamp(central, -bound, bound), 0.0);
}

/* Minimum-angle plane reconstruction (after Christov and Popov 2008): the flattest of the planes
 * through the bin and two adjacent neighbours. */
AU_FUNCTION void flattest_plane(AuField source, AuCell cell, AuReal q, Ring ring,
                                AuReal gradient[2]) {
  AuReal least = au_real(INFINITY);
  for (int side = 0; side < ring.count; side++) {
    AU_GLOBAL const double *row = ring_row(ring, side);
    const AuReal first = au_get(source, cell, (int)row[RING_NEIGHBOUR]) - q;
    const AuReal second = au_get(source, cell, (int)ring_row(ring, side + 1)[RING_NEIGHBOUR]) - q;
    const AuReal x = row[RING_PLANE] * first + row[RING_PLANE + 1] * second;
    const AuReal y = row[RING_PLANE + 2] * first + row[RING_PLANE + 3] * second;
    const AuMask flatter = x * x + y * y < least;
    least = au_select(flatter, x * x + y * y, least);
    gradient[0] = au_select(flatter, x, gradient[0]);
    gradient[1] = au_select(flatter, y, gradient[1]);
  }
}

/* Sends out of one bin what its reconstruction says. No edge value changes sign. */
AU_FUNCTION void turn_out_of_bin(const TurningFields *fields, AngularGrid grid, AuCell cell,
                                 const Turning *turning, int bin) {
  const AuReal q = au_get(fields->source, cell, bin);
  if (!au_any((q != 0.0) & au_live(cell))) {
    return;
  }
  const Ring ring = ring_of(fields->table, grid.bin_count, bin);
  AuReal gradient[2] = {au_real(0.0), au_real(0.0)};
  if (grid.reconstruction == ANGULAR_MAPR) {
    flattest_plane(fields->source, cell, q, ring, gradient);
  }
  AuReal lost = au_real(0.0);
  for (int side = 0; side < ring.count; side++) {
    AU_GLOBAL const double *row = ring_row(ring, side);
    const AuReal change = grid.reconstruction == ANGULAR_MAPR
                              ? row[RING_OFFSET] * gradient[0] + row[RING_OFFSET + 1] * gradient[1]
                              : line_change(fields->source, cell, q, row);
    const AuReal flux = outward_rate(turning, row) * (q + au_clamp(change, -au_abs(q), au_abs(q)));
    const int neighbour = (int)row[RING_NEIGHBOUR];
    au_add(fields->target, cell, neighbour,
           flux * (1.0 / bin_at(fields->bins, neighbour).solid_angle));
    lost += flux;
  }
  au_add(fields->target, cell, bin, lost * (-1.0 / bin_at(fields->bins, bin).solid_angle));
}

/* Adds a step of transport in angle to the target. */
AU_FUNCTION void turn_strip(const TurningFields *fields, AngularGrid grid, AuStrip strip,
                            double dt) {
  Turning turning[STRIP_VECTORS];
  for (int v = 0; v < strip.count; v += AU_LANES) {
    turning_load(&turning[v / AU_LANES], fields->turning, au_strip_cell(strip, v), dt);
  }
  if (grid.reconstruction == ANGULAR_DC) {
    turn_by_edges(fields, grid, strip, turning);
    return;
  }
  for (int bin = 0; bin < grid.bin_count; bin++) {
    for (int v = 0; v < strip.count; v += AU_LANES) {
      turn_out_of_bin(fields, grid, au_strip_cell(strip, v), &turning[v / AU_LANES], bin);
    }
  }
}

#endif
