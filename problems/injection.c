/* A stream of gas and a lamp, each a Gaussian spot that switches on and off at given times, in
 * uniform gas or in vacuum. */
#include <aureole/relativity.h>

typedef struct {
  double rate; /* of rest mass, or of energy at infinity; 0 for a spot that the run lacks */
  double center[3];
  double width;
  double on;
  double off;
  double temperature;
  double velocity[3];
} Spot;

typedef struct {
  Spot stream;
  Spot lamp;
  double rho;
  double pgas;
  double gamma;
  double extent[3]; /* of each absent axis; 0 for an active one */
  int marker;       /* the position of the passive scalar `stream`, or -1 */
} Injection;

/* The part of a spot in unit volume. The tails beyond six widths hold less than 1e-7 of it. */
AU_FUNCTION double profile(AU_GLOBAL const Injection *self, AU_GLOBAL const Spot *spot,
                           const AuPoint *point) {
  double squared = 0;
  double volume = point->lapse * point->sqrt_gamma;
  for (int a = 0; a < 3; a++) {
    const double offset = (point->x[a] - spot->center[a]) / spot->width;
    squared += self->extent[a] > 0 ? 0 : offset * offset;
    volume *= self->extent[a] > 0 ? self->extent[a] : sqrt(2 * AU_PI) * spot->width;
  }
  return spot->rate > 0 && squared < 36 ? exp(-squared / 2) / volume : 0;
}

AU_FUNCTION double rate_at(AU_GLOBAL const Injection *self, AU_GLOBAL const Spot *spot,
                           const AuPoint *point) {
  const double rate = spot->rate * au_switched_on(point, spot->on, spot->off);
  return rate > 0 ? rate * profile(self, spot, point) : 0;
}

AU_FUNCTION void au_gas_source(AU_GLOBAL const void *instance, const AuPoint *point,
                               const AuCellState *cell, AuGasSource *source) {
  (void)cell;
  AU_GLOBAL const Injection *self = instance;
  AU_GLOBAL const Spot *stream = &self->stream;
  const double mass = rate_at(self, stream, point);
  if (mass > 0) {
    const double velocity[3] = {stream->velocity[0], stream->velocity[1], stream->velocity[2]};
    AuGas gas = {1, stream->temperature, {0}};
    au_set_velocity(point, velocity, &gas);
    au_inject(point, &gas, self->gamma, mass, source);
  }
  if (self->marker >= 0) {
    source->scalars[self->marker] = 1;
  }
}

AU_FUNCTION double au_radiation_source(AU_GLOBAL const void *instance, const AuPoint *point,
                                       const AuCellState *cell, AuRay *ray) {
  (void)cell;
  AU_GLOBAL const Injection *self = instance;
  ray->temperature = self->lamp.temperature;
  return rate_at(self, &self->lamp, point) / (4 * AU_PI);
}

#ifndef AU_DEVICE

#include "checks.h"

#define SPOT_OPTIONS                                                                               \
  AU_NUMBER(Spot, center, .count = 3, .fallback = "[0, 0, 0]", .help = "Middle of the spot"),      \
      AU_NUMBER(Spot, width, .fallback = "0.1", .range = "(0, inf)",                               \
                .help = "Its standard deviation, which should be a cell or more"),                 \
      AU_NUMBER(Spot, on, .fallback = "0", .help = "When it switches on"),                         \
      AU_NUMBER(Spot, off, .optional = true, .help = "When it switches off; never, if absent")

static const AuOption stream_options[] = {
    AU_NUMBER(Spot, rate, .fallback = "0", .range = "[0, inf)", .help = "Rest mass in unit time"),
    SPOT_OPTIONS,
    AU_NUMBER(Spot, temperature, .fallback = "0", .range = "[0, inf)", .help = "Of the new gas"),
    AU_NUMBER(Spot, velocity, .count = 3, .fallback = "[0, 0, 0]", .help = "Its dx^i / dt"),
    {0}};

static const AuOption lamp_options[] = {
    AU_NUMBER(Spot, rate, .fallback = "0", .range = "[0, inf)",
              .help = "Energy at infinity in unit time: the luminosity"),
    SPOT_OPTIONS,
    AU_NUMBER(Spot, temperature, .fallback = "0", .range = "[0, inf)",
              .help = "Its colour, in a run with groups; with 0, the temperature of the gas"),
    {0}};

static const AuOption options[] = {
    AU_OBJECT(Injection, stream, Spot, stream_options, .fallback = "{}",
              .help = "A source of gas, which sets the passive scalar `stream` to 1"),
    AU_OBJECT(Injection, lamp, Spot, lamp_options, .fallback = "{}",
              .help = "A source of radiation, isotropic for the normal observer"),
    AU_NUMBER(Injection, rho, .optional = true, .range = "(0, inf)", .help = "Initial density"),
    AU_NUMBER(Injection, pgas, .optional = true, .range = "(0, inf)", .help = "Initial pressure"),
    {0}};

static AuStatus prepare_spot(const AuHost *host, Spot *spot, const char *name) {
  spot->off = isnan(spot->off) ? INFINITY : spot->off;
  return require(host, spot->off > spot->on, name, "must have `off` after `on`");
}

static bool is_slower_than_light(const AuSetting *setting, const Spot *spot) {
  const AuPoint centre = au_locate(setting, spot->center);
  AuGas gas;
  au_set_velocity(&centre, spot->velocity, &gas);
  return isfinite(gas.u[0]);
}

static AuStatus prepare(void *instance, const AuHost *host, const AuSetting *setting,
                        AuProblemTraits *traits) {
  (void)traits;
  Injection *self = instance;
  self->gamma = setting->gamma;
  self->marker = -1;
  for (int n = 0; n < setting->scalar_count; n++) {
    self->marker = strcmp(setting->scalar_names[n], "stream") == 0 ? n : self->marker;
  }
  for (int a = 0; a < 3; a++) {
    self->extent[a] = setting->active[a] ? 0 : setting->upper[a] - setting->lower[a];
  }
  AuStatus status = prepare_spot(host, &self->stream, "stream");
  status |= prepare_spot(host, &self->lamp, "lamp");
  status |= require(host, setting->metric->coordinates == AU_COORDINATES_CARTESIAN, NULL,
                    "this problem needs a Cartesian mesh");
  status |= require(host, self->stream.rate == 0 || is_slower_than_light(setting, &self->stream),
                    "stream", "has a `velocity` that is not below that of light");
  status |= require(host, setting->scalar_count == (self->marker >= 0), NULL,
                    "this problem sets only the passive scalar `stream`");
  status |= allow_with(host, "stream", self->stream.rate > 0, setting->has_gas, "fluid");
  status |= allow_with(host, "lamp", self->lamp.rate > 0, setting->angles, "radiation");
  status |= require_with(host, "rho", self->rho, setting->has_gas, "fluid");
  return status | require_with(host, "pgas", self->pgas, setting->has_gas, "fluid");
}

static void gas(const void *instance, const AuPoint *point, AuGas *result) {
  (void)point;
  const Injection *self = instance;
  *result = (AuGas){.rho = self->rho, .pgas = self->pgas};
}

static void scalars(const void *self, const AuPoint *point, double *values) {
  (void)self, (void)point;
  values[0] = 0;
}

static bool has_source(const void *instance, const AuPoint *point) {
  const Injection *self = instance;
  return profile(self, &self->stream, point) > 0 || profile(self, &self->lamp, point) > 0;
}

static const AuProblemInterface interface = {.prepare = prepare,
                                             .gas = gas,
                                             .scalars = scalars,
                                             .gas_source = au_gas_source,
                                             .radiation_source = au_radiation_source,
                                             .has_source = has_source};

AU_PORTABLE_PROBLEM_PLUGIN(interface, .name = "injection", .options = options,
                           .self_size = sizeof(Injection),
                           .help = "A stream of gas and a lamp, which switch on and off");

#endif
