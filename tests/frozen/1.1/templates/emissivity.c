/* @NAME@: free-free light of ionised hydrogen, for a camera. All is in cgs and in the gas's frame:
 * see <aureole/emissivity.h>. */
#include <aureole/emissivity.h>

/* The host makes one of these, and stores the options in it. */
typedef struct {
  double gaunt;
} FreeFree;

/* Each row becomes a checked key of a camera's "emissivity" in the configuration. */
static const AuOption options[] = {
    AU_NUMBER(FreeFree, gaunt, .fallback = "1", .range = "(0, inf)", .help = "Gaunt factor"), {0}};

/* Called for each step of each ray, on many threads at once. */
static AuEmissivity coefficients(const void *self, const AuPlasma *plasma, double frequency) {
  const FreeFree *model = self;
  const double electrons = plasma->density / AU_CGS_PROTON_MASS;
  const double x = AU_CGS_PLANCK * frequency / (AU_CGS_BOLTZMANN * plasma->temperature);
  const double absorption = 3.692e8 * model->gaunt * electrons * electrons * -expm1(-x) /
                            (sqrt(plasma->temperature) * frequency * frequency * frequency);
  return (AuEmissivity){.emission = absorption * au_planck_function(frequency, plasma->temperature),
                        .absorption = absorption};
}

/* A model that must check the run, or derive constants once, also gives `.prepare`. */
static const AuEmissivityInterface interface = {.coefficients = coefficients};

AU_EMISSIVITY_PLUGIN(interface, .name = "@NAME@", .help = "Free-free light of ionised hydrogen",
                     .options = options, .self_size = sizeof(FreeFree));
