/* A uniform state in any metric, with an optional Gaussian bump. The velocity and the field are
 * given on Cartesian axes, so that in flat space they are the same in every coordinate system. */
#include "state.h"
#include "vectors.h"

typedef struct {
  double center[3];
  double width;
  double rho;
  double pgas;
  double Erad;
} Bump;

typedef struct {
  State state;
  const Bump *bump;
  const AuSetting *setting;
  AuPoint center; /* of the bump */
} Uniform;

static const AuOption bump_options[] = {
    AU_NUMBER(Bump, center, .count = 3, .broadcast = true, .fallback = "0",
              .help = "Position in grid coordinates; that along an absent axis is not used"),
    AU_NUMBER(Bump, width, .range = "(0, inf)", .help = "Standard deviation, a Cartesian length"),
    AU_NUMBER(Bump, rho, .fallback = "0", .range = "[0, inf)", .help = "Added density at the peak"),
    AU_NUMBER(Bump, pgas, .fallback = "0", .range = "[0, inf)", .help = "Added gas pressure"),
    AU_NUMBER(Bump, Erad, .fallback = "0", .range = "[0, inf)", .help = "Added radiation energy"),
    {0}};

static const AuOption options[] = {
    STATE_OPTIONS("tetrad"),
    AU_OBJECT(Uniform, bump, Bump, bump_options, .optional = true, .help = "A Gaussian on top"),
    {0}};

static AuStatus place_bump(Uniform *self, const AuHost *host, const AuSetting *setting) {
  const Bump *bump = self->bump;
  self->center = locate_on_mesh(setting, bump->center);
  AuStatus status = allow_with(host, "bump.rho", bump->rho > 0, setting->has_gas, "fluid");
  status |= allow_with(host, "bump.pgas", bump->pgas > 0, setting->has_gas, "fluid");
  status |= allow_with(host, "bump.Erad", bump->Erad > 0, setting->angles, "radiation");
  return status | require(host, bump->rho + bump->pgas + bump->Erad > 0, "bump",
                          "has no height: give it `rho`, `pgas` or `Erad`");
}

static bool is_flat(const AuSetting *setting) {
  return metric_is(setting, "minkowski") || metric_is(setting, "minkowski_cylindrical") ||
         metric_is(setting, "minkowski_spherical") || metric_is(setting, "snake");
}

/* An absent angle turns the state with it, and so makes a vector across the turn a radial one. */
static bool stays_uniform(const State *state, const AuSetting *setting) {
  const AuCoordinates coordinates = setting->metric->coordinates;
  if (coordinates == AU_COORDINATES_CARTESIAN) {
    return true;
  }
  const bool spherical = coordinates == AU_COORDINATES_SPHERICAL;
  if (spherical && !setting->active[1]) {
    return is_zero(state->u, 3) && is_zero(state->B, 3);
  }
  return setting->active[spherical ? 2 : 1] || is_zero(state->u, 2);
}

/* In flat space, gas alone or radiation alone stays as it is, and carries a density bump along. */
static const char *const *known_variables(const Uniform *self, const AuSetting *setting) {
  static const char *const of_gas[] = {"rho", "press", NULL};
  static const char *const of_radiation[] = {"R00", NULL};
  const bool passive = !self->bump || self->bump->pgas + self->bump->Erad == 0;
  const bool alone = !setting->has_gas || !setting->angles;
  if (!is_flat(setting) || !passive || !alone || !stays_uniform(&self->state, setting)) {
    return NULL;
  }
  return setting->has_gas ? of_gas : of_radiation;
}

static AuStatus prepare(void *instance, const AuHost *host, const AuSetting *setting,
                        AuProblemTraits *traits) {
  Uniform *self = instance;
  self->setting = setting;
  traits->exact_names = known_variables(self, setting);
  AuStatus status = state_check(&self->state, host, setting, "");
  if (setting->metric->coordinates == AU_COORDINATES_CARTESIAN) {
    memcpy(traits->uniform_field, self->state.B, sizeof self->state.B);
    status |= require(host, !metric_is(setting, "snake") || self->state.B[1] == 0, "B",
                      "must have no y component in snake coordinates, whose y lines are bent");
  } else {
    status |= require(host, is_zero(self->state.B, 2), "B",
                      "must lie along z in cylindrical and spherical coordinates");
  }
  return self->bump ? status | place_bump(self, host, setting) : status;
}

/* The bump's share of each quantity here, after moving with the gas for `time`. */
static Bump bump_at(const Uniform *self, const AuPoint *point, double time) {
  const Bump *bump = self->bump;
  if (!bump) {
    return (Bump){0};
  }
  const double *u = self->state.u;
  double offset[3];
  for (int c = 0; c < 3; c++) {
    offset[c] =
        point->cartesian[c] - self->center.cartesian[c] - time * u[c] / sqrt(1 + au_dot3(u, u));
    offset[c] = cartesian_separation(self->setting, c, offset[c]);
  }
  const double shape = exp(-au_dot3(offset, offset) / (2 * bump->width * bump->width));
  return (Bump){.rho = shape * bump->rho, .pgas = shape * bump->pgas, .Erad = shape * bump->Erad};
}

static void gas(const void *instance, const AuPoint *point, AuGas *result) {
  const Uniform *self = instance;
  const Bump bump = bump_at(self, point, 0);
  result->rho = self->state.rho + bump.rho;
  result->pgas = self->state.pgas + bump.pgas;
  au_vector_from_cartesian(point, self->state.u, result->u);
}

/* A = B x r / 2. On Cartesian grids `uniform_field` does this job without round-off. */
static void vector_potential(const void *instance, const AuPoint *point, double potential[3]) {
  const Uniform *self = instance;
  const AuCoordinates coordinates = self->setting->metric->coordinates;
  if (coordinates != AU_COORDINATES_CARTESIAN) {
    const double *r = point->cartesian;
    const int azimuth = coordinates == AU_COORDINATES_CYLINDRICAL ? 1 : 2;
    potential[azimuth] = self->state.B[2] * (r[0] * r[0] + r[1] * r[1]) / 2;
  }
}

static void radiation(const void *instance, const AuPoint *point, AuRadiation *result) {
  const Uniform *self = instance;
  result->energy = self->state.Erad + bump_at(self, point, 0).Erad;
  result->frame = AU_FRAME_TETRAD;
}

static void exact(const void *instance, const AuPoint *point, double *values) {
  const Uniform *self = instance;
  if (self->setting->has_gas) {
    values[0] = self->state.rho + bump_at(self, point, point->time).rho;
    values[1] = self->state.pgas;
  } else {
    values[0] = self->state.Erad;
  }
}

static const AuProblemInterface interface = {.prepare = prepare,
                                             .gas = gas,
                                             .vector_potential = vector_potential,
                                             .radiation = radiation,
                                             .exact = exact};

AU_PROBLEM_PLUGIN(interface, .name = "uniform", .options = options, .self_size = sizeof(Uniform),
                  .help = "A uniform state, with an optional Gaussian bump");
