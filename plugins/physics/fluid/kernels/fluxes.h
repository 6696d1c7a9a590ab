/* The fluxes A F of update.h through the faces across one axis: reconstruction of the
 * primitives, then a Riemann solver. With v^i = lapse u^i / W - shift^i, p = pgas + b^2 / 2 and
 * gas.h's names,
 *
 *   F^i(D) = D v^i,   F^i(S_j) = S_j v^i + lapse (p delta^i_j - b_j B^i / W),
 *   F^i(tau) = tau v^i + lapse (p u^i - (B . u) B^i) / W,   F^i(B^j) = v^i B^j - v^j B^i.
 *
 * The last gives the EMFs on the face. The axis enters only through addresses. */
#ifndef PLUGINS_PHYSICS_FLUID_KERNELS_FLUXES_H
#define PLUGINS_PHYSICS_FLUID_KERNELS_FLUXES_H

#include "core/mesh/kernels/reconstruct.h"
#include "plugins/physics/fluid/kernels/curl.h"
#include "plugins/physics/fluid/kernels/drift.h"
#include "plugins/physics/fluid/kernels/pole.h"
#include "plugins/physics/fluid/kernels/riemann.h"

/* Faces turn from the reconstruction to cell averages as the square of the rapidity at which their
 * two cells close in rises between these. Otherwise the first hot cell of a fast shock can be given
 * the supersonic velocity of the upstream gas, no signal leaves it, and the shock never forms. */
#define FLATTENING_START 0.25
#define FLATTENING_END 1.0
/* Of its cell's density or pressure, a face has at least this. */
#define LEAST_FACE_SHARE 1e-12

typedef struct {
  AuField primitive;
  AuField magnetic_flux;
  AuField cells;
  AuField faces;
  AuField sides;
  AuField scheme_self;
  AuField drift;     /* if `splits`: see gas_find_drift */
  AuField azimuthal; /* if `polar`: see gas_azimuthal */
  AuField troubled;  /* for gas_fofc_fluxes */
  AuField flux;
  AuField face_emf;
  Reconstructor scheme;
  GasLaw law;
  Tracers tracers;
  AuFlag splits;
  int solver;
  int axis;
  Pole pole;
  AuFlag flattens_extrema; /* the reconstruction is linear */
  AuFlag polar;            /* the axis leads away from a pole, and the azimuth is active */
  /* Across x2 or x3, index n of the launch stands for `run` faces from n * run on, as far as
   * `face_count`. Each face but the first then shares a reconstruction with the one before. */
  int run;
  int face_count;
} GasFluxArgs;

/* The variables on a face: the primitives, cycled, without the field across it. */
enum { FACE_B = PRIMITIVE_B, FACE_ENTROPY = FACE_B + 2, FACE_PARALLEL, FACE_VARIABLES };

typedef struct {
  Primitive gas; /* with the drift for its velocity */
  AuReal parallel;
  AuReal entropy;
} FaceState;

typedef struct {
  double of[FACE_VARIABLES][AU_STRIP_ROOM];
} FaceRow;

/* Where a cycled variable lies in its field. The conserved variables have their vector in the same
 * place. */
AU_FUNCTION int face_variable_source(int variable, int axis) {
  if (variable >= FACE_B) {
    return PRIMITIVE_B + axis_after(axis, 1 + variable - FACE_B);
  }
  return variable < PRIMITIVE_U ? variable : PRIMITIVE_U + axis_after(axis, variable - PRIMITIVE_U);
}

AU_FUNCTION Metric cycled_metric(AuField table, AuCell cell, int axis) {
  Metric metric;
  metric.lapse = au_get(table, cell, GEOMETRY_LAPSE);
  for (int a = 0; a < 3; a++) {
    metric.shift[a] = au_get(table, cell, GEOMETRY_SHIFT + axis_after(axis, a));
    for (int b = 0; b < 3; b++) {
      const int entry = symmetric_index(axis_after(axis, a), axis_after(axis, b));
      metric.gamma[symmetric_index(a, b)] = au_get(table, cell, GEOMETRY_GAMMA + entry);
    }
  }
  return metric;
}

/* A cell's average, cycled. It finds the drift anew, whose workspace does not last until FOFC. */
AU_FUNCTION FaceState cycled_average(const GasFluxArgs *args, GasLaw law, AuCell cell) {
  FaceState state = {primitive_load(args->primitive, cell, 0), au_real(0.0), au_real(0.0)};
  for (int a = 0; a < 3; a++) {
    const int along = axis_after(args->axis, a);
    state.gas.u[a] = au_get(args->primitive, cell, PRIMITIVE_U + along);
    if (law.magnetic) {
      state.gas.B[a] = au_get(args->primitive, cell, PRIMITIVE_B + along);
    }
  }
  if (law.magnetic && args->splits) {
    const Metric metric = cycled_metric(args->cells, cell, args->axis);
    state.parallel = remove_parallel_velocity(law, &metric, au_live(cell), &state.gas);
  }
  if (args->tracers.has_entropy) {
    state.entropy = au_get(args->primitive, cell, args->tracers.entropy);
  }
  return state;
}

/* High-order schemes can undershoot zero. The value is then mirrored, up to the cell's average. It
 * stays continuous, since beside a near-vacuum its sign may be that of round-off. */
AU_FUNCTION AuReal positive_value(const GasFluxArgs *args, AuCell cell, int component,
                                  const double *reconstructed) {
  const AuReal value = au_load(reconstructed);
  const AuReal average = au_get(args->primitive, cell, component);
  return au_max(value, au_clamp(-value, LEAST_FACE_SHARE * average, average));
}

/* What `cell` gives a face. */
AU_FUNCTION FaceState face_state(const GasFluxArgs *args, GasLaw law, AuCell cell,
                                 const FaceRow *row, int offset) {
  FaceState state;
  Primitive *gas = &state.gas;
  gas->rho = positive_value(args, cell, PRIMITIVE_RHO, row->of[PRIMITIVE_RHO] + offset);
  gas->pgas = positive_value(args, cell, PRIMITIVE_PGAS, row->of[PRIMITIVE_PGAS] + offset);
  for (int a = 0; a < 3; a++) {
    gas->u[a] = au_load(row->of[PRIMITIVE_U + a] + offset);
    gas->B[a] = law.magnetic && a > 0 ? au_load(row->of[FACE_B + a - 1] + offset) : au_real(0.0);
  }
  state.parallel = args->splits ? au_load(row->of[FACE_PARALLEL] + offset) : au_real(0.0);
  state.entropy = au_real(0.0);
  if (args->tracers.has_entropy) {
    state.entropy =
        positive_value(args, cell, args->tracers.entropy, row->of[FACE_ENTROPY] + offset);
  }
  return state;
}

AU_FUNCTION AuReal towards(AuReal from, AuReal to, AuReal share) {
  return au_select(share > 0.0, (1.0 - share) * from + share * to, from);
}

AU_FUNCTION void flatten_side(const GasFluxArgs *args, GasLaw law, AuCell cell, AuReal share,
                              FaceState *state) {
  const FaceState average = cycled_average(args, law, cell);
  state->gas.rho = towards(state->gas.rho, average.gas.rho, share);
  state->gas.pgas = towards(state->gas.pgas, average.gas.pgas, share);
  for (int a = 0; a < 3; a++) {
    state->gas.u[a] = towards(state->gas.u[a], average.gas.u[a], share);
    state->gas.B[a] = towards(state->gas.B[a], average.gas.B[a], share);
  }
  state->parallel = towards(state->parallel, average.parallel, share);
  state->entropy = towards(state->entropy, average.entropy, share);
}

AU_FUNCTION void flatten_shock(const GasFluxArgs *args, GasLaw law, AuCell face, FaceState *below,
                               FaceState *above) {
  const int axis = args->axis;
  const AuCell behind = au_shift(face, axis, -1);
  const AuReal gamma_aa = au_get(args->faces, face, GEOMETRY_GAMMA + symmetric_index(axis, axis));
  const AuReal u_below = au_get(args->primitive, behind, PRIMITIVE_U + axis);
  const AuReal u_above = au_get(args->primitive, face, PRIMITIVE_U + axis);
  const AuReal closing = gamma_aa * (u_below - u_above) * au_max(u_below - u_above, 0.0);
  const AuReal boost = au_fma(gamma_aa, au_max(u_below * u_above, 0.0), 1.0);
  const AuMask flattens = closing > FLATTENING_START * boost;
  if (au_any(flattens & au_live(face))) {
    const AuReal rise = (closing / boost - FLATTENING_START) / (FLATTENING_END - FLATTENING_START);
    const AuReal share = au_select(flattens, au_min(rise, 1.0), 0.0);
    flatten_side(args, law, behind, share, below);
    flatten_side(args, law, face, share, above);
  }
}

/* From azimuthal components times the distance from the axis back to the components. */
AU_FUNCTION void divide_by_axis_distance(const GasFluxArgs *args, AuCell face, Primitive *gas) {
  const int entry = symmetric_index(args->axis + 1, args->axis + 1);
  const AuReal per_distance = 1.0 / au_sqrt(au_get(args->faces, face, GEOMETRY_GAMMA + entry));
  gas->u[1] *= per_distance;
  gas->B[1] *= per_distance;
}

/* What the two fields of a face hold, with the momentum still cycled. */
typedef struct {
  Conserved flux;
  AuReal entropy_flux;
  AuReal emf[FACE_EMF_COMPONENTS];
} FaceTotals;

/* The entropy and the reserve of energy go wherever the mass does. */
AU_FUNCTION void carry_tracers(const GasFluxArgs *args, AuCell face, const FaceState *below,
                               const FaceState *above, const AuReal carry[2], FaceTotals *totals) {
  const int reserve = args->tracers.reserve;
  const AuReal reserve_below = au_get(args->primitive, au_shift(face, args->axis, -1), reserve);
  const AuReal reserve_above = au_get(args->primitive, face, reserve);
  totals->entropy_flux = carry[0] * below->entropy + carry[1] * above->entropy;
  totals->flux.of[CONSERVED_ENERGY] +=
      carry[0] * below->gas.rho * reserve_below + carry[1] * above->gas.rho * reserve_above;
}

AU_FUNCTION FaceTotals face_totals(const GasFluxArgs *args, GasLaw law, int solver, AuCell face,
                                   FaceState below, FaceState above) {
  const Metric metric = cycled_metric(args->faces, face, args->axis);
  const AuReal area = au_get(args->faces, face, GEOMETRY_MEASURE);
  if (law.magnetic) {
    below.gas.B[0] =
        au_select(area > 0.0, au_get(args->magnetic_flux, face, args->axis) / area, 0.0);
    above.gas.B[0] = below.gas.B[0];
    if (args->splits &&
        au_any(((below.parallel != 0.0) | (above.parallel != 0.0)) & au_live(face))) {
      add_parallel_velocity(&metric, below.parallel, &below.gas);
      add_parallel_velocity(&metric, above.parallel, &above.gas);
    }
  }
  const FaceFlux flux = riemann_flux(law, solver, &metric, &below.gas, &above.gas);
  FaceTotals totals;
  for (int n = 0; n < CONSERVED_COMPONENTS; n++) {
    totals.flux.of[n] = area * flux.gas.of[n];
  }
  if (args->axis == args->pole.axis && !args->polar) {
    totals.flux.of[CONSERVED_MOMENTUM + 1] *=
        angular_momentum_share(args->pole, args->cells, args->faces, face);
  }
  totals.entropy_flux = au_real(0.0);
  if (args->tracers.has_entropy) {
    const AuReal carry[2] = {area * flux.carry[0], area * flux.carry[1]};
    carry_tracers(args, face, &below, &above, carry, &totals);
  }
  if (law.magnetic) {
    const AuReal next = au_get(args->cells, face, GEOMETRY_WIDTH + axis_after(args->axis, 1));
    const AuReal last = au_get(args->cells, face, GEOMETRY_WIDTH + axis_after(args->axis, 2));
    totals.emf[FACE_EMF_NEXT] = area * flux.field[1] / last;
    totals.emf[FACE_EMF_LAST] = -area * flux.field[0] / next;
    totals.emf[FACE_EMF_UPWIND] = flux.upwind_bias;
  }
  return totals;
}

AU_FUNCTION void face_store(const GasFluxArgs *args, GasLaw law, AuCell face,
                            const FaceTotals *totals) {
  for (int n = 0; n < CONSERVED_COMPONENTS; n++) {
    au_set(args->flux, face, face_variable_source(n, args->axis), totals->flux.of[n]);
  }
  if (args->tracers.has_entropy) {
    au_set(args->flux, face, CONSERVED_ENTROPY, totals->entropy_flux);
  }
  for (int n = 0; law.magnetic && n < FACE_EMF_COMPONENTS; n++) {
    au_set(args->face_emf, face, n, totals->emf[n]);
  }
}

AU_FUNCTION void reconstruct_variable(const GasFluxArgs *args, AuStrip cells, AuField from,
                                      int component, double *lower, double *upper) {
  reconstruct(args->scheme, args->scheme_self, au_address(from, cells, component),
              au_stride(from, args->axis), cells.count, lower, upper);
}

AU_FUNCTION void reconstruct_gas(const GasFluxArgs *args, AuStrip cells, FaceRow *lower,
                                 FaceRow *upper) {
  for (int n = 0; n < (args->law.magnetic ? FACE_ENTROPY : FACE_B); n++) {
    AuField from = args->primitive;
    int component = face_variable_source(n, args->axis);
    if (args->polar && (n == PRIMITIVE_U + 1 || n == FACE_B)) {
      from = args->azimuthal;
      component = n == FACE_B;
    } else if (args->splits && n >= PRIMITIVE_U && n < FACE_B) {
      from = args->drift;
      component += DRIFT_U - PRIMITIVE_U;
    }
    reconstruct_variable(args, cells, from, component, lower->of[n], upper->of[n]);
    if (args->axis == args->pole.axis && args->flattens_extrema && n >= PRIMITIVE_U) {
      unflatten_pole(args->pole, args->sides, cells, au_address(from, cells, component),
                     au_stride(from, args->axis), lower->of[n], upper->of[n]);
    }
  }
  if (args->splits) {
    reconstruct_variable(args, cells, args->drift, DRIFT_PARALLEL, lower->of[FACE_PARALLEL],
                         upper->of[FACE_PARALLEL]);
  }
  if (args->tracers.has_entropy) {
    reconstruct_variable(args, cells, args->primitive, args->tracers.entropy,
                         lower->of[FACE_ENTROPY], upper->of[FACE_ENTROPY]);
  }
}

AU_FUNCTION void prefetch_face(const GasFluxArgs *args, GasLaw law, AuCell face) {
  au_prefetch(args->faces, face, GEOMETRY_FACE_COMPONENTS);
  au_prefetch(args->primitive, au_shift(face, args->axis, 1), args->tracers.primitive_scalars);
  au_prefetch(args->flux, face, args->tracers.conserved_scalars);
  if (law.magnetic) {
    au_prefetch(args->magnetic_flux, face, 3);
    au_prefetch(args->face_emf, face, FACE_EMF_COMPONENTS);
    au_prefetch_component(args->cells, face, GEOMETRY_WIDTH + axis_after(args->axis, 1));
    au_prefetch_component(args->cells, face, GEOMETRY_WIDTH + axis_after(args->axis, 2));
  }
}

AU_FUNCTION void solve_row(const GasFluxArgs *args, GasLaw law, AuStrip faces, const FaceRow *below,
                           const FaceRow *above) {
  const int above_start = args->axis == 0 ? 1 : 0;
  for (int offset = 0; offset < faces.count; offset += AU_LANES) {
    const AuCell face = au_strip_cell(faces, offset);
    prefetch_face(args, law, au_shift(face, args->axis == 2 ? 2 : 1, 1));
    FaceState gas_below = face_state(args, law, au_shift(face, args->axis, -1), below, offset);
    FaceState gas_above = face_state(args, law, face, above, above_start + offset);
    if (args->polar) {
      divide_by_axis_distance(args, face, &gas_below.gas);
      divide_by_axis_distance(args, face, &gas_above.gas);
    }
    flatten_shock(args, law, face, &gas_below, &gas_above);
    const FaceTotals totals = face_totals(args, law, args->solver, face, gas_below, gas_above);
    face_store(args, law, face, &totals);
  }
}

typedef struct {
  AuField primitive;
  AuField cells;
  AuField drift;
  GasLaw law;
} DriftArgs;

AU_FUNCTION void gas_find_drift(const DriftArgs *args, AuCell cell) {
  au_prefetch(args->cells, au_shift(cell, 1, 1), GEOMETRY_FACE_COMPONENTS);
  au_prefetch(args->primitive, au_shift(cell, 1, 1), PRIMITIVE_COMPONENTS);
  const Metric metric = metric_load(args->cells, cell);
  Primitive gas = primitive_load(args->primitive, cell, 1);
  au_set(args->drift, cell, DRIFT_PARALLEL,
         remove_parallel_velocity(args->law, &metric, au_live(cell), &gas));
  for (int a = 0; a < 3; a++) {
    au_set(args->drift, cell, DRIFT_U + a, gas.u[a]);
  }
}
AU_KERNEL(gas_find_drift, DriftArgs, drift);

AU_FUNCTION void gas_fluxes(const GasFluxArgs *args, AuStrip strip) {
  const int axis = args->axis;
  FaceRow lower;
  FaceRow upper[2];
  AuStrip faces = au_shift(strip, axis, au_index(strip, axis) * (args->run - 1));
  AuStrip behind = au_shift(faces, axis, -1);
  behind.count += axis == 0 ? 1 : 0; /* along x1, one row holds the cells on both sides */
  reconstruct_gas(args, behind, &lower, &upper[0]);
  for (int n = 0; n < args->run && au_index(faces, axis) < args->face_count; n++) {
    if (axis != 0) {
      reconstruct_gas(args, faces, &lower, &upper[1 - n % 2]);
    }
    if (args->law.magnetic) {
      solve_row(args, gas_law_as(args->law, 1), faces, &upper[n % 2], &lower);
    } else {
      solve_row(args, gas_law_as(args->law, 0), faces, &upper[n % 2], &lower);
    }
    faces = au_shift(faces, axis, 1);
  }
}
AU_STRIP_KERNEL(gas_fluxes, GasFluxArgs, face_emf);

/* Gives the faces of troubled cells the first-order Lax-Friedrichs flux. */
AU_FUNCTION void gas_fofc_fluxes(const GasFluxArgs *args, AuCell face) {
  const AuCell behind = au_shift(face, args->axis, -1);
  const AuMask redo =
      (au_get(args->troubled, behind, 0) > 0.0) | (au_get(args->troubled, face, 0) > 0.0);
  if (!au_any(redo & au_live(face))) {
    return;
  }
  const GasLaw law = args->law;
  FaceTotals totals = face_totals(args, law, RIEMANN_LLF, face, cycled_average(args, law, behind),
                                  cycled_average(args, law, face));
  for (int n = 0; n < CONSERVED_COMPONENTS; n++) {
    const AuReal kept = au_get(args->flux, face, face_variable_source(n, args->axis));
    totals.flux.of[n] = au_select(redo, totals.flux.of[n], kept);
  }
  if (args->tracers.has_entropy) {
    totals.entropy_flux =
        au_select(redo, totals.entropy_flux, au_get(args->flux, face, CONSERVED_ENTROPY));
  }
  for (int n = 0; law.magnetic && n < FACE_EMF_COMPONENTS; n++) {
    totals.emf[n] = au_select(redo, totals.emf[n], au_get(args->face_emf, face, n));
  }
  face_store(args, law, face, &totals);
}
AU_KERNEL(gas_fofc_fluxes, GasFluxArgs, face_emf);

#endif
