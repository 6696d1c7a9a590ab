/* What drives a problem while it runs: its own boundaries and its sources. <aureole/problem.h>
 * includes this header, and describes the functions that receive these structs.
 *
 * Those functions run in every stage, on either back end. For a device the plugin's main file is
 * also compiled as OpenCL C, as an opacity's is. So it
 *
 *   - defines each as `AU_FUNCTION ... au_NAME(AU_GLOBAL const void *self, ...)`, where NAME is its
 *     member of AuProblemInterface, and follows no pointer inside self, which is copied;
 *   - keeps all that only the host needs under `#ifndef AU_DEVICE`, and with it any header of ours
 *     but this, problem.h and relativity.h;
 *   - ends with AU_PORTABLE_PROBLEM_PLUGIN.
 *
 * A plugin for the CPU alone needs none of this. The host makes all these structs, and they may
 * grow at their ends. */
#ifndef AUREOLE_DRIVER_H
#define AUREOLE_DRIVER_H

#include <aureole/point.h>

/* AuCellState holds this struct, so it never changes. */
typedef struct {
  double rho;  /* rest-mass density in the fluid frame; above 0 */
  double pgas; /* T = pgas / rho */
  double u[3]; /* normal-frame four-velocity, in the coordinate basis: u^i + shift^i u^t */
} AuGas;

/* The present state of a cell. What the run does not have is zero. */
typedef struct {
  AuGas gas;
  double B[3];    /* the coordinate-frame field *F^{it}, as in snapshots; pressure is b^2 / 2 */
  double R[4][4]; /* contravariant radiation stress-energy, in the coordinate frame */
  double volume;  /* the integral of sqrt(-g) over the cell */
  int level;      /* of refinement; the root is 0 */
  /* The passive scalars, in the order of `fluid.scalars`. Only boundaries and sources have them. */
  double *scalars;
} AuCellState;

/* What is added to the gas per unit of coordinate time and of `volume`. */
typedef struct {
  double mass;     /* to rho u^t */
  double force[4]; /* covariant, to T^t_mu; heating at rest in flat space is force[0] < 0 */
  double *scalars; /* for `gas_source`: those of the new mass, which start as the cell's */
} AuGasSource;

/* What lies inside a `problem` boundary, in line with a ghost cell or a face. */
typedef struct {
  int axis;  /* 0 to 2 */
  int upper; /* 0 at the lower end of that axis, and 1 at the upper */
  int layer; /* of the ghost, from 1 beside the boundary; 0 for the face */
  const AuPoint *nearest_point;
  const AuCellState *nearest; /* the cell beside the boundary */
  const AuPoint *image_point;
  const AuCellState *image; /* the cell as far inside as the ghost lies outside */
} AuInterior;

/* A face of a `problem` boundary. */
typedef struct {
  double B[3]; /* as in AuCellState: the face's own across it, and the mean of both sides along */

  AuFlag sets_emf;
  double emf[3]; /* covariant, with d_t (sqrt(-g) B) = -curl emf; the part along the face counts */

  /* With this, the radiation that enters is made to give `flux`. It keeps the angles and spectrum
   * of the ghost cell's, and is isotropic if that has none. */
  AuFlag sets_flux;
  double flux; /* net, into the domain: energy at infinity per coordinate time and proper area */
} AuBoundaryFace;

/* One bin of the radiation in a cell. Intensities are in the tetrad frame, over all frequencies. */
typedef struct {
  double direction[3]; /* the bin's, along the tetrad's legs */
  double n[4];         /* (1, direction) in the coordinate basis, contravariant */
  double doppler;      /* a photon's energy in the gas's frame over that in the tetrad's */
  double intensity;    /* the present one; for a ghost, that of the nearest cell */
  AuFlag enters;       /* for a ghost: the ray heads into the domain */

  /* May be set, for runs with groups: the colour temperature in the gas's frame. A ghost is
   * otherwise a black body, and a source has the temperature of the gas. */
  double temperature;
  AuFlag from_gas; /* a source may set this: the gas then loses what the ray gains */
} AuRay;

/* The part of the present step that lies between two times. A source that is multiplied by it
 * delivers exactly what it should, wherever the steps fall. `off` may be INFINITY. */
AU_FUNCTION double au_switched_on(const AuPoint *point, double on, double off) {
  const double *span = point->interval;
  if (!(span[1] > span[0])) {
    return point->time >= on && point->time < off ? 1.0 : 0.0;
  }
  return fmax(fmin(span[1], off) - fmax(span[0], on), 0.0) / (span[1] - span[0]);
}

/* Makes the face a perfect conductor that moves at dx^i / dt = velocity[i]. */
AU_FUNCTION void au_conduct(const AuPoint *point, const double velocity[3], AuBoundaryFace *face) {
  face->sets_emf = 1;
  for (int i = 0; i < 3; i++) {
    const int j = (i + 1) % 3;
    const int k = (i + 2) % 3;
    face->emf[i] =
        point->lapse * point->sqrt_gamma * (face->B[j] * velocity[k] - face->B[k] * velocity[j]);
  }
}

#endif
