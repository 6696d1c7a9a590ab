/* A plane wave, q = background + amplitude Re[eigenvector exp(i k.x - i omega t)], as in White et
 * al. (2023). The options' x lies along k, their y along z cross k, and their z completes the set.
 */
#include "checks.h"
#include "vectors.h"
#include <complex.h>
#include <stdio.h>

/* Vectors take three places. The same order serves for the options and the exact solution. */
enum { RHO, PGAS, VELOCITY, FIELD = VELOCITY + 3, ERAD = FIELD + 3, FLUX, COUNT = FLUX + 3 };

static const char *const option_names[COUNT] = {"rho", "pgas", "ux",   "uy", "uz", "Bx",
                                                "By",  "Bz",   "Erad", "Fx", "Fy", "Fz"};
static const char *const variable_names[COUNT] = {
    "rho",  "press", "vel1",      "vel2",      "vel3",      "Bcc1",
    "Bcc2", "Bcc3",  "R00_fluid", "R01_fluid", "R02_fluid", "R03_fluid"};

typedef struct {
  double center[3];
  double width[3];
  double velocity[3];
} Window;

typedef struct {
  double amplitude;
  double background[COUNT];
  double eigenvector[COUNT][2];
  double omega[2];
  AuInteger wave_vector[3];
  const Window *window;
  const AuSetting *setting;
  double wavenumber;
  double basis[3][3]; /* the options' x, y and z on the grid's axes */
  const char *exact_names[COUNT + 1];
} Wave;

#define MEAN(key, index, ...)                                                                      \
  { .name = (key), .type = AU_TYPE_NUMBER, .offset = (index) * sizeof(double), __VA_ARGS__ }
#define PHASOR(key, index, text)                                                                   \
  MEAN(key, 2 * (size_t)(index), .count = 2, .fallback = "[0, 0]", .help = text ", [re, im]")

static const AuOption background_options[] = {
    MEAN("rho", RHO, .range = "(0, inf)", .help = "Density"),
    MEAN("pgas", PGAS, .range = "(0, inf)", .help = "Gas pressure"),
    MEAN("ux", VELOCITY, .fallback = "0", .help = "Four-velocity along the wave vector"),
    MEAN("uy", VELOCITY + 1, .fallback = "0", .help = "Four-velocity across it"),
    MEAN("uz", VELOCITY + 2, .fallback = "0", .help = "Four-velocity across it"),
    MEAN("Bx", FIELD, .fallback = "0", .help = "Magnetic field along the wave vector"),
    MEAN("By", FIELD + 1, .fallback = "0", .help = "Magnetic field across it"),
    MEAN("Bz", FIELD + 2, .fallback = "0", .help = "Magnetic field across it"),
    MEAN("Erad", ERAD, .fallback = "0", .range = "[0, inf)",
         .help = "Fluid-frame radiation energy density"),
    {0}};

static const AuOption eigenvector_options[] = {
    PHASOR("rho", RHO, "Density"),
    PHASOR("pgas", PGAS, "Gas pressure"),
    PHASOR("ux", VELOCITY, "Four-velocity along the wave vector"),
    PHASOR("uy", VELOCITY + 1, "Four-velocity across it"),
    PHASOR("uz", VELOCITY + 2, "Four-velocity across it"),
    PHASOR("By", FIELD + 1, "Magnetic field across the wave vector"),
    PHASOR("Bz", FIELD + 2, "Magnetic field across the wave vector"),
    PHASOR("Erad", ERAD, "Fluid-frame radiation energy density"),
    PHASOR("Fx", FLUX, "Fluid-frame radiation flux along the wave vector"),
    PHASOR("Fy", FLUX + 1, "Fluid-frame radiation flux across it"),
    PHASOR("Fz", FLUX + 2, "Fluid-frame radiation flux across it"),
    {0}};

static const AuOption window_options[] = {
    AU_NUMBER(Window, center, .count = 3, .broadcast = true, .help = "Position at t = 0"),
    AU_NUMBER(Window, width, .count = 3, .broadcast = true, .range = "(0, inf)",
              .help = "Full width along each axis"),
    AU_NUMBER(Window, velocity, .count = 3, .broadcast = true, .fallback = "0",
              .help = "Three-velocity"),
    {0}};

static const AuOption options[] = {
    AU_NUMBER(Wave, amplitude, .help = "Multiplies the eigenvector"),
    AU_OBJECT(Wave, background, double[COUNT], background_options, .help = "The uniform state"),
    AU_OBJECT(Wave, eigenvector, double[COUNT][2], eigenvector_options, .help = "The perturbation"),
    AU_NUMBER(Wave, omega, .count = 2, .help = "Angular frequency at this wave vector, [re, im]"),
    AU_INTEGER(Wave, wave_vector, .count = 3, .fallback = "[1, 0, 0]",
               .help = "Wavelengths across the mesh along each axis"),
    AU_OBJECT(Wave, window, Window, window_options, .optional = true,
              .help = "A moving box that the adaptive criterion `problem` refines"),
    {0}};

static bool is_evolved(const AuSetting *setting, int quantity) {
  return quantity < FIELD || (quantity < ERAD ? setting->magnetic : setting->angles != NULL);
}

static AuStatus check_quantity(const Wave *self, const AuHost *host, int quantity) {
  const bool evolved = is_evolved(self->setting, quantity);
  const char *section = quantity < ERAD ? "fluid.magnetic" : "radiation";
  const double *phasor = self->eigenvector[quantity];
  char key[32];
  snprintf(key, sizeof key, "eigenvector.%s", option_names[quantity]);
  AuStatus status = allow_with(host, key, !is_zero(phasor, 2), evolved, section);
  snprintf(key, sizeof key, "background.%s", option_names[quantity]);
  status |= allow_with(host, key, self->background[quantity] != 0, evolved, section);
  const double swing = fabs(self->amplitude) * hypot(phasor[0], phasor[1]);
  const bool scalar = quantity == RHO || quantity == PGAS || quantity == ERAD;
  return status | require(host, !(evolved && scalar) || swing < self->background[quantity], key,
                          "must be larger than the wave's amplitude in this quantity");
}

static AuStatus orient(Wave *self, const AuHost *host, const AuSetting *setting) {
  double k[3];
  for (int i = 0; i < 3; i++) {
    if (self->wave_vector[i] != 0 && !setting->active[i]) {
      return host->refuse(host, "wave_vector", "the mesh has no axis x%d", i + 1);
    }
    k[i] = 2 * AU_PI * (double)self->wave_vector[i] / (setting->upper[i] - setting->lower[i]);
  }
  self->wavenumber = au_norm3(k);
  const double across = hypot(k[0], k[1]);
  for (int i = 0; i < 3; i++) {
    self->basis[0][i] = k[i] / self->wavenumber;
  }
  self->basis[1][0] = across > 0 ? -k[1] / across : 0;
  self->basis[1][1] = across > 0 ? k[0] / across : 1;
  au_cross3(self->basis[0], self->basis[1], self->basis[2]);
  return require(host, self->wavenumber > 0, "wave_vector", "must not be zero");
}

static void to_grid(const Wave *self, const double wave[3], double grid[3]) {
  for (int i = 0; i < 3; i++) {
    grid[i] =
        wave[0] * self->basis[0][i] + wave[1] * self->basis[1][i] + wave[2] * self->basis[2][i];
  }
}

static AuStatus prepare(void *instance, const AuHost *host, const AuSetting *setting,
                        AuProblemTraits *traits) {
  Wave *self = instance;
  self->setting = setting;
  AuStatus status = require_gas(host, setting);
  status |= require_minkowski(host, setting);
  status |= orient(self, host, setting);
  for (int quantity = 0, named = 0; quantity < COUNT; quantity++) {
    status |= check_quantity(self, host, quantity);
    if (is_evolved(setting, quantity)) {
      self->exact_names[named++] = variable_names[quantity];
    }
  }
  traits->exact_names = self->exact_names;
  to_grid(self, &self->background[FIELD], traits->uniform_field);
  return status;
}

/* The complex perturbation of a quantity is this times its member of the eigenvector. */
static double complex oscillation(const Wave *self, const AuPoint *point) {
  const double phase = self->wavenumber * au_dot3(self->basis[0], point->x);
  return self->amplitude * cexp(I * (phase - (self->omega[0] + I * self->omega[1]) * point->time));
}

static double complex phasor_of(const Wave *self, int quantity) {
  return self->eigenvector[quantity][0] + I * self->eigenvector[quantity][1];
}

/* Every quantity, with vectors on the grid's axes and the flux along the tetrad's legs. */
static void evaluate(const Wave *self, const AuPoint *point, double state[COUNT]) {
  const double complex factor = oscillation(self, point);
  double wave[COUNT];
  for (int quantity = 0; quantity < COUNT; quantity++) {
    wave[quantity] = self->background[quantity] + creal(factor * phasor_of(self, quantity));
  }
  memcpy(state, wave, sizeof wave);
  to_grid(self, &wave[VELOCITY], &state[VELOCITY]);
  to_grid(self, &wave[FIELD], &state[FIELD]);
  double flux[3];
  to_grid(self, &wave[FLUX], flux);
  vector_to_tetrad(point, flux, &state[FLUX]);
}

static void gas(const void *self, const AuPoint *point, AuGas *result) {
  double state[COUNT];
  evaluate(self, point, state);
  *result =
      (AuGas){state[RHO], state[PGAS], {state[VELOCITY], state[VELOCITY + 1], state[VELOCITY + 2]}};
}

/* Solves i k x A = delta B. */
static void vector_potential(const void *instance, const AuPoint *point, double potential[3]) {
  const Wave *self = instance;
  const double complex factor = I * oscillation(self, point) / self->wavenumber;
  const double wave[3] = {0, -creal(factor * phasor_of(self, FIELD + 2)),
                          creal(factor * phasor_of(self, FIELD + 1))};
  to_grid(self, wave, potential);
}

static void radiation(const void *self, const AuPoint *point, AuRadiation *result) {
  double state[COUNT];
  evaluate(self, point, state);
  *result = (AuRadiation){state[ERAD], {state[FLUX], state[FLUX + 1], state[FLUX + 2]}};
}

static void exact(const void *instance, const AuPoint *point, double *values) {
  const Wave *self = instance;
  double state[COUNT];
  evaluate(self, point, state);
  for (int quantity = 0; quantity < COUNT; quantity++) {
    if (is_evolved(self->setting, quantity)) {
      *values++ = state[quantity];
    }
  }
}

static int refine(const void *instance, const AuPoint *point, const AuCellState *cell) {
  (void)cell;
  const Wave *self = instance;
  const Window *window = self->window;
  bool inside = window != NULL;
  for (int i = 0; inside && i < 3; i++) {
    const double offset = point->x[i] - window->center[i] - window->velocity[i] * point->time;
    inside = fabs(separation(self->setting, i, offset)) < window->width[i] / 2;
  }
  return inside ? 1 : -1;
}

static const AuProblemInterface interface = {.prepare = prepare,
                                             .gas = gas,
                                             .vector_potential = vector_potential,
                                             .radiation = radiation,
                                             .exact = exact,
                                             .refine = refine};

AU_PROBLEM_PLUGIN(interface, .name = "linear_wave", .options = options, .self_size = sizeof(Wave),
                  .help = "A plane wave of given frequency and eigenvector");
