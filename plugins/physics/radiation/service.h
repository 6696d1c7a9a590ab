/* What the radiation module offers the others, as the service "radiation", if the run has any. */
#ifndef PLUGINS_PHYSICS_RADIATION_SERVICE_H
#define PLUGINS_PHYSICS_RADIATION_SERVICE_H

#include <aureole/angles.h>
#include <aureole/opacity.h>

typedef struct RadiationService {
  AuAngleGrid angles;
  double a_rad; /* NaN if the run does not define it */
  /* The run's opacity, on the host; zero if it has none. */
  AuOpacity (*opacity)(const struct RadiationService *self, double rho, double temperature);
} RadiationService;

#endif
