/* Four-velocities and the field in the gas's frame, on any metric. All vectors are contravariant,
 * in the coordinate basis. These are for problems, and also run on devices. */
#ifndef AUREOLE_RELATIVITY_H
#define AUREOLE_RELATIVITY_H

#include <aureole/problem.h>
#include <aureole/vector.h>

/* gamma_ij a^i b^j */
AU_FUNCTION double au_spatial_product(const AuPoint *point, const double a[3], const double b[3]) {
  return a[0] * au_dot3(&point->g[1][1], b) + a[1] * au_dot3(&point->g[2][1], b) +
         a[2] * au_dot3(&point->g[3][1], b);
}

/* g_{mu nu} vector^nu. The arrays must differ. */
AU_FUNCTION void au_lower(const AuPoint *point, const double vector[4], double lowered[4]) {
  for (int mu = 0; mu < 4; mu++) {
    lowered[mu] = point->g[mu][0] * vector[0] + au_dot3(&point->g[mu][1], vector + 1);
  }
}

/* The time component of a vector with these spatial components and the square -mass^2, where `mass`
 * is 1 for a four-velocity and 0 for a photon: the root with positive Killing energy. Inside an
 * ergosphere not every direction has one; the result is then NaN or negative. */
AU_FUNCTION double au_time_component(const AuPoint *point, const double vector[3], double mass) {
  const double linear = au_dot3(&point->g[0][1], vector);
  const double rest = mass * mass + au_spatial_product(point, vector, vector);
  return rest / (sqrt(linear * linear - point->g[0][0] * rest) - linear);
}

/* As the normal observer measures it. */
AU_FUNCTION double au_lorentz_factor(const AuPoint *point, const AuGas *gas) {
  return sqrt(1 + au_spatial_product(point, gas->u, gas->u));
}

/* The gas's u^mu. */
AU_FUNCTION void au_four_velocity(const AuPoint *point, const AuGas *gas, double u[4]) {
  u[0] = au_lorentz_factor(point, gas) / point->lapse;
  for (int i = 0; i < 3; i++) {
    u[1 + i] = gas->u[i] - point->shift[i] * u[0];
  }
}

/* Gives the gas the four-velocity whose spatial components are u^i. */
AU_FUNCTION void au_set_four_velocity(const AuPoint *point, const double u[3], AuGas *gas) {
  const double u_time = au_time_component(point, u, 1);
  for (int i = 0; i < 3; i++) {
    gas->u[i] = u[i] + point->shift[i] * u_time;
  }
}

/* Gives the gas the coordinate velocity dx^i / dt, which must be below that of light. */
AU_FUNCTION void au_set_velocity(const AuPoint *point, const double velocity[3], AuGas *gas) {
  double v[3];
  for (int i = 0; i < 3; i++) {
    v[i] = (velocity[i] + point->shift[i]) / point->lapse;
  }
  const double lorentz = 1 / sqrt(1 - au_spatial_product(point, v, v));
  for (int i = 0; i < 3; i++) {
    gas->u[i] = lorentz * v[i];
  }
}

/* Adds to a source so much rest mass, with the temperature and velocity of `gas`, and the momentum
 * and enthalpy that it would carry through a nozzle. `gamma` is the adiabatic index. */
AU_FUNCTION void au_inject(const AuPoint *point, const AuGas *gas, double gamma, double mass,
                           AuGasSource *source) {
  double u[4];
  double u_lower[4];
  au_four_velocity(point, gas, u);
  au_lower(point, u, u_lower);
  source->mass += mass;
  for (int mu = 0; mu < 4; mu++) {
    source->force[mu] += mass * (1 + gamma / (gamma - 1) * gas->pgas / gas->rho) * u_lower[mu];
  }
}

/* b^mu, from B^i = *F^{it} as AuCellState has it. */
AU_FUNCTION void au_fluid_field(const AuPoint *point, const AuGas *gas, const double B[3],
                                double b[4]) {
  double u[4];
  au_four_velocity(point, gas, u);
  b[0] = au_spatial_product(point, B, gas->u);
  for (int i = 0; i < 3; i++) {
    b[1 + i] = (B[i] + b[0] * u[1 + i]) / u[0];
  }
}

/* b^mu b_mu, which is twice the magnetic pressure. */
AU_FUNCTION double au_b_squared(const AuPoint *point, const AuGas *gas, const double B[3]) {
  const double along = au_spatial_product(point, B, gas->u);
  return point->lapse * point->lapse * (au_spatial_product(point, B, B) + along * along) /
         (1 + au_spatial_product(point, gas->u, gas->u));
}

#endif
