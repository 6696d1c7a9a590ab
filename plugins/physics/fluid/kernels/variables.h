/* The variables of the gas. W is its Lorentz factor in the normal frame. */
#ifndef PLUGINS_PHYSICS_FLUID_KERNELS_VARIABLES_H
#define PLUGINS_PHYSICS_FLUID_KERNELS_VARIABLES_H

enum {
  PRIMITIVE_RHO,
  PRIMITIVE_PGAS,
  PRIMITIVE_U, /* normal-frame four-velocity, coordinate basis, three */
  PRIMITIVE_B =
      PRIMITIVE_U + 3, /* if magnetic: the normal observer's field, lapse *F^{it}, three */
  PRIMITIVE_COMPONENTS = PRIMITIVE_B + 3
};

/* Densities with respect to sqrt(gamma). */
enum {
  CONSERVED_MASS,     /* D = rho W */
  CONSERVED_ENERGY,   /* -lapse T^t_t - D: the Killing energy less the rest mass has no source */
  CONSERVED_MOMENTUM, /* lapse T^t_i, three */
  CONSERVED_COMPONENTS = CONSERVED_MOMENTUM + 3
};

/* The table of held cells has their primitives up to the field, then 1 or 0. */
enum { HELD_FLAG = PRIMITIVE_B, HELD_COMPONENTS };

#endif
