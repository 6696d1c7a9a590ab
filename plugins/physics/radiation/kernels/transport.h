/* The explicit update of the intensities: transport in space, then in angle (White et al. 2023,
 * sections 2.2 to 2.4). No field holds fluxes, except on faces where levels meet. On the CPU each
 * row hands its upper flux on to the next, so that every face is done once; on a device each cell
 * works out both of its faces, by the same functions. */
#ifndef PLUGINS_PHYSICS_RADIATION_KERNELS_TRANSPORT_H
#define PLUGINS_PHYSICS_RADIATION_KERNELS_TRANSPORT_H

#include "core/mesh/kernels/block_info.h"
#include "plugins/physics/radiation/kernels/face_flux.h"
#include "plugins/physics/radiation/kernels/turning.h"
#include "plugins/physics/spacetime/kernels/geometry.h"
#include "plugins/physics/spacetime/kernels/reconstruct.h"

typedef struct {
  TurningFields fields;
  AuField crossings[3];
  AuField skins[3];
  AuField base;
  AuField geometry;
  AuField medium;
  AuField sides;
  AuField ledger;
  AuField handover;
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

/* A row of cells, reconstructed along one axis. */
typedef struct {
  double lower[AU_STRIP_ROOM];
  double upper[AU_STRIP_ROOM];
} __attribute__((aligned(8 * AU_LANES))) Row;

/* The values on either side of a row of faces. */
typedef struct {
  double *left;
  double *right;
} Sides;

/* What a row needs of the one before it along x2 or x3: the flux through its lower faces, and its
 * own values at its upper faces. */
typedef struct {
  double *flux;
  double *upper;
} Handover;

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
  AU_DEVICE_UNROLL for (int n = 0; n < CROSSING_COMPONENTS; n++) {
    face.crossing[n] = au_get(args->crossings[axis], cell, n);
  }
  face.thickness = face.drift = au_real(0.0);
  if (flux == FLUX_ASYMPTOTIC) {
    face_thickness(&face, args->medium, cell, axis);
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
  AU_DEVICE_UNROLL for (int upper = au_follows(strip, axis); upper < 2; upper++) {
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

/* One bin's view of one axis of a strip. */
typedef struct {
  const Passage *passage;
  AuStrip strip;
  Bin bin;
  int number; /* of the bin */
  int axis;
  int flux;
} Ray;

/* Reconstructs `count` cells, starting `shift` cells along the axis from the strip. */
AU_FUNCTION void reconstruct_ray(const TransportArgs *args, const Ray *ray, int shift, int count,
                                 double *lower, double *upper) {
  const AuField source = args->fields.source;
  reconstruct(args->reconstructor, args->reconstruction_self,
              au_address(source, au_shift(ray->strip, ray->axis, shift), ray->number),
              au_stride(source, ray->axis), count, lower, upper);
}

/* Through the lower or upper faces of the strip's vector number `n`. */
AU_FUNCTION AuReal ray_flux(const TransportArgs *args, const Ray *ray, int upper, Sides sides,
                            int n) {
  const Face *face = &ray->passage->faces[upper][n];
  const AuReal rate = crossing_rate(face, ray->bin);
  const AuReal left = au_load(sides.left + n * AU_LANES);
  const AuReal right = au_load(sides.right + n * AU_LANES);
  if (ray->flux == FLUX_OPTICAL_DEPTH) {
    const AuCell above = au_shift(au_strip_cell(ray->strip, n * AU_LANES), ray->axis, upper);
    const AuReal jump = inverse_doppler(args->medium, above, ray->bin) -
                        inverse_doppler(args->medium, au_shift(above, ray->axis, -1), ray->bin);
    return optical_depth_flux(face, rate, left, right, jump);
  }
  return ray->flux == FLUX_ASYMPTOTIC ? asymptotic_flux(face, rate, left, right)
                                      : upwind_flux(rate, left, right);
}

/* On a block's face: lets nothing in from a vacuum, counts what leaves the domain, and keeps the
 * flux where levels meet. */
AU_FUNCTION void finish_block_face(const TransportArgs *args, const Ray *ray, int upper,
                                   Sides sides) {
  if (ray->passage->beyond[upper] == AU_SIDE_SAME_LEVEL) {
    return;
  }
  const AuStrip edge = touching(ray->strip, ray->axis, upper);
  const int first = edge.i - ray->strip.i;
  const AuFlag boundary = ray->passage->beyond[upper] == AU_SIDE_BOUNDARY;
  for (int v = 0; v < edge.count; v += AU_LANES) {
    const int n = (first + v) / AU_LANES;
    if (boundary && args->vacuum[ray->axis][upper]) {
      double *outside = (upper ? sides.right : sides.left) + n * AU_LANES;
      au_store(outside,
               au_select(lanes_among(ray->strip, n * AU_LANES, edge), 0.0, au_load(outside)));
    }
    const AuCell cell = au_strip_cell(edge, v);
    const AuReal lanes = ray_flux(args, ray, upper, sides, n);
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

/* Along x1, the lower or upper faces in a row that starts one cell before the strip. */
AU_FUNCTION Sides sides_in_row(Row *row, int upper) {
  return (Sides){row->upper + upper, row->lower + 1 + upper};
}

/* The handover field is one plane of cells. Along x2 its first row serves all the others. */
AU_FUNCTION Handover find_handover(const TransportArgs *args, const Ray *ray, double own[2]) {
#ifdef AU_DEVICE
  return (Handover){own, own + 1};
#else
  (void)own;
  AuStrip place = ray->strip;
  place.j = ray->axis == 1 ? 0 : place.j;
  const int first = 2 * (ray->number + (ray->axis == 1 ? args->grid.bin_count : 0));
  return (Handover){au_address(args->handover, place, first),
                    au_address(args->handover, place, first + 1)};
#endif
}

/* Works out what no row before has handed over. */
AU_FUNCTION void start_line(const TransportArgs *args, const Ray *ray, Handover handover) {
  Row below;
  Row own;
  reconstruct_ray(args, ray, -1, ray->strip.count, below.lower, below.upper);
  reconstruct_ray(args, ray, 0, ray->strip.count, own.lower, handover.upper);
  const Sides sides = {below.upper, own.lower};
  finish_block_face(args, ray, 0, sides);
  for (int n = 0; n < au_strip_vectors(ray->strip); n++) {
    au_store(handover.flux + n * AU_LANES, ray_flux(args, ray, 0, sides, n));
  }
}

/* Along x1 `row` gets the strip and its two neighbours; otherwise, the row after the strip. */
AU_FUNCTION void prepare_axis(const TransportArgs *args, const Ray *ray, Handover handover,
                              Row *row) {
  if (ray->axis == 0) {
    reconstruct_ray(args, ray, -1, ray->strip.count + 2, row->lower, row->upper);
    finish_block_face(args, ray, 0, sides_in_row(row, 0));
    finish_block_face(args, ray, 1, sides_in_row(row, 1));
    return;
  }
  if (!au_follows(ray->strip, ray->axis)) {
    start_line(args, ray, handover);
  }
  reconstruct_ray(args, ray, 1, ray->strip.count, row->lower, row->upper);
  finish_block_face(args, ray, 1, (Sides){handover.upper, row->lower});
}

/* What leaves the cells of vector `n` along the ray's axis, less what enters. */
AU_FUNCTION AuReal net_outflow(const TransportArgs *args, const Ray *ray, Handover handover,
                               Row *row, int n) {
  if (ray->axis == 0) {
    return ray_flux(args, ray, 1, sides_in_row(row, 1), n) -
           ray_flux(args, ray, 0, sides_in_row(row, 0), n);
  }
  const int offset = n * AU_LANES;
  const AuReal entering = au_load(handover.flux + offset);
  const AuReal leaving = ray_flux(args, ray, 1, (Sides){handover.upper, row->lower}, n);
  au_store(handover.flux + offset, leaving);
  au_store(handover.upper + offset, au_load(row->upper + offset));
  return leaving - entering;
}

AU_FUNCTION AuFlag is_active(const TransportArgs *args, int axis) {
  return axis == 0 || args->cells[axis] > 1;
}

/* `dilution` is minus the step over each cell's measure. */
AU_FUNCTION void update_bin(const TransportArgs *args, const Ray rays[3], const AuReal *dilution) {
  const AuStrip strip = rays[0].strip;
  const int bin = rays[0].number;
  Row rows[3];
  double own[3][2];
  Handover handovers[3];
  AU_UNROLL for (int axis = 0; axis < 3; axis++) {
    handovers[axis] = find_handover(args, &rays[axis], own[axis]);
    if (is_active(args, axis)) {
      prepare_axis(args, &rays[axis], handovers[axis], &rows[axis]);
    }
  }
  for (int n = 0; n < au_strip_vectors(strip); n++) {
    const AuCell cell = au_strip_cell(strip, n * AU_LANES);
    AuReal q = args->source_weight * au_get(args->fields.source, cell, bin);
    q = au_fma(args->base_weight, au_get(args->base, cell, bin), q);
    AU_UNROLL for (int axis = 0; axis < 3; axis++) {
      if (is_active(args, axis)) {
        q = au_fma(dilution[n], net_outflow(args, &rays[axis], handovers[axis], &rows[axis], n), q);
      }
    }
    au_set(args->fields.target, cell, bin, au_select(au_abs(q) < NEGLIGIBLE_INTENSITY, 0.0, q));
  }
}

AU_FUNCTION void transport_strip(const TransportArgs *args, AuStrip strip, int flux) {
  Passage passages[3];
  AuReal dilution[STRIP_VECTORS];
  AU_UNROLL for (int axis = 0; axis < 3; axis++) {
    if (is_active(args, axis)) {
      passage_load(&passages[axis], args, flux, strip, axis);
    }
  }
  for (int v = 0; v < strip.count; v += AU_LANES) {
    const AuReal measure = au_get(args->geometry, au_strip_cell(strip, v), GEOMETRY_MEASURE);
    dilution[v / AU_LANES] = -args->dt / measure;
  }
  for (int number = 0; number < args->grid.bin_count; number++) {
    const Bin bin = bin_at(args->fields.bins, number);
    const Ray rays[3] = {{&passages[0], strip, bin, number, 0, flux},
                         {&passages[1], strip, bin, number, 1, flux},
                         {&passages[2], strip, bin, number, 2, flux}};
    update_bin(args, rays, dilution);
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
