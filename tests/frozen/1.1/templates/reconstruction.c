/* @NAME@: straight lines, limited by the generalised minmod rule. This file is compiled as C and,
 * for a device, again as OpenCL C: see <aureole/reconstruction.h>. */
#include <aureole/reconstruction.h>

/* The host makes one of these, and stores the options in it. */
typedef struct {
  double theta;
} Minmod;

#define AU_STENCIL_RADIUS 1

/* The values at the faces of the cell whose mean is q[0]; its neighbours' are q[-1] and q[1]. */
AU_FUNCTION AuFaceValues au_reconstruct(AU_GLOBAL const void *self, const double *q) {
  AU_GLOBAL const Minmod *limiter = self;
  const double below = q[0] - q[-1];
  const double above = q[1] - q[0];
  const double centred = (below + above) / 2;
  const double steepest = limiter->theta * (fabs(below) < fabs(above) ? below : above);
  const double limited = fabs(centred) < fabs(steepest) ? centred : steepest;
  const double slope = below * above > 0 ? limited : 0.0;
  return (AuFaceValues){.lower = q[0] - slope / 2, .upper = q[0] + slope / 2};
}

/* The rest is for the host alone. */
#ifndef AU_DEVICE

static const AuOption options[] = {
    AU_NUMBER(Minmod, theta, .fallback = "1.5", .range = "[1, 2]",
              .help = "1 is minmod, and 2 the monotonised central limiter"),
    {0}};

AU_RECONSTRUCTION_PLUGIN(.name = "@NAME@", .help = "Generalised minmod", .options = options,
                         .self_size = sizeof(Minmod));
#endif
