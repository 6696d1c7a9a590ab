/* Judges whether fix-ups have made the radiation, and says so. docs/warnings.md explains each text.
 */
#include "plugins/physics/radiation/kernels/review.h"
#include "core/sim/review.h"
#include "plugins/physics/radiation/radiation.h"

/* The shares from which the run warns. */
static const double notable_made = 0.01;
static const double notable_unsolved = 1e-3;
static const double notable_open_ended = 0.1;

static void fill_review(void *context, AuPack *pack, AuField values) {
  const Radiation *self = context;
  const RadiationReviewArgs args = {.intensity = au_field(pack, self->intensity),
                                    .bins = self->uploads.bins,
                                    .geometry = au_field(pack, self->spacetime->cells),
                                    .ledger = au_field(pack, self->ledger),
                                    .values = values,
                                    .groups = radiation_group_counts(self)};
  au_launch(pack, &radiation_review_cell_kernel, &args, au_block_box(pack->grid, 0));
}

/* Heat that floors give the gas can be radiated, and so counts as radiation. */
static void judge_floors(Radiation *self, const AuProbe *probe, const double *ledger,
                         double energy) {
  const FluidService *gas = self->options->opacity ? self->fluid : NULL;
  const double of_gas = gas ? fmax(gas->floor_heat, 0) : 0;
  const double radiated = energy + fmax(ledger[LEDGER_BOUNDARY], 0) + fabs(ledger[LEDGER_EXCISED]) +
                          fmax(-ledger[LEDGER_SOURCE], 0);
  const double made = ledger[LEDGER_FLOORS] + of_gas;
  if (radiated > 0 && made > notable_made * radiated) {
    const bool by_gas = gas && of_gas > ledger[LEDGER_FLOORS];
    const AuPlaceText where =
        by_gas ? gas->locate_floor_heat(gas) : au_sim_find_peak(self->sim, probe, RADIATION_FLOORS);
    au_sim_warn(
        self->sim, "floor radiation",
        "at t = %g, floors have added energy worth %.3g%% of all the radiation, most of all at "
        "%s. %s",
        au_sim_time(self->sim), 100 * made / radiated, where.text,
        by_gas
            ? "Keep fluid.entropy on, and lower fluid.floors.pgas or beta_min"
            : "Refine the mesh there, lower time.cfl, or take `plm` for radiation.reconstruction");
  }
}

/* Those two groups have no width, so the spectrum within them is not known. */
static void judge_end_groups(const Radiation *self, const double now[RADIATION_VARIABLES]) {
  for (int last = 0; last < 2; last++) {
    const double share =
        now[last ? RADIATION_LAST_GROUP : RADIATION_FIRST_GROUP] / now[RADIATION_ENERGY];
    if (share > notable_open_ended) {
      au_sim_warn(self->sim, last ? "last group" : "first group",
                  "at t = %g, %.3g%% of the radiation's energy lies in the %s group, whose "
                  "spectrum is not resolved. Extend radiation.groups to %s energies",
                  au_sim_time(self->sim), 100 * share, last ? "last" : "first",
                  last ? "higher" : "lower");
    }
  }
}

void radiation_review(void *instance, AuSim *sim) {
  Radiation *self = instance;
  if (self->options == NULL) {
    return;
  }
  const AuProbe probe = {.count = RADIATION_VARIABLES, .fill = fill_review, .context = self};
  double now[RADIATION_VARIABLES];
  double ledger[LEDGER_COMPONENTS];
  au_sim_reduce_probe(sim, &probe, AU_REDUCE_SUM, now);
  au_sim_sum_ledger(sim, self->ledger, ledger);
  judge_floors(self, &probe, ledger, now[RADIATION_ENERGY]);
  judge_end_groups(self, now);
  const double all = now[RADIATION_ENERGY] * (double)au_sim_steps_taken(sim);
  if (now[RADIATION_UNSOLVED] > notable_unsolved * all) {
    au_sim_warn(
        sim, "coupling failures",
        "at t = %g, the coupling has failed, in an average step, for %.3g%% of the radiation, "
        "most of all at %s. Take `newton` for radiation.coupling, or lower time.cfl",
        au_sim_time(sim), 100 * now[RADIATION_UNSOLVED] / all,
        au_sim_find_peak(sim, &probe, RADIATION_UNSOLVED).text);
  }
}
