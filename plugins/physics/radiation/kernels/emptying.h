/* How fast transport in space and angle together can empty a bin, which limits the step. */
#ifndef PLUGINS_PHYSICS_RADIATION_KERNELS_EMPTYING_H
#define PLUGINS_PHYSICS_RADIATION_KERNELS_EMPTYING_H

#include "plugins/physics/radiation/kernels/turning.h"
#include "plugins/physics/spacetime/kernels/geometry.h"

typedef struct {
  TurningFields fields;
  AuField crossings[3];
  AuField geometry;
  AuField result;
  int bin_count;
  AuFlag active[3];
} EmptyingArgs;

AU_FUNCTION AuReal leaving_in_space(const EmptyingArgs *args, AuCell cell, Bin bin) {
  AuReal rate = au_real(0.0);
  for (int side = 0; side < 6; side++) {
    if (args->active[side / 2]) {
      const AuField table = args->crossings[side / 2];
      const AuCell face = au_shift(cell, side / 2, side % 2);
      const AuReal legs[3] = {au_get(table, face, 1), au_get(table, face, 2),
                              au_get(table, face, 3)};
      const AuReal crossing = along_bin(bin, au_get(table, face, 0), legs);
      rate += au_max(side % 2 ? crossing : -crossing, au_real(0.0));
    }
  }
  return rate / au_get(args->geometry, cell, GEOMETRY_MEASURE);
}

/* Zero in cells where light does not turn: there the light-crossing time is the stricter limit. */
AU_FUNCTION void radiation_emptying_rate(const EmptyingArgs *args, AuCell cell) {
  Turning turning;
  turning_load(&turning, args->fields.turning, cell, 1.0);
  AuReal largest = au_real(0.0);
  for (int number = 0; number < args->bin_count; number++) {
    const Ring ring = ring_of(args->fields.table, args->bin_count, number);
    const Bin bin = bin_at(args->fields.bins, number);
    AuReal in_angle = au_real(0.0);
    for (int side = 0; side < ring.count; side++) {
      in_angle += outward_rate(&turning, ring_row(ring, side));
    }
    const AuReal rate = in_angle * (1.0 / bin.solid_angle) + leaving_in_space(args, cell, bin);
    largest = au_max(largest, au_select(in_angle > 0.0, rate, 0.0));
  }
  au_set(args->result, cell, 0, largest);
}
AU_KERNEL(radiation_emptying_rate, EmptyingArgs, result);

#endif
