/* A pattern of density, dye and a weak field that a uniform flow carries through `problem`
 * boundaries, with radiation that streams freely through them. Both are known exactly. On demand it
 * also has a set flux, sources and faults. */
#include <aureole/relativity.h>

enum { SOUND, BAD_GHOST, BAD_RAY, BAD_FACE, BAD_SOURCE };

typedef struct {
  double flux;
  double absorption;
  double heating;
  double colour;
  double line;
  int fault;
  AuFlag copies;
  int scalar_count;
  AuText angles; /* an AuAngleGrid, on the host */
} Pattern;

#define SPEED_X 0.4
#define SPEED_Y 0.3
#define FIELD 1e-6

AU_FUNCTION double phase_of(const AuPoint *point, double speed_x, double speed_y) {
  return 2 * AU_PI * (point->x[0] + point->x[1] - (speed_x + speed_y) * point->time);
}

AU_FUNCTION void exact_state(const AuPoint *point, AuGas *gas, double B[3]) {
  const double velocity[3] = {SPEED_X, SPEED_Y, 0};
  const double phase = phase_of(point, SPEED_X, SPEED_Y);
  gas->rho = 1 + 0.2 * sin(phase);
  gas->pgas = 0.01;
  au_set_velocity(point, velocity, gas);
  B[0] = FIELD * cos(phase);
  B[1] = -B[0];
}

AU_FUNCTION double exact_intensity(const AuPoint *point, const double direction[3]) {
  return 1e-3 * (1 + 0.5 * sin(phase_of(point, direction[0], direction[1])));
}

AU_FUNCTION double spoilt(AU_GLOBAL const Pattern *self, int fault, const AuPoint *point) {
  return self->fault == fault && point->time > 0.02 ? NAN : 1;
}

AU_FUNCTION void au_ghost_gas(AU_GLOBAL const void *instance, const AuPoint *point,
                              const AuInterior *interior, AuCellState *ghost) {
  (void)interior;
  AU_GLOBAL const Pattern *self = instance;
  exact_state(point, &ghost->gas, ghost->B);
  for (int n = 0; n < self->scalar_count; n++) {
    ghost->scalars[n] = ghost->gas.rho;
  }
  ghost->gas.pgas *= spoilt(self, BAD_GHOST, point);
}

AU_FUNCTION double au_ghost_intensity(AU_GLOBAL const void *instance, const AuPoint *point,
                                      const AuInterior *interior, AuRay *ray) {
  (void)interior;
  AU_GLOBAL const Pattern *self = instance;
  ray->temperature = self->colour;
  if (self->copies) {
    return ray->intensity;
  }
  return exact_intensity(point, ray->direction) * spoilt(self, BAD_RAY, point);
}

AU_FUNCTION void au_boundary_face(AU_GLOBAL const void *instance, const AuPoint *point,
                                  const AuInterior *interior, AuBoundaryFace *face) {
  AU_GLOBAL const Pattern *self = instance;
  const double velocity[3] = {SPEED_X, SPEED_Y, 0};
  AuGas gas;
  exact_state(point, &gas, face->B);
  au_conduct(point, velocity, face);
  face->sets_flux = !isnan(self->flux);
  const double flux = interior->axis == 0 && interior->upper ? self->flux * point->time : 0;
  face->flux = (face->sets_flux ? flux : 0) * spoilt(self, BAD_FACE, point);
}

/* In proportion to the radiation's energy, which does not pay for it. */
AU_FUNCTION void au_gas_source(AU_GLOBAL const void *instance, const AuPoint *point,
                               const AuCellState *cell, AuGasSource *source) {
  AU_GLOBAL const Pattern *self = instance;
  source->force[0] = -self->heating * cell->R[0][0] * spoilt(self, BAD_SOURCE, point);
}

AU_FUNCTION double au_radiation_source(AU_GLOBAL const void *self, const AuPoint *point,
                                       const AuCellState *cell, AuRay *ray) {
  (void)point, (void)cell;
  ray->from_gas = 1;
  return -((AU_GLOBAL const Pattern *)self)->absorption * ray->doppler * ray->intensity;
}

AU_FUNCTION double au_spectrum(AU_GLOBAL const void *self, const AuPoint *point, double low,
                               double high) {
  (void)point;
  const double line = ((AU_GLOBAL const Pattern *)self)->line;
  return low <= line && line < high ? 3 : 0;
}

#ifndef AU_DEVICE

static const AuOption options[] = {
    AU_NUMBER(Pattern, flux, .optional = true,
              .help = "This times t enters at the upper end of x1, and nothing at the others"),
    AU_NUMBER(Pattern, absorption, .fallback = "0", .help = "In the gas's frame"),
    AU_NUMBER(Pattern, heating, .fallback = "0", .help = "Of the gas, over R^00"),
    AU_NUMBER(Pattern, colour, .fallback = "0", .help = "Temperature of the ghosts' radiation"),
    AU_BOOLEAN(Pattern, copies, .fallback = "false", .help = "Ghosts keep the nearest intensity"),
    AU_NUMBER(Pattern, line, .optional = true, .help = "Photon energy of all radiation"),
    AU_CHOICE(Pattern, fault, .choices = "none|ghost|ray|face|source", .fallback = "\"none\"",
              .help = "What turns to NaN"),
    {0}};

static AuStatus prepare(void *instance, const AuHost *host, const AuSetting *setting,
                        AuProblemTraits *traits) {
  (void)host, (void)traits;
  Pattern *self = instance;
  self->scalar_count = setting->scalar_count;
  self->angles = (AuText)setting->angles;
  return AU_OK;
}

static void gas(const void *self, const AuPoint *point, AuGas *result) {
  (void)self;
  double B[3];
  exact_state(point, result, B);
}

static void scalars(const void *self, const AuPoint *point, double *values) {
  AuGas state;
  gas(self, point, &state);
  values[0] = state.rho;
}

static void vector_potential(const void *self, const AuPoint *point, double potential[3]) {
  (void)self;
  potential[2] = FIELD * sin(phase_of(point, 0, 0)) / (2 * AU_PI);
}

static void intensity(const void *self, const AuPoint *point, double *bins) {
  const AuAngleGrid *grid = (const void *)((const Pattern *)self)->angles;
  for (int n = 0; n < grid->bin_count; n++) {
    bins[n] = exact_intensity(point, grid->bins[n].direction);
  }
}

static const AuProblemInterface interface = {.prepare = prepare,
                                             .gas = gas,
                                             .scalars = scalars,
                                             .vector_potential = vector_potential,
                                             .intensity = intensity,
                                             .spectrum = au_spectrum,
                                             .ghost_gas = au_ghost_gas,
                                             .ghost_intensity = au_ghost_intensity,
                                             .boundary_face = au_boundary_face,
                                             .gas_source = au_gas_source,
                                             .radiation_source = au_radiation_source};

AU_PORTABLE_PROBLEM_PLUGIN(interface, .name = "passing_pattern", .options = options,
                           .self_size = sizeof(Pattern),
                           .help = "A known flow through the problem's own boundaries");

#endif
