/* Asks the problem for the gas and its field, and refuses answers that cannot be used. Cells take
 * the values at their centres, and edges the vector potential at their midpoints. */
#include "plugins/physics/fluid/survey.h"
#include "plugins/physics/spacetime/equator.h"

Survey survey_begin(const Fluid *fluid, const AuPack *pack) {
  return (Survey){fluid, pack,
                  au_field_map(pack, au_field(pack, fluid->spacetime->cells), AU_READ)};
}

AuStatus survey_end(const Survey *survey) {
  au_field_unmap(survey->pack, au_field(survey->pack, survey->fluid->spacetime->cells), AU_READ,
                 survey->cells);
  return survey->status;
}

static double survey_geometry(const Survey *survey, AuCell cell, int component) {
  return *au_address(survey->cells, cell, component);
}

/* With `edge` of -1 the centre of the cell, and else that of its lower edge along that axis. */
static AuPoint point_of(const Survey *survey, AuCell cell, int edge) {
  double index[3];
  for (int axis = 0; axis < 3; axis++) {
    index[axis] = au_index(cell, axis) + (edge < 0 || edge == axis ? 0.5 : 0.0);
  }
  const SpacetimeService *spacetime = survey->fluid->spacetime;
  AuPoint point;
  spacetime->locate_index(spacetime, &survey->pack->locations[cell.block], index, &point);
  return point;
}

/* The same place north of the equator, if it has an image there, and else the place itself. */
static AuCell image_of(const Survey *survey, AuCell cell, int edge) {
  const double index = cell.j + (edge < 0 || edge == 1 ? 0.5 : 0.0);
  cell.j -= cells_to_image(survey->fluid->spacetime, survey->pack->grid,
                           &survey->pack->locations[cell.block], index);
  return cell;
}

static AuGas gas_at(const Survey *survey, const AuPoint *point) {
  const ProblemService *problem = survey->fluid->problem;
  AuGas gas = {0};
  problem->calls->gas(problem->self, point, &gas);
  return gas;
}

static void match_northern_gas(const Survey *survey, AuCell cell, AuGas *gas) {
  const AuCell north = image_of(survey, cell, -1);
  if (north.j != cell.j) {
    const AuPoint point = point_of(survey, north, -1);
    const AuGas image = gas_at(survey, &point);
    gas->rho = like_image(gas->rho, image.rho);
    gas->pgas = like_image(gas->pgas, image.pgas);
    for (int a = 0; a < 3; a++) {
      gas->u[a] = like_image(gas->u[a], image.u[a]);
    }
  }
}

/* Takes over `what`. */
static void refuse_at(Survey *survey, const AuPoint *point, char *what) {
  if (survey->status == AU_OK) {
    survey->status = au_config_refuse(au_sim_config(survey->fluid->sim), "problem",
                                      "at x = (%g, %g, %g), %s gives %s", point->x[0], point->x[1],
                                      point->x[2], survey->fluid->problem->name, what);
  }
  free(what);
}

static void store_gas(AuField field, AuCell cell, AuGas gas) {
  *au_address(field, cell, PRIMITIVE_RHO) = gas.rho;
  *au_address(field, cell, PRIMITIVE_PGAS) = gas.pgas;
  for (int a = 0; a < 3; a++) {
    *au_address(field, cell, PRIMITIVE_U + a) = gas.u[a];
  }
}

static void survey_scalars(Survey *survey, const AuPoint *point, AuCell cell, AuField field,
                           int first) {
  const Fluid *fluid = survey->fluid;
  double values[MAX_SCALARS] = {0};
  fluid->problem->calls->scalars(fluid->problem->self, point, values);
  for (int n = 0; n < fluid->tracers.scalar_count; n++) {
    if (!isfinite(values[n])) {
      refuse_at(survey, point,
                au_format("the scalar %s = %g", fluid->service.scalar_names[n], values[n]));
    }
    *au_address(field, cell, first + n) = values[n];
  }
}

void survey_gas(Survey *survey, AuCell cell, AuCell origin, AuField field, int first_scalar) {
  const Fluid *fluid = survey->fluid;
  const AuPoint point = point_of(survey, origin, -1);
  if (fluid->tracers.scalar_count > 0) {
    survey_scalars(survey, &point, cell, field, first_scalar);
  }
  if (survey_geometry(survey, cell, GEOMETRY_EXCISED) > 0.0) {
    store_gas(field, cell, fluid_floors_at(fluid, point.radius));
    return;
  }
  AuGas gas = gas_at(survey, &point);
  if (!(gas.rho > 0.0 && gas.pgas >= 0.0 &&
        isfinite(gas.rho + gas.pgas + gas.u[0] + gas.u[1] + gas.u[2]))) {
    refuse_at(survey, &point,
              au_format("rho = %g, pgas = %g, u = (%g, %g, %g); all must be finite, with rho above "
                        "0 and pgas not below",
                        gas.rho, gas.pgas, gas.u[0], gas.u[1], gas.u[2]));
  }
  match_northern_gas(survey, origin, &gas);
  store_gas(field, cell, gas);
}

bool survey_is_held(const Survey *survey, AuCell cell) {
  const Fluid *fluid = survey->fluid;
  AuPoint point = point_of(survey, cell, -1);
  fluid->spacetime->add_tetrad(fluid->spacetime, &point);
  return fluid->problem->calls->held(fluid->problem->self, &point);
}

static double potential_along(Survey *survey, AuCell edge, int axis) {
  const ProblemService *problem = survey->fluid->problem;
  if (problem->calls->vector_potential == NULL) {
    return 0.0;
  }
  const AuPoint point = point_of(survey, edge, axis);
  double potential[3] = {0};
  problem->calls->vector_potential(problem->self, &point, potential);
  if (!isfinite(potential[axis])) {
    refuse_at(survey, &point,
              au_format("the vector potential A_%d = %g", axis + 1, potential[axis]));
  }
  return problem->field_scale * potential[axis] * point.width[axis];
}

double survey_potential(Survey *survey, AuCell edge, int axis) {
  const double integral = potential_along(survey, edge, axis);
  const AuCell north = image_of(survey, edge, axis);
  return north.j == edge.j ? integral : like_image(integral, potential_along(survey, north, axis));
}

double survey_uniform_flux(const Survey *survey, AuCell cell, int axis) {
  const ProblemService *problem = survey->fluid->problem;
  return problem->field_scale * problem->traits.uniform_field[axis] *
         survey_geometry(survey, cell, GEOMETRY_WIDTH + axis_after(axis, 1)) *
         survey_geometry(survey, cell, GEOMETRY_WIDTH + axis_after(axis, 2));
}

double survey_magnetic_flux(Survey *survey, AuCell cell, int axis, int upper) {
  const AuCell face = au_shift(cell, axis, upper);
  double flux = survey_uniform_flux(survey, cell, axis);
  for (int places = 1; places < 3; places++) {
    const int across = axis_after(axis, places);
    const int along = axis_after(axis, 3 - places);
    if (survey->pack->grid->active[across]) {
      const double rise = survey_potential(survey, au_shift(face, across, 1), along) -
                          survey_potential(survey, face, along);
      flux += places == 1 ? rise : -rise;
    }
  }
  return flux;
}
