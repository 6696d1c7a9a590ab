/* A place in spacetime, with the geometry that the host has derived there, in code units. Index 0
 * of a four-component array is t, and 1 to 3 are x1 to x3. A point that the host passes is valid
 * during that call, and may be copied. */
#ifndef AUREOLE_POINT_H
#define AUREOLE_POINT_H

#include <aureole/portable.h>

typedef struct {
  double time;         /* coordinate time; 0 unless the function that receives it says otherwise */
  double x[3];         /* grid coordinates; along an absent axis, the middle of the mesh */
  double width[3];     /* of the cell here, in grid coordinates; 0 in a point of no cell */
  double cartesian[3]; /* the same point on Cartesian axes */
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
  double interval[2]; /* for boundaries and sources: when the present step begins and ends */
} AuPoint;

/* The components on Cartesian axes of a vector with these contravariant coordinate components. */
AU_FUNCTION void au_vector_to_cartesian(const AuPoint *point, const double vector[3],
                                        double cartesian[3]) {
  for (int c = 0; c < 3; c++) {
    const double *row = point->jacobian[c];
    cartesian[c] = row[0] * vector[0] + row[1] * vector[1] + row[2] * vector[2];
  }
}

/* The reverse, by Cramer's rule. It is not finite on a polar axis. The arrays must differ. */
AU_FUNCTION void au_vector_from_cartesian(const AuPoint *point, const double cartesian[3],
                                          double vector[3]) {
  const double(*m)[3] = point->jacobian;
  double determinant = 0;
  for (int i = 0; i < 3; i++) {
    const int j = (i + 1) % 3;
    const int k = (i + 2) % 3;
    const double minor[3] = {m[1][j] * m[2][k] - m[1][k] * m[2][j],
                             m[2][j] * m[0][k] - m[2][k] * m[0][j],
                             m[0][j] * m[1][k] - m[0][k] * m[1][j]};
    vector[i] = minor[0] * cartesian[0] + minor[1] * cartesian[1] + minor[2] * cartesian[2];
    determinant += minor[0] * m[0][i];
  }
  const double scale = 1 / determinant;
  for (int i = 0; i < 3; i++) {
    vector[i] *= scale;
  }
}

#endif
