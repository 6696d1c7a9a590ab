/* A place in spacetime, with the geometry that the host has derived there. */
#ifndef AUREOLE_POINT_H
#define AUREOLE_POINT_H

typedef struct {
  double time;
  double x[3];           /* grid coordinates */
  double width[3];       /* of the cell here, in grid coordinates */
  double cartesian[3];   /* the same point on Cartesian axes */
  double jacobian[3][3]; /* [c][i]: d cartesian[c] / d x[i] */
  double radius;         /* as the metric measures it */
  double g[4][4];        /* covariant metric */
  double g_inverse[4][4];
  double lapse;
  double shift[3];   /* contravariant */
  double sqrt_gamma; /* root of the spatial determinant; sqrt(-g) is this times the lapse */
  /* [a][mu]: coordinate components of the tetrad's leg a. Leg 0 is the normal observer. It is set
   * in runs with radiation, for the functions that say so. */
  double tetrad[4][4];
} AuPoint;

#endif
