/* The state of the diagnostics module, and what its files offer each other. */
#ifndef PLUGINS_PHYSICS_DIAGNOSTICS_DIAGNOSTICS_H
#define PLUGINS_PHYSICS_DIAGNOSTICS_DIAGNOSTICS_H

#include "plugins/physics/diagnostics/histogram.h"
#include "plugins/physics/diagnostics/kernels/shell_cell.h"
#include "plugins/physics/fluid/service.h"
#include "plugins/physics/problem/service.h"
#include "plugins/physics/radiation/service.h"
#include "plugins/physics/spacetime/service.h"

#define DIAGNOSTICS_KERNELS "plugins/physics/diagnostics/kernels/"

enum { STRESS_COMPONENTS = 10 };

typedef struct {
  double inner;
  double outer;
} Shell;

typedef struct Diagnostics Diagnostics;

/* One item of `output.profiles`, and what follows from it. */
typedef struct {
  AuText name;
  double every;
  AuInteger shells;
  AuInteger bands;
  AuList radii;
  AuFlag average;
  double sample_every;

  const Diagnostics *module;
  Bins radial;
  Bins polar;     /* of -cos(theta) */
  double *thetas; /* the same edges */
  int sphere_count;
  int *spheres;  /* the radial bins that are divided by latitude */
  double *state; /* of an average */
} Profile;

/* A shell of the history, with its columns. */
typedef struct {
  Shell shell;
  int flux;
  double scale;
} Column;

struct Diagnostics {
  AuList profiles; /* of Profile */

  AuSim *sim;
  const AuGrid *grid;
  const SpacetimeService *spacetime;
  const FluidService *fluid;         /* NULL in vacuum */
  const RadiationService *radiation; /* NULL without */
  int group_count;                   /* 0 unless the radiation has groups */
  int azimuth;                       /* among the grid's axes; -1 in Cartesian coordinates */
  ShellRun run;
  Shell reach; /* between these radii, whole spheres lie on the mesh and outside the black hole */
  double eddington; /* L_Edd, and so L_Edd / c^2, in code units; 0 without `units` */

  AuFieldId face_radii; /* released in packs that no shell meets */
  AuFieldId angles;     /* only with profiles */
  AU_ARRAY(Column) columns;
  AU_ARRAY(char *) column_names;
};

/* derived.c */
void derived_register(Diagnostics *self);

/* places.c */
bool is_spherical(const Diagnostics *self);
/* r at this x1, on the equator of a spherical mesh. */
double radius_along_x1(const Diagnostics *self, double x1);
Shell find_reach(const Diagnostics *self);
/* Registers the tables, and the kernels that all shells need, once. */
void places_register(Diagnostics *self, bool with_angles);
void places_fill(const Diagnostics *self, AuPack *pack);

/* spheres.c */
/* The fields that shells are measured from, until shell_fields_release. */
ShellFields shell_fields(const Diagnostics *self, AuPack *pack);
void shell_fields_release(const AuPack *pack, const ShellFields *fields);
/* The fluxes by latitude: the LATITUDE_TERMS, and then the luminosity of each group. */
static inline int latitude_rows(const Diagnostics *self) {
  return LATITUDE_TERMS + self->group_count;
}
/* Sets that many components to each cell's share of them. */
void fill_shell_fluxes(const Diagnostics *self, AuPack *pack, const ShellFields *fields,
                       Shell shell, AuField values);
/* The largest whole radius whose shell of the history fits the mesh. */
double farthest_sphere(const Diagnostics *self);
/* Adds the accretion history, if the problem asks for it. */
AuStatus history_register(Diagnostics *self, const AuProblemTraits *traits);

/* profile_options.c */
extern const AuOutputKind profile_output;
AuStatus profiles_register(Diagnostics *self);
void profiles_free(Diagnostics *self);

/* profile_sums.c. The sums are TERM_COUNT rows of radial bins, and then for each sphere
 * latitude_rows of bands. */
int profile_state_count(const Profile *profile);
/* Collective. Adds the present state to the average. */
void profile_sample(void *context, AuSim *sim);
/* Collective. The mean since the last call, if there is one, and else the present sums. Sets the
 * times that they span. The caller frees them. */
double *profile_take_sums(Profile *profile, double times[2]);

/* profile_file.c */
AuStatus profile_write(void *context, AuSim *sim, const char *path);

#endif
