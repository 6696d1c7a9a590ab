/* The explicit update of the intensities, which is the left side of equation (22) of White et
 * al. (2023). For q = -n_0 I in a bin of solid angle dOmega, and a cell whose integral of
 * sqrt(gamma) is V,
 *
 *   dq/dt = -(1 / V) sum over faces (A n^a q) - (1 / dOmega) sum over the bin's edges (angular
 * flux),
 *
 * where A n^a is the outward integral of sqrt(-g) n^a over a face. face_flux.h has the first
 * kind of flux, and angular_flux.h the second.
 *
 * No field holds fluxes, except on faces where levels meet. On the CPU each row hands its upper
 * flux on to the next, so that every face is done once; on a device each cell works out both of
 * its faces, by the same functions. */
#ifndef PLUGINS_PHYSICS_RADIATION_KERNELS_TRANSPORT_H
#define PLUGINS_PHYSICS_RADIATION_KERNELS_TRANSPORT_H

#include "core/mesh/kernels/block_info.h"
#include "core/mesh/kernels/reconstruct.h"
#include "plugins/physics/radiation/kernels/angular_flux.h"
#include "plugins/physics/radiation/kernels/face_flux.h"
#include "plugins/physics/spacetime/kernels/geometry.h"

typedef struct {
  AngularFluxFields fields;
  AuField projected_areas[3];
  AuField boundary_fluxes[3];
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
  AuFlag has_angular_flux;
  AuFlag keeps_boundary[3]; /* the flux through a boundary is stored too */
} TransportArgs;

/* Far below any real intensity, and far above where its square would be a slow subnormal number. */
#define NEGLIGIBLE_INTENSITY 1e-100

/* With narrow vectors the innermost loop goes along a row, in the order of memory, and the cache
 * needs no help. With those of AVX-512 a row has too few, so it goes over a batch of bins; and
 * planes advance together, row by row, so that what they share along x3 is still in the cache. */
enum {
  ALONG_ROWS = AU_LANES < 8,
  PLANES_TOGETHER = ALONG_ROWS ? 1 : 4,
  BIN_BATCH = AU_STRIP > 1 ? 16 : 1
};

/* Constants of each copy of the loops, so that the choices cost nothing in them. */
typedef struct {
  int flux;
  AuFlag van_leer; /* the reconstruction is inlined */
} Scheme;

/* The lower or the upper faces of a strip's cells across one axis, as all bins share them. */
typedef struct {
  Face of[STRIP_VECTORS];
  AuReal escaped[STRIP_VECTORS]; /* at a boundary: the flux, summed over solid angle */
  int beyond;                    /* the AuSide, where the strip touches its block's face */
} FaceRun;

/* A row of cells, reconstructed along one axis by the plugin. */
typedef struct {
  double lower[AU_STRIP_ROOM];
  double upper[AU_STRIP_ROOM];
} __attribute__((aligned(8 * AU_LANES))) Row;

/* What cells need of those before them, for each bin: the flux through their lower faces, and their
 * own values at their upper faces. */
enum { HANDED_FLUX, HANDED_UPPER, HANDED_COMPONENTS };

/* A batch of bins on their way along one axis of a strip. `b` counts bins within the batch. */
typedef struct {
  FaceRun *faces; /* lower and upper */
  Row *rows;      /* along x1 from the cell before the strip on; otherwise the row after it */
  double *handover;
  AuInteger handover_stride;
  AuStrip strip;
  int first_bin;
  int bin_count;
  int axis;
  Scheme scheme;
} Sweep;

AU_FUNCTION AuFlag is_active(const TransportArgs *args, int axis) {
  return axis == 0 || args->cells[axis] > 1;
}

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
  AU_DEVICE_UNROLL for (int n = 0; n < PROJECTED_AREA_COMPONENTS; n++) {
    face.projected_area[n] = au_get(args->projected_areas[axis], cell, n);
  }
  face.thickness = face.drift = au_real(0.0);
  face.admits = au_first_lanes(AU_LANES);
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

/* Of the lower faces, only those that no cell of the strip or row before it hands over. */
AU_FUNCTION void faces_load(FaceRun *faces, const TransportArgs *args, int flux, AuStrip strip,
                            int axis, int upper) {
  const AuStrip edge = touching(strip, axis, upper);
  const AuFlag outermost = au_index(edge, axis) == (upper ? args->cells[axis] - 1 : 0);
  faces->beyond = outermost ? au_side(args->sides, strip.block, axis, upper) : AU_SIDE_SAME_LEVEL;
  const AuFlag open = faces->beyond == AU_SIDE_BOUNDARY && args->vacuum[axis][upper];
  const int count = upper ? strip.count : (au_follows(strip, axis) ? 0 : edge.count);
  NO_UNROLL for (int v = 0; v < count; v += AU_LANES) {
    const int n = v / AU_LANES;
    faces->of[n] = face_load(args, flux, au_shift(au_strip_cell(strip, v), axis, upper), axis);
    faces->escaped[n] = au_real(0.0);
    if (open) {
      faces->of[n].admits = au_not(lanes_among(strip, v, edge));
      faces->of[n].thickness = au_select(faces->of[n].admits, faces->of[n].thickness, 0.0);
    }
  }
}

AU_FUNCTION AU_GLOBAL const double *swept_cells(const TransportArgs *args, const Sweep *sweep,
                                                int b, int shift) {
  const AuField source = args->fields.source;
  return au_address(source, sweep->strip, sweep->first_bin + b) +
         shift * au_stride(source, sweep->axis);
}

/* Along x1 one vector hands over to the next, and otherwise one row. */
AU_FUNCTION double *handed(const Sweep *sweep, int b, int component, int n) {
  return sweep->handover + (HANDED_COMPONENTS * b + component) * sweep->handover_stride +
         (sweep->axis == 0 ? 0 : n * AU_LANES);
}

/* Has the plugin reconstruct `count` cells, from `shift` cells along the axis from the strip. */
AU_FUNCTION void fill_row(const TransportArgs *args, const Sweep *sweep, int b, int shift,
                          int count, Row *row) {
  if (!sweep->scheme.van_leer) {
    reconstruct(args->reconstructor, args->reconstruction_self, swept_cells(args, sweep, b, shift),
                au_stride(args->fields.source, sweep->axis), count, row->lower, row->upper);
  }
}

/* The face values of the cells that lie `shift` along the axis from those of vector `n`. */
AU_FUNCTION AuFaceLanes face_values(const TransportArgs *args, const Sweep *sweep, int b, int shift,
                                    int n, const Row *row) {
  if (sweep->scheme.van_leer) {
    return au_van_leer(au_load(swept_cells(args, sweep, b, shift - 1) + n * AU_LANES),
                       au_load(swept_cells(args, sweep, b, shift) + n * AU_LANES),
                       au_load(swept_cells(args, sweep, b, shift + 1) + n * AU_LANES));
  }
  const int offset = n * AU_LANES + (sweep->axis == 0 ? shift + 1 : 0);
  return (AuFaceLanes){au_load(row->lower + offset), au_load(row->upper + offset)};
}

/* Through the lower or upper faces of vector `n`, from the values `inside` and `outside` it. */
AU_FUNCTION AuReal bin_flux(const TransportArgs *args, const Sweep *sweep, Bin bin, int upper,
                            int n, AuReal inside, AuReal outside) {
  const Face *face = &sweep->faces[upper].of[n];
  const AuReal admitted = au_select(face->admits, outside, 0.0);
  const AuReal left = upper ? inside : admitted;
  const AuReal right = upper ? admitted : inside;
  const AuReal rate = area_times_speed(face, bin);
  if (sweep->scheme.flux == FLUX_OPTICAL_DEPTH) {
    const AuCell above = au_shift(au_strip_cell(sweep->strip, n * AU_LANES), sweep->axis, upper);
    const AuReal jump = inverse_doppler(args->medium, above, bin) -
                        inverse_doppler(args->medium, au_shift(above, sweep->axis, -1), bin);
    return optical_depth_flux(face, rate, left, right, jump);
  }
  return sweep->scheme.flux == FLUX_ASYMPTOTIC ? asymptotic_flux(face, rate, left, right)
                                               : upwind_flux(rate, left, right);
}

/* On a block's face: adds up the handed flux at a boundary, and stores it where levels meet. */
AU_FUNCTION void keep_boundary_flux(const TransportArgs *args, const Sweep *sweep, int upper) {
  FaceRun *faces = &sweep->faces[upper];
  const int axis = sweep->axis;
  const AuStrip edge = touching(sweep->strip, axis, upper);
  const AuFlag stores = faces->beyond != AU_SIDE_BOUNDARY || args->keeps_boundary[axis];
  const int count = faces->beyond != AU_SIDE_SAME_LEVEL ? edge.count : 0;
  NO_UNROLL for (int v = 0; v < count; v += AU_LANES) {
    const AuCell face = au_shift(au_strip_cell(edge, v), axis, upper - au_index(edge, axis));
    AuReal escaped = faces->escaped[v / AU_LANES];
    NO_UNROLL for (int b = 0; b < sweep->bin_count; b++) {
      const double *lanes = handed(sweep, b, HANDED_FLUX, v / AU_LANES);
      const AuReal flux =
          axis == 0 ? au_real(lanes[(edge.i - sweep->strip.i) % AU_LANES]) : au_load(lanes);
      escaped = au_fma(bin_at(args->fields.bins, sweep->first_bin + b).solid_angle, flux, escaped);
      if (stores) {
        au_set(args->boundary_fluxes[axis], face, sweep->first_bin + b, flux);
      }
    }
    faces->escaped[v / AU_LANES] = escaped;
  }
}

AU_FUNCTION void book_boundary_flux(const TransportArgs *args, const FaceRun *faces, AuStrip strip,
                                    int axis, int upper) {
  const AuStrip edge = touching(strip, axis, upper);
  const int count = faces->beyond == AU_SIDE_BOUNDARY ? edge.count : 0;
  NO_UNROLL for (int v = 0; v < count; v += AU_LANES) {
    au_add(args->ledger, au_strip_cell(edge, v), LEDGER_BOUNDARY,
           (upper ? args->ledger_dt : -args->ledger_dt) * faces->escaped[v / AU_LANES]);
  }
}

/* Along x1: hands the strip's first cell what it needs, in every lane. */
AU_FUNCTION void start_row(const TransportArgs *args, const Sweep *sweep, int b) {
  Row *row = &sweep->rows[b];
  fill_row(args, sweep, b, -1, sweep->strip.count + 2, row);
  const AuFaceLanes below = face_values(args, sweep, b, -1, 0, row);
  /* A vector has the cell itself in its second lane. */
  const AuFaceLanes own = AU_LANES > 1 ? below : face_values(args, sweep, b, 0, 0, row);
  const AuReal flux = bin_flux(args, sweep, bin_at(args->fields.bins, sweep->first_bin + b), 0, 0,
                               au_real(au_lane(own.lower, 1)), below.upper);
  au_store(handed(sweep, b, HANDED_FLUX, 0), au_real(au_lane(flux, 0)));
  au_store(handed(sweep, b, HANDED_UPPER, 0), au_real(au_lane(own.upper, 1)));
}

/* Along x2 or x3: works out what no row before has handed over. */
AU_FUNCTION void start_column(const TransportArgs *args, const Sweep *sweep, int b) {
  const Bin bin = bin_at(args->fields.bins, sweep->first_bin + b);
  Row rows[2];
  fill_row(args, sweep, b, -1, sweep->strip.count, &rows[0]);
  fill_row(args, sweep, b, 0, sweep->strip.count, &rows[1]);
  NO_UNROLL for (int n = 0; n < au_strip_vectors(sweep->strip); n++) {
    const AuFaceLanes below = face_values(args, sweep, b, -1, n, &rows[0]);
    const AuFaceLanes own = face_values(args, sweep, b, 0, n, &rows[1]);
    au_store(handed(sweep, b, HANDED_FLUX, n),
             bin_flux(args, sweep, bin, 0, n, own.lower, below.upper));
    au_store(handed(sweep, b, HANDED_UPPER, n), own.upper);
  }
}

AU_FUNCTION void start_sweep(const TransportArgs *args, const Sweep *sweep) {
  if (!au_follows(sweep->strip, sweep->axis)) {
    NO_UNROLL for (int b = 0; b < sweep->bin_count; b++) {
      if (sweep->axis == 0) {
        start_row(args, sweep, b);
      } else {
        start_column(args, sweep, b);
      }
    }
    keep_boundary_flux(args, sweep, 0);
  }
  for (int b = 0; sweep->axis > 0 && b < sweep->bin_count; b++) {
    fill_row(args, sweep, b, 1, sweep->strip.count, &sweep->rows[b]);
  }
}

/* What leaves the cells of vector `n` along the axis, less what enters. */
AU_FUNCTION AuReal net_outflow(const TransportArgs *args, const Sweep *sweep, Bin bin, int b,
                               int n) {
  const AuFaceLanes next = face_values(args, sweep, b, 1, n, &sweep->rows[b]);
  AuReal own_upper = au_load(handed(sweep, b, HANDED_UPPER, n));
  AuReal entering = au_load(handed(sweep, b, HANDED_FLUX, n));
  own_upper = sweep->axis == 0 ? au_lanes_before(own_upper, next.upper) : own_upper;
  const AuReal leaving = bin_flux(args, sweep, bin, 1, n, own_upper, next.lower);
  entering = sweep->axis == 0 ? au_lanes_before(entering, leaving) : entering;
  au_store(handed(sweep, b, HANDED_UPPER, n), next.upper);
  au_store(handed(sweep, b, HANDED_FLUX, n), leaving);
  return leaving - entering;
}

AU_FUNCTION int planes_together(const TransportArgs *args) {
  return args->cells[1] >= PLANES_TOGETHER ? PLANES_TOGETHER : 1;
}

/* The same cells in the strip that comes next. */
AU_FUNCTION AuCell cell_ahead(const TransportArgs *args, AuCell cell) {
  const int before = cell.k % planes_together(args);
  const AuFlag last = before + 1 == planes_together(args) || cell.k + 1 == args->cells[2];
  cell.j += last;
  cell.k += last ? -before : 1;
  return cell;
}

AU_FUNCTION void update_vector(const TransportArgs *args, const Sweep sweeps[3], int b, int n,
                               AuReal minus_dt_over_volume) {
  const AuCell cell = au_strip_cell(sweeps[0].strip, n * AU_LANES);
  const int number = sweeps[0].first_bin + b;
  const Bin bin = bin_at(args->fields.bins, number);
  AuReal q = args->source_weight * au_get(args->fields.source, cell, number);
  q = au_fma(args->base_weight, au_get(args->base, cell, number), q);
  AU_UNROLL for (int axis = 0; axis < 3; axis++) {
    if (is_active(args, axis)) {
      q = au_fma(minus_dt_over_volume, net_outflow(args, &sweeps[axis], bin, b, n), q);
    }
  }
  au_set(args->fields.target, cell, number, au_select(au_abs(q) < NEGLIGIBLE_INTENSITY, 0.0, q));
}

AU_FUNCTION void update_bin_by_bin(const TransportArgs *args, const Sweep sweeps[3],
                                   const AuReal *minus_dt_over_volume) {
  NO_UNROLL for (int b = 0; b < sweeps[0].bin_count; b++) {
    NO_UNROLL for (int n = 0; n < au_strip_vectors(sweeps[0].strip); n++) {
      update_vector(args, sweeps, b, n, minus_dt_over_volume[n]);
    }
  }
}

/* Meanwhile the cache fetches the rows that the next strip is the first to need. */
AU_FUNCTION void update_vector_by_vector(const TransportArgs *args, const Sweep sweeps[3],
                                         const AuReal *minus_dt_over_volume) {
  NO_UNROLL for (int n = 0; n < au_strip_vectors(sweeps[0].strip); n++) {
    const AuCell ahead = cell_ahead(args, au_strip_cell(sweeps[0].strip, n * AU_LANES));
    const AuReal factor = minus_dt_over_volume[n];
    NO_UNROLL for (int b = 0; b < sweeps[0].bin_count; b++) {
      const int number = sweeps[0].first_bin + b;
      au_prefetch_component(args->fields.source, au_shift(ahead, 1, 2), number);
      au_prefetch_component(args->fields.source, au_shift(ahead, 2, 2), number);
      au_prefetch_component(args->fields.target, ahead, number);
      update_vector(args, sweeps, b, n, factor);
    }
  }
}

/* The handover field is one plane of cells. Along x2, one of its rows serves each of the planes
 * that advance together. Along x1, and on a device, nothing is handed to another strip. */
AU_FUNCTION void share_handover(const TransportArgs *args, Sweep *sweep) {
#ifdef AU_DEVICE
  (void)args, (void)sweep;
#else
  if (sweep->axis > 0) {
    AuStrip place = sweep->strip;
    place.j = sweep->axis == 1 ? place.k % planes_together(args) : place.j;
    const int first = sweep->first_bin + (sweep->axis == 1 ? args->grid.bin_count : 0);
    sweep->handover = au_address(args->handover, place, HANDED_COMPONENTS * first);
    sweep->handover_stride = args->handover.component_stride;
  }
#endif
}

AU_FUNCTION void update_batch(const TransportArgs *args, AuStrip strip, Scheme scheme, int first,
                              FaceRun faces[3][2], const AuReal *minus_dt_over_volume) {
  const int left = args->grid.bin_count - first;
  const int count = BIN_BATCH > 1 && left < BIN_BATCH ? left : BIN_BATCH;
  Row rows[3][BIN_BATCH];
  AuReal own[3][HANDED_COMPONENTS * BIN_BATCH];
  Sweep sweeps[3];
  AU_UNROLL for (int axis = 0; axis < 3; axis++) {
    sweeps[axis] = (Sweep){
        faces[axis], rows[axis], (double *)own[axis], AU_LANES, strip, first, count, axis, scheme};
    share_handover(args, &sweeps[axis]);
    if (is_active(args, axis)) {
      start_sweep(args, &sweeps[axis]);
    }
  }
  if (ALONG_ROWS) {
    update_bin_by_bin(args, sweeps, minus_dt_over_volume);
  } else {
    update_vector_by_vector(args, sweeps, minus_dt_over_volume);
  }
  AU_UNROLL for (int axis = 0; axis < 3; axis++) {
    if (is_active(args, axis)) {
      keep_boundary_flux(args, &sweeps[axis], 1);
    }
  }
}

AU_FUNCTION void update_bins(const TransportArgs *args, AuStrip strip, int flux,
                             FaceRun faces[3][2]) {
  AuReal minus_dt_over_volume[STRIP_VECTORS];
  NO_UNROLL for (int v = 0; v < strip.count; v += AU_LANES) {
    const AuReal measure = au_get(args->geometry, au_strip_cell(strip, v), GEOMETRY_MEASURE);
    minus_dt_over_volume[v / AU_LANES] = -args->dt / measure;
  }
  for (int first = 0; first < args->grid.bin_count; first += BIN_BATCH) {
    if (AU_STRIP > 1 && args->reconstructor.van_leer) { /* a device has every plugin inlined */
      update_batch(args, strip, (Scheme){flux, 1}, first, faces, minus_dt_over_volume);
    } else {
      update_batch(args, strip, (Scheme){flux, 0}, first, faces, minus_dt_over_volume);
    }
  }
}

AU_FUNCTION void transport_in_space(const TransportArgs *args, AuStrip strip, int flux) {
  FaceRun faces[3][2];
  AU_UNROLL for (int side = 0; side < 6; side++) {
    if (is_active(args, side / 2)) {
      faces_load(&faces[side / 2][side % 2], args, flux, strip, side / 2, side % 2);
    }
  }
  update_bins(args, strip, flux, faces);
  AU_UNROLL for (int side = 0; side < 6; side++) {
    if (is_active(args, side / 2)) {
      book_boundary_flux(args, &faces[side / 2][side % 2], strip, side / 2, side % 2);
    }
  }
}

/* The strip in the first of the planes that advance together does the work of all. */
AU_FUNCTION void transport_strip(const TransportArgs *args, AuStrip strip, int flux) {
  const int planes = planes_together(args);
  if (strip.k % planes != 0) {
    return;
  }
  for (int n = 0; n < planes && strip.k < args->cells[2]; n++, strip.k++) {
    transport_in_space(args, strip, flux);
    if (args->has_angular_flux) {
      transport_in_angle(&args->fields, args->grid, strip, args->dt);
    }
  }
}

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
