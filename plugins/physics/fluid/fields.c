/* The fields of the gas, and their rules at the sides of the domain. */
#include "plugins/physics/fluid/fluid.h"

static const AuLedgerColumn ledger_columns[GAS_LEDGER_COLUMNS] = {
    [ACCOUNT_BOUNDARY] = {"mass_boundary"},
    {"gas_energy_boundary"},
    [ACCOUNT_FLOORS] = {"mass_floors"},
    {"gas_energy_floors"},
    [ACCOUNT_EXCISED] = {"mass_excised"},
    {"gas_energy_excised"},
    [ACCOUNT_SOURCE] = {"mass_source"},
    {"gas_energy_source"},
    [GAS_COUNTERS + FIX_DENSITY] = {"density_floors", true},
    [GAS_COUNTERS + FIX_PRESSURE] = {"pressure_floors", true},
    [GAS_COUNTERS + FIX_LORENTZ] = {"lorentz_ceilings", true},
    [GAS_COUNTERS + FIX_SIGMA] = {"sigma_ceilings", true},
    [GAS_COUNTERS + FIX_UNSOLVED] = {"recovery_failures", true},
    [COUNTER_FLUX_CORRECTIONS] = {"flux_corrections", true}};

/* A mirror turns round each vector's component across it. The densities share the first five. */
static const double mirror_signs[3][PRIMITIVE_COMPONENTS] = {
    {1, 1, -1, 1, 1, -1, 1, 1}, {1, 1, 1, -1, 1, 1, -1, 1}, {1, 1, 1, 1, -1, 1, 1, -1}};

/* Registers a field of the state, whose components mirror like the primitives from `first` on.
 * Gas that does not evolve is a table, so that no step need fill its ghosts. */
static AuFieldId add_state(const Fluid *fluid, AuFieldSpec spec, int first) {
  spec.halo = AU_ALL_GHOSTS;
  spec.role = fluid->service.evolves ? spec.role : AU_ROLE_TABLE;
  for (int axis = 0; axis < 3; axis++) {
    for (int upper = 0; upper < 2; upper++) {
      const int kind = fluid->grid->axes[axis].boundary[upper];
      if (kind == AU_BOUNDARY_FIXED) {
        spec.boundary[axis][upper].rule = AU_GHOST_KEEP;
      } else if (kind == AU_BOUNDARY_REFLECT || kind == AU_BOUNDARY_AXIS) {
        spec.boundary[axis][upper] =
            (AuGhostSpec){AU_GHOST_MIRROR, .sign = mirror_signs[axis] + first};
      }
    }
  }
  return au_sim_add_field(fluid->sim, &spec);
}

static AuFieldId add_scratch(const Fluid *fluid, bool needed, AuFieldSpec spec) {
  spec.role = AU_ROLE_SCRATCH;
  return needed && fluid->service.evolves ? au_sim_add_field(fluid->sim, &spec) : AU_NO_FIELD;
}

static void add_scratch_fields(Fluid *fluid) {
  const bool magnetic = fluid->law.magnetic;
  fluid->edges =
      add_scratch(fluid, magnetic, (AuFieldSpec){"fluid.edges", 3, AU_AT_EDGES, .halo = 1});
  fluid->troubled = add_scratch(fluid, fluid->options->flux_correction,
                                (AuFieldSpec){"fluid.troubled", 1, .halo = AU_ALL_GHOSTS});
}

void fluid_add_fields(Fluid *fluid) {
  const int primitives = fluid->law.magnetic ? PRIMITIVE_COMPONENTS : PRIMITIVE_B;
  const AuFieldSpec primitive = {"fluid.primitive", primitives, .role = AU_ROLE_CARRIED};
  const AuFieldSpec conserved = {"fluid.conserved", CONSERVED_COMPONENTS, .role = AU_ROLE_EVOLVED};
  const AuFieldSpec field = {"fluid.field", 3, AU_AT_FACES, AU_ROLE_EVOLVED};
  const bool evolves = fluid->service.evolves;
  fluid->service.primitive = add_state(fluid, primitive, 0);
  fluid->service.conserved = evolves ? add_state(fluid, conserved, 0) : AU_NO_FIELD;
  fluid->field = fluid->law.magnetic ? add_state(fluid, field, PRIMITIVE_B) : AU_NO_FIELD;
  fluid->ledger =
      evolves ? au_sim_add_ledger(fluid->sim, "fluid.ledger", ledger_columns, GAS_LEDGER_COLUMNS)
              : AU_NO_FIELD;
  for (int n = 0; n < GAS_COUNTER_KINDS; n++) {
    fluid->counter_names[n] = ledger_columns[GAS_COUNTERS + n].name;
  }
  fluid->held = AU_NO_FIELD;
  fluid->service.borrowed_heat = AU_NO_FIELD;
  add_scratch_fields(fluid);
  if (evolves) {
    fluid_add_workspace(fluid);
  }
}
