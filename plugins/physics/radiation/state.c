/* What the problem says about radiation: the initial state, fixed ghosts, emission, held cells. */
#include "core/mesh/boundary.h"
#include "plugins/physics/radiation/minerbo.h"
#include "plugins/physics/radiation/radiation.h"
#include "plugins/physics/radiation/sites.h"
#include "plugins/physics/radiation/spectrum.h"
#include "plugins/physics/radiation/vectors.h"

#include <stdatomic.h>
#include <string.h>

/* The components along the legs of a contravariant spatial vector. */
static void project(const AuPoint *point, const double vector[3], double projected[3]) {
  double lowered[3];
  for (int i = 0; i < 3; i++) {
    lowered[i] = au_dot3(point->g[i + 1] + 1, vector);
  }
  for (int a = 0; a < 3; a++) {
    projected[a] = au_dot3(point->tetrad[a + 1] + 1, lowered);
  }
}

/* The problem's four-velocity along the legs; zero in vacuum. */
static void gas_velocity(const Radiation *self, const AuPoint *point, double u[3]) {
  AuGas gas = {0};
  if (self->fluid && self->problem->calls->gas) {
    self->problem->calls->gas(self->problem->self, point, &gas);
  }
  project(point, gas.u, u);
}

/* A flux that the bins miss by less than this part of the energy counts as given. */
static const double flux_tolerance = 1e-10;
/* One so many times the energy would overflow in the search for the nearest possible flux. */
static const double absurd_flux = 1e100;

static void note_lost_flux(Radiation *self, double lost) {
  double most = atomic_load(&self->lost_flux);
  while (lost > most && !atomic_compare_exchange_weak(&self->lost_flux, &most, lost)) {
  }
}

void radiation_warn_of_lost_flux(const Radiation *self) {
  double lost = atomic_load(&self->lost_flux);
  au_ranks_reduce(AU_REDUCE_MAX, &lost, 1);
  if (lost > flux_tolerance) {
    au_sim_warn(self->sim, "radiation.flux",
                "the problem gives a radiation flux that the %d angles cannot carry. They have its "
                "energy and the nearest possible flux, which is off by up to %.2g of that energy; "
                "use more angles, and keep the flux below the energy",
                self->bin_count, lost);
  }
}

/* The problem's moments, and the four-velocity of their frame, which starts zeroed. */
static AuRadiation given_moments(const Radiation *self, const AuPoint *point, double u[3]) {
  AuRadiation moments = {0};
  if (self->problem->calls->radiation) {
    self->problem->calls->radiation(self->problem->self, point, &moments);
  }
  if (moments.energy != 0.0 && moments.frame == AU_FRAME_FLUID) {
    gas_velocity(self, point, u);
  }
  return moments;
}

double radiation_given_intensity(const RadiationService *service, const AuPoint *point,
                                 const double direction[3]) {
  double u[3] = {0};
  const AuRadiation moments = given_moments((const Radiation *)service, point, u);
  return minerbo_intensity(&moments, u, direction);
}

/* Moments have one temperature, in their own frame. Intensities have one in each direction. */
static SpectrumFrame spectrum_frame(const Radiation *self, const AuPoint *point, bool of_moments) {
  SpectrumFrame frame = {.energy = NAN};
  project(point, point->shift, frame.shift);
  if (of_moments && self->groups.count > 1) {
    frame.energy = given_moments(self, point, frame.u).energy;
  }
  return frame;
}

static bool gives_moments(const Radiation *self) {
  return self->problem->calls->radiation && !self->problem->calls->intensity;
}

void radiation_spectrum_of(const RadiationService *service, const AuPoint *point,
                           const double direction[3], double intensity, double *shares) {
  const Radiation *self = (const Radiation *)service;
  const SpectrumFrame frame = spectrum_frame(self, point, gives_moments(self));
  spectrum_shares(self, point, &frame, direction, intensity, shares);
}

/* Each of these sets the bins, which start zeroed, and says whether it has anything there. */
typedef bool (*BinSource)(Radiation *self, const AuPoint *point, double *bins);

static bool initial_intensity(Radiation *self, const AuPoint *point, double *intensity) {
  if (self->problem->calls->intensity) {
    self->problem->calls->intensity(self->problem->self, point, intensity);
    return true;
  }
  double u[3] = {0};
  const AuRadiation moments = given_moments(self, point, u);
  const double flux = hypot(hypot(moments.flux[0], moments.flux[1]), moments.flux[2]);
  if (moments.energy > 0.0 && flux / moments.energy < absurd_flux) {
    const double lost = minerbo_intensities(&self->service.angles, &moments, u, intensity);
    note_lost_flux(self, isnormal(moments.energy) ? lost : 0.0);
  } else if (moments.energy == 0.0) {
    note_lost_flux(self, isnormal(flux) ? INFINITY : 0.0);
  } else {
    intensity[0] = moments.energy < 0.0 ? moments.energy / (4.0 * AU_PI) : NAN; /* is refused */
  }
  return true;
}

static bool emission_rate(Radiation *self, const AuPoint *point, double *rate) {
  return self->problem->calls->emission(self->problem->self, point, rate);
}

static bool held_intensity(Radiation *self, const AuPoint *point, double *intensity) {
  return self->problem->calls->held(self->problem->self, point) &&
         initial_intensity(self, point, intensity);
}

/* A field that is being filled from the problem. */
typedef struct {
  Radiation *self;
  const AuPack *pack;
  BinSource source;
  bool marks;        /* the component after the bins says where there is something */
  bool fixed_ghosts; /* these, in all registers, in place of the interior */
  int register_count;
  AuField registers[AU_MAX_REGISTERS]; /* mapped, like the geometry */
  AuField geometry;
  double *bins;
  double *shares; /* of one bin's groups */
  bool any;
} Filling;

/* Whole rings could not drag gas that moves across their pole. */
static AuStatus check_gas_is_radial(const Radiation *self, const AuPoint *point) {
  double u[3];
  gas_velocity(self, point, u);
  if (hypot(u[0], u[1]) < 1e-10) {
    return AU_OK;
  }
  return au_config_refuse(
      au_sim_config(self->sim), "radiation.angles",
      "whole rings, as with n_psi 1, need spherical symmetry, but the problem's "
      "gas moves across the radius");
}

static AuStatus fill_bin(const Filling *filling, const AuPoint *point, const SpectrumFrame *frame,
                         AuCell cell, int bin) {
  const Radiation *self = filling->self;
  const double *direction = self->service.angles.bins[bin].direction;
  spectrum_shares(self, point, frame, direction, filling->bins[bin], filling->shares);
  if (isnan(filling->shares[0])) {
    return au_config_refuse(au_sim_config(self->sim), "problem",
                            "gives a spectrum that is negative or not finite at (%g, %g, %g)",
                            point->x[0], point->x[1], point->x[2]);
  }
  const double q = (point->lapse - au_dot3(frame->shift, direction)) * filling->bins[bin];
  for (int g = 0; g < self->groups.count; g++) {
    for (int r = 0; r < filling->register_count; r++) {
      *au_address(filling->registers[r], cell, g * self->bin_count + bin) = q * filling->shares[g];
    }
  }
  return AU_OK;
}

static AuStatus fill_cell(Filling *filling, AuCell cell) {
  Radiation *self = filling->self;
  AuPoint point;
  if (*au_address(filling->geometry, cell, GEOMETRY_EXCISED) != 0.0 ||
      !locate_cell(self->spacetime, filling->pack, cell, &point)) {
    return AU_OK;
  }
  memset(filling->bins, 0, self->bin_count * sizeof *filling->bins);
  if (!filling->source(self, &point, filling->bins)) {
    return AU_OK;
  }
  const SpectrumFrame frame =
      spectrum_frame(self, &point, gives_moments(self) && filling->source != emission_rate);
  for (int n = 0; n < self->bin_count; n++) {
    if (!(filling->bins[n] >= 0.0 && isfinite(filling->bins[n]))) {
      return au_config_refuse(au_sim_config(self->sim), "problem",
                              "gives an intensity of %g at (%g, %g, %g): radiation needs a finite "
                              "energy that is not negative, and a finite flux",
                              filling->bins[n], point.x[0], point.x[1], point.x[2]);
    }
    if (fill_bin(filling, &point, &frame, cell, n) != AU_OK) {
      return AU_BAD_INPUT;
    }
  }
  if (filling->marks) {
    *au_address(filling->registers[0], cell, self->component_count) = 1.0;
  }
  filling->any = true;
  return self->has_rings ? check_gas_is_radial(self, &point) : AU_OK;
}

static AuStatus fill_field(Filling *filling, AuFieldId id) {
  const AuPack *pack = filling->pack;
  const bool ghosts = filling->fixed_ghosts;
  const AuField geometry = au_field(pack, filling->self->spacetime->cells);
  filling->geometry = au_field_map(pack, geometry, AU_READ);
  filling->register_count = ghosts ? au_sim_registers(filling->self->sim) : 1;
  /* The fixed ghosts are in place before the interior is set. */
  const AuAccess access = au_pack_touches_any(pack, AU_BOUNDARY_FIXED) ? AU_READ_WRITE : AU_WRITE;
  for (int r = 0; r < filling->register_count; r++) {
    filling->registers[r] = au_field_map(pack, au_field_register(pack, id, r), access);
  }
  filling->bins = AU_NEW(double, filling->self->bin_count);
  filling->shares = AU_NEW(double, filling->self->groups.count);
  const AuBox box = au_block_box(pack->grid, ghosts ? pack->specs[id].halo : 0);
  AuStatus status = AU_OK;
  AU_FOR_CELLS (cell, pack, box) {
    if (status == AU_OK && (!ghosts || au_is_beyond_any(pack, cell, AU_BOUNDARY_FIXED))) {
      status = fill_cell(filling, cell);
    }
  }
  free(filling->bins);
  free(filling->shares);
  for (int r = 0; r < filling->register_count; r++) {
    au_field_unmap(pack, au_field_register(pack, id, r), access, filling->registers[r]);
  }
  au_field_unmap(pack, geometry, AU_READ, filling->geometry);
  return status;
}

static AuStatus fill_table(Radiation *self, AuPack *pack, AuFieldId id, BinSource source) {
  if (id == AU_NO_FIELD) {
    return AU_OK;
  }
  Filling filling = {.self = self, .pack = pack, .source = source, .marks = true};
  const AuStatus status = fill_field(&filling, id);
  if (!filling.any) {
    au_pack_release_field(pack, id, 0);
  }
  return status;
}

AuStatus radiation_fill_from_problem(Radiation *self, AuPack *pack) {
  AuStatus status = fill_table(self, pack, self->emission, emission_rate);
  if (status == AU_OK) {
    status = fill_table(self, pack, self->held, held_intensity);
  }
  if (status == AU_OK && au_pack_touches_any(pack, AU_BOUNDARY_FIXED)) {
    Filling filling = {
        .self = self, .pack = pack, .source = initial_intensity, .fixed_ghosts = true};
    status = fill_field(&filling, self->intensity);
  }
  return status;
}

AuStatus radiation_initialise_pack(void *context, AuPack *pack) {
  Filling filling = {.self = context, .pack = pack, .source = initial_intensity};
  return fill_field(&filling, filling.self->intensity);
}
