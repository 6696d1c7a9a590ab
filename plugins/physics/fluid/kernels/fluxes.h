/* Fluxes through the faces across one axis: reconstruction of the primitives, then a Riemann
 * solver. The axis enters only through addresses. */
#ifndef PLUGINS_PHYSICS_FLUID_KERNELS_FLUXES_H
#define PLUGINS_PHYSICS_FLUID_KERNELS_FLUXES_H

#include "plugins/physics/fluid/kernels/curl.h"
#include "plugins/physics/fluid/kernels/riemann.h"
#include "plugins/physics/spacetime/kernels/reconstruct.h"

typedef struct {
  AuField primitive;
  AuField field;
  AuField cells;
  AuField faces;
  AuField scheme_self;
  AuField azimuthal; /* if `polar`: see gas_azimuthal */
  AuField troubled;  /* for gas_correct_fluxes */
  AuField flux;
  AuField face_emf;
  Reconstructor scheme;
  GasLaw law;
  int solver;
  int axis;
  AuFlag polar; /* the axis leads away from a pole, and the azimuth is active */
  /* Across x2 or x3, index n of the launch stands for `run` faces from n * run on, as far as
   * `face_count`. Each face but the first then shares a reconstruction with the one before. */
  int run;
  int face_count;
} GasFluxArgs;

/* The variables on a face: the primitives, cycled, without the field across it. */
enum { FACE_B = PRIMITIVE_B, FACE_VARIABLES = FACE_B + 2 };

typedef struct {
  double of[FACE_VARIABLES][AU_STRIP_ROOM];
} FaceRow;

/* Where a cycled variable lies in its field. The densities have their vector in the same place. */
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

/* A cell's average, cycled. */
AU_FUNCTION Primitive cycled_average(const GasFluxArgs *args, GasLaw law, AuCell cell) {
  Primitive gas = primitive_load(args->primitive, cell, 0);
  for (int a = 0; a < 3; a++) {
    gas.u[a] = au_get(args->primitive, cell, PRIMITIVE_U + axis_after(args->axis, a));
    if (law.magnetic) {
      gas.B[a] = au_get(args->primitive, cell, PRIMITIVE_B + axis_after(args->axis, a));
    }
  }
  return gas;
}

/* What `cell` gives a face. High-order schemes can undershoot zero, where the average stands in. */
AU_FUNCTION Primitive face_state(const GasFluxArgs *args, GasLaw law, AuCell cell,
                                 const FaceRow *row, int offset) {
  Primitive gas = primitive_load(args->primitive, cell, 0);
  const AuReal rho = au_load(row->of[PRIMITIVE_RHO] + offset);
  const AuReal pgas = au_load(row->of[PRIMITIVE_PGAS] + offset);
  gas.rho = au_select(rho > 0.0, rho, gas.rho);
  gas.pgas = au_select(pgas > 0.0, pgas, gas.pgas);
  for (int a = 0; a < 3; a++) {
    gas.u[a] = au_load(row->of[PRIMITIVE_U + a] + offset);
    if (law.magnetic && a > 0) {
      gas.B[a] = au_load(row->of[FACE_B + a - 1] + offset);
    }
  }
  return gas;
}

/* From azimuthal components times the distance from the axis back to the components. */
AU_FUNCTION void remove_lever(const GasFluxArgs *args, AuCell face, Primitive *gas) {
  const int entry = symmetric_index(args->axis + 1, args->axis + 1);
  const AuReal per_lever = 1.0 / au_sqrt(au_get(args->faces, face, GEOMETRY_GAMMA + entry));
  gas->u[1] *= per_lever;
  gas->B[1] *= per_lever;
}

/* What the two fields of a face hold, with the momentum still cycled. */
typedef struct {
  Conserved flux;
  AuReal emf[FACE_EMF_COMPONENTS];
} FaceTotals;

AU_FUNCTION FaceTotals face_totals(const GasFluxArgs *args, GasLaw law, int solver, AuCell face,
                                   Primitive below, Primitive above) {
  const Metric metric = cycled_metric(args->faces, face, args->axis);
  const AuReal area = au_get(args->faces, face, GEOMETRY_MEASURE);
  if (law.magnetic) {
    below.B[0] = au_select(area > 0.0, au_get(args->field, face, args->axis) / area, 0.0);
    above.B[0] = below.B[0];
  }
  const FaceFlux flux = riemann_flux(law, solver, &metric, &below, &above);
  FaceTotals totals;
  for (int n = 0; n < CONSERVED_COMPONENTS; n++) {
    totals.flux.of[n] = area * flux.gas.of[n];
  }
  if (law.magnetic) {
    const AuReal next = au_get(args->cells, face, GEOMETRY_WIDTH + axis_after(args->axis, 1));
    const AuReal last = au_get(args->cells, face, GEOMETRY_WIDTH + axis_after(args->axis, 2));
    totals.emf[FACE_EMF_NEXT] = area * flux.field[1] / last;
    totals.emf[FACE_EMF_LAST] = -area * flux.field[0] / next;
    totals.emf[FACE_EMF_FROM_BELOW] = flux.from_below;
  }
  return totals;
}

AU_FUNCTION void face_store(const GasFluxArgs *args, GasLaw law, AuCell face,
                            const FaceTotals *totals) {
  for (int n = 0; n < CONSERVED_COMPONENTS; n++) {
    au_set(args->flux, face, face_variable_source(n, args->axis), totals->flux.of[n]);
  }
  for (int n = 0; law.magnetic && n < FACE_EMF_COMPONENTS; n++) {
    au_set(args->face_emf, face, n, totals->emf[n]);
  }
}

AU_FUNCTION void reconstruct_gas(const GasFluxArgs *args, AuStrip cells, FaceRow *lower,
                                 FaceRow *upper) {
  for (int n = 0; n < (args->law.magnetic ? FACE_VARIABLES : FACE_B); n++) {
    const AuFlag levered = args->polar && (n == PRIMITIVE_U + 1 || n == FACE_B);
    const AuField from = levered ? args->azimuthal : args->primitive;
    const int component = levered ? n == FACE_B : face_variable_source(n, args->axis);
    reconstruct(args->scheme, args->scheme_self, au_address(from, cells, component),
                au_stride(from, args->axis), cells.count, lower->of[n], upper->of[n]);
  }
}

AU_FUNCTION void prefetch_face(const GasFluxArgs *args, GasLaw law, AuCell face) {
  au_prefetch(args->faces, face, GEOMETRY_FACE_COMPONENTS);
  au_prefetch(args->primitive, au_shift(face, args->axis, 1), PRIMITIVE_COMPONENTS);
  au_prefetch(args->flux, face, CONSERVED_COMPONENTS);
  if (law.magnetic) {
    au_prefetch(args->field, face, 3);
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
    Primitive gas_below = face_state(args, law, au_shift(face, args->axis, -1), below, offset);
    Primitive gas_above = face_state(args, law, face, above, above_start + offset);
    if (args->polar) {
      remove_lever(args, face, &gas_below);
      remove_lever(args, face, &gas_above);
    }
    const FaceTotals totals = face_totals(args, law, args->solver, face, gas_below, gas_above);
    face_store(args, law, face, &totals);
  }
}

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
AU_FUNCTION void gas_correct_fluxes(const GasFluxArgs *args, AuCell face) {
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
  for (int n = 0; law.magnetic && n < FACE_EMF_COMPONENTS; n++) {
    totals.emf[n] = au_select(redo, totals.emf[n], au_get(args->face_emf, face, n));
  }
  face_store(args, law, face, &totals);
}
AU_KERNEL(gas_correct_fluxes, GasFluxArgs, face_emf);

#endif
