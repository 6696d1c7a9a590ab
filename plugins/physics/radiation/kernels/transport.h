/* The explicit update of the intensities: transport in space, then in angle (White et al. 2023,
 * sections 2.2 to 2.4). Fluxes live only in local arrays, except on faces where levels meet. */
#ifndef PLUGINS_PHYSICS_RADIATION_KERNELS_TRANSPORT_H
#define PLUGINS_PHYSICS_RADIATION_KERNELS_TRANSPORT_H

#include "core/mesh/kernels/block_info.h"
#include "plugins/physics/radiation/kernels/face_flux.h"
#include "plugins/physics/radiation/kernels/turning.h"
#include "plugins/physics/spacetime/kernels/reconstruct.h"

typedef struct {
  TurningFields fields;
  FaceTables faces[3];
  AuField skins[3];
  AuField base;
  AuField geometry;
  AuField medium;
  AuField sides;
  AuField ledger;
  AuField reconstruction_self;
  Reconstructor reconstructor;
  AngularGrid grid;
  double base_weight;
  double source_weight;
  double dt;
  double ledger_dt;
  double depth_dt;
  int cells[3]; /* of a block; 1 on an inactive axis */
  AuFlag vacuum[3][2];
  AuFlag turns;
} TransportArgs;

/* Far below any real intensity, and far above where its square would be a slow subnormal number. */
#define NEGLIGIBLE_INTENSITY 1e-100

/* What all bins share along one axis of a strip. */
typedef struct {
  Face faces[2][STRIP_VECTORS]; /* lower and upper */
  int beyond[2];                /* the AuSide, where the strip touches its block's face */
} Passage;

/* The reconstruction on either side of a strip's lower and upper faces. */
typedef struct {
  double *left[2];
  double *right[2];
} FaceValues;

/* The cells of a strip that touch its lower or upper face: along x1 only the first or the last. */
AU_FUNCTION AuStrip touching(AuStrip strip, int axis, int upper) {
  if (axis == 0) {
    strip.i += upper ? strip.count - 1 : 0;
    strip.count = 1;
  }
  return strip;
}

AU_FUNCTION Face face_load(const TransportArgs *args, int flux, AuCell cell, int axis) {
  Face face;
  for (int n = 0; n < CROSSING_COMPONENTS; n++) {
    face.crossing[n] = au_get(args->faces[axis].crossings, cell, n);
  }
  face.thickness = face.drift = au_real(0.0);
  if (flux == FLUX_ASYMPTOTIC) {
    face_thickness(&face, args->faces[axis].geometry, args->medium, cell, axis);
  } else if (flux == FLUX_OPTICAL_DEPTH) {
    face.thickness = depth_factor(args->medium, cell, axis, args->depth_dt);
  }
  return face;
}

/* The lanes, `offset` cells into the strip, that are among the cells `edge`. */
AU_FUNCTION AuMask lanes_among(AuStrip strip, int offset, AuStrip edge) {
  const int first = edge.i - strip.i - offset;
  return au_first_lanes(first + edge.count) & au_not(au_first_lanes(first));
}

AU_FUNCTION void passage_load(Passage *passage, const TransportArgs *args, int flux, AuStrip strip,
                              int axis) {
  for (int upper = 0; upper < 2; upper++) {
    const AuStrip edge = touching(strip, axis, upper);
    const AuFlag outermost = au_index(edge, axis) == (upper ? args->cells[axis] - 1 : 0);
    passage->beyond[upper] =
        outermost ? au_side(args->sides, strip.block, axis, upper) : AU_SIDE_SAME_LEVEL;
    const AuFlag open = passage->beyond[upper] == AU_SIDE_BOUNDARY && args->vacuum[axis][upper];
    for (int v = 0; v < strip.count; v += AU_LANES) {
      Face face = face_load(args, flux, au_shift(au_strip_cell(strip, v), axis, upper), axis);
      if (open) {
        face.thickness = au_select(lanes_among(strip, v, edge), 0.0, face.thickness);
      }
      passage->faces[upper][v / AU_LANES] = face;
    }
  }
}

/* Along x1 one call covers the strip and its two neighbours; otherwise it takes three rows. */
AU_FUNCTION FaceValues reconstruct_bin(const TransportArgs *args, AuStrip strip, int axis, int bin,
                                       double rows[6][AU_STRIP_ROOM]) {
  AU_GLOBAL const double *cells = au_address(args->fields.source, strip, bin);
  const AuInteger stride = au_stride(args->fields.source, axis);
  if (axis == 0) {
    reconstruct(args->reconstructor, args->reconstruction_self, cells - 1, 1, strip.count + 2,
                rows[0], rows[1]);
    return (FaceValues){{rows[1], rows[1] + 1}, {rows[0] + 1, rows[0] + 2}};
  }
  for (int row = 0; row < 3; row++) {
    reconstruct(args->reconstructor, args->reconstruction_self, cells + (row - 1) * stride, stride,
                strip.count, rows[row], rows[3 + row]);
  }
  return (FaceValues){{rows[3], rows[4]}, {rows[1], rows[2]}};
}

/* One bin's view of one axis of a strip. */
typedef struct {
  const Passage *passage;
  FaceValues values;
  Bin bin;
  int number; /* of the bin */
  int axis;
  int flux;
} Ray;

/* Through the lower or upper faces of the lanes that start `offset` cells into the strip. */
AU_FUNCTION AuReal ray_flux(const TransportArgs *args, const Ray *ray, AuStrip strip, int offset,
                            int upper) {
  const Face *face = &ray->passage->faces[upper][offset / AU_LANES];
  const AuReal rate = crossing_rate(face, ray->bin);
  const AuReal left = au_load(ray->values.left[upper] + offset);
  const AuReal right = au_load(ray->values.right[upper] + offset);
  if (ray->flux == FLUX_OPTICAL_DEPTH) {
    const AuCell above = au_shift(au_strip_cell(strip, offset), ray->axis, upper);
    const AuReal jump = inverse_doppler(args->medium, above, ray->bin) -
                        inverse_doppler(args->medium, au_shift(above, ray->axis, -1), ray->bin);
    return optical_depth_flux(face, rate, left, right, jump);
  }
  return ray->flux == FLUX_ASYMPTOTIC ? asymptotic_flux(face, rate, left, right)
                                      : upwind_flux(rate, left, right);
}

/* On a block's face: lets nothing in from a vacuum, counts what leaves the domain, and keeps the
 * flux where levels meet. */
AU_FUNCTION void finish_block_face(const TransportArgs *args, const Ray *ray, AuStrip strip,
                                   int upper) {
  const AuStrip edge = touching(strip, ray->axis, upper);
  const int first = edge.i - strip.i;
  const AuFlag boundary = ray->passage->beyond[upper] == AU_SIDE_BOUNDARY;
  double *outside = upper ? ray->values.right[1] : ray->values.left[0];
  for (int n = 0; boundary && args->vacuum[ray->axis][upper] && n < edge.count; n++) {
    outside[first + n] = 0.0;
  }
  for (int v = 0; v < edge.count; v += AU_LANES) {
    const AuCell cell = au_strip_cell(edge, v);
    const AuReal lanes = ray_flux(args, ray, strip, (first + v) & -AU_LANES, upper);
    const AuReal flux = ray->axis == 0 ? au_real(au_lane(lanes, first % AU_LANES)) : lanes;
    if (boundary) {
      const double weight = args->ledger_dt * ray->bin.solid_angle;
      au_add(args->ledger, cell, LEDGER_BOUNDARY, (upper ? weight : -weight) * flux);
    } else {
      au_set(args->skins[ray->axis], au_shift(cell, ray->axis, upper - au_index(cell, ray->axis)),
             ray->number, flux);
    }
  }
}

/* Adds what leaves each cell along the ray's axis; the first axis starts the sum. */
AU_FUNCTION void add_outflow(const TransportArgs *args, Ray ray, AuStrip strip, AuReal *outflow) {
  double rows[6][AU_STRIP_ROOM] __attribute__((aligned(8 * AU_LANES)));
  ray.values = reconstruct_bin(args, strip, ray.axis, ray.number, rows);
  if (ray.passage->beyond[0] != AU_SIDE_SAME_LEVEL) {
    finish_block_face(args, &ray, strip, 0);
  }
  if (ray.passage->beyond[1] != AU_SIDE_SAME_LEVEL) {
    finish_block_face(args, &ray, strip, 1);
  }
  for (int v = 0; v < strip.count; v += AU_LANES) {
    const AuReal net = ray_flux(args, &ray, strip, v, 1) - ray_flux(args, &ray, strip, v, 0);
    outflow[v / AU_LANES] = ray.axis == 0 ? net : outflow[v / AU_LANES] + net;
  }
}

AU_FUNCTION void update_bin(const TransportArgs *args, AuStrip strip, int bin,
                            const AuReal *outflow, const AuReal *dilution) {
  for (int v = 0; v < strip.count; v += AU_LANES) {
    const AuCell cell = au_strip_cell(strip, v);
    AuReal q = args->source_weight * au_get(args->fields.source, cell, bin);
    q = au_fma(args->base_weight, au_get(args->base, cell, bin), q);
    q = au_fma(dilution[v / AU_LANES], outflow[v / AU_LANES], q);
    au_set(args->fields.target, cell, bin, au_select(au_abs(q) < NEGLIGIBLE_INTENSITY, 0.0, q));
  }
}

AU_FUNCTION void transport_strip(const TransportArgs *args, AuStrip strip, int flux) {
  Passage passages[3];
  AuReal dilution[STRIP_VECTORS];
  AU_UNROLL for (int axis = 0; axis < 3; axis++) {
    if (args->cells[axis] > 1) {
      passage_load(&passages[axis], args, flux, strip, axis);
    }
  }
  for (int v = 0; v < strip.count; v += AU_LANES) {
    const AuReal measure = au_get(args->geometry, au_strip_cell(strip, v), GEOMETRY_MEASURE);
    dilution[v / AU_LANES] = -args->dt / measure;
  }
  for (int bin = 0; bin < args->grid.bin_count; bin++) {
    AuReal outflow[STRIP_VECTORS];
    AU_UNROLL for (int axis = 0; axis < 3; axis++) {
      if (axis == 0 || args->cells[axis] > 1) {
        const Ray ray = {
            &passages[axis], {{0}, {0}}, bin_at(args->fields.bins, bin), bin, axis, flux};
        add_outflow(args, ray, strip, outflow);
      }
    }
    update_bin(args, strip, bin, outflow, dilution);
  }
  if (args->turns) {
    turn_strip(&args->fields, args->grid, strip, args->dt);
  }
}

/* One kernel for each flux, so that the choice costs nothing in the loops. */
AU_FUNCTION void transport_upwind(const TransportArgs *args, AuStrip strip) {
  transport_strip(args, strip, FLUX_UPWIND);
}
AU_STRIP_KERNEL(transport_upwind, TransportArgs, reconstruction_self);

AU_FUNCTION void transport_optical_depth(const TransportArgs *args, AuStrip strip) {
  transport_strip(args, strip, FLUX_OPTICAL_DEPTH);
}
AU_STRIP_KERNEL(transport_optical_depth, TransportArgs, reconstruction_self);

AU_FUNCTION void transport_asymptotic(const TransportArgs *args, AuStrip strip) {
  transport_strip(args, strip, FLUX_ASYMPTOTIC);
}
AU_STRIP_KERNEL(transport_asymptotic, TransportArgs, reconstruction_self);

#endif
