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
    [GAS_COUNTERS + FIX_BETA] = {"beta_floors", true},
    [COUNTER_FOFC] = {"flux_corrections", true}};

static int primitive_count(const Fluid *fluid) {
  return fluid->tracers.primitive_scalars + fluid->tracers.scalar_count;
}

/* A reflection turns round each vector's component across it. The field is such a vector at a wall
 * and at an axis; in a `mirror` it is a pseudovector, and its other components turn. For each side
 * there is a row of signs for the primitives, and then one for the conserved variables, which are
 * no more in number. */
static void make_mirror_signs(Fluid *fluid) {
  const int count = primitive_count(fluid);
  double *row = fluid->mirror_signs = AU_NEW(double, 12 * (size_t)count);
  for (int number = 0; number < 12; number++, row += count) {
    const int axis = number / 4;
    const bool is_mirror = fluid->grid->axes[axis].boundary[number / 2 % 2] == AU_BOUNDARY_MIRROR;
    for (int n = 0; n < count; n++) {
      row[n] = n == PRIMITIVE_U + axis ? -1 : 1;
    }
    for (int a = 0; number % 2 == 0 && fluid->law.magnetic && a < 3; a++) {
      row[PRIMITIVE_B + a] = (a == axis) != is_mirror ? -1 : 1;
    }
  }
}

/* Registers a field of the state, whose signs start at `first` in each side's two rows. Gas that
 * does not evolve is a table, so that no step need fill its ghosts. */
static AuFieldId add_state(const Fluid *fluid, AuFieldSpec spec, int first) {
  spec.role = fluid->service.evolves ? spec.role : AU_ROLE_TABLE;
  for (int axis = 0; axis < 3; axis++) {
    for (int upper = 0; upper < 2; upper++) {
      const int kind = fluid->grid->axes[axis].boundary[upper];
      if (kind == AU_BOUNDARY_FIXED) {
        spec.boundary[axis][upper].rule = AU_GHOST_KEEP;
      } else if (au_boundary_reflects(kind) || kind == AU_BOUNDARY_AXIS) {
        const int start = 2 * (2 * axis + upper) * primitive_count(fluid) + first;
        spec.boundary[axis][upper] =
            (AuGhostSpec){AU_GHOST_MIRROR, .sign = fluid->mirror_signs + start};
      }
    }
  }
  return au_sim_add_field(fluid->sim, &spec);
}

/* A step needs no ghosts of the conserved variables. Prolongation does, and `fixed` sides set them.
 */
static int conserved_halo(const AuGrid *grid) {
  return grid->multilevel || au_grid_has_boundary(grid, AU_BOUNDARY_FIXED) ? AU_ALL_GHOSTS : 0;
}

static AuFieldId add_scratch(const Fluid *fluid, bool needed, AuFieldSpec spec) {
  spec.role = AU_ROLE_SCRATCH;
  return needed && fluid->service.evolves ? au_sim_add_field(fluid->sim, &spec) : AU_NO_FIELD;
}

static void add_scratch_fields(Fluid *fluid) {
  const bool magnetic = fluid->law.magnetic;
  fluid->edge_emf =
      add_scratch(fluid, magnetic, (AuFieldSpec){"fluid.edges", 3, AU_AT_EDGES, .halo = 1});
  fluid->troubled = add_scratch(fluid, fluid->options->flux_correction,
                                (AuFieldSpec){"fluid.troubled", 1, .halo = AU_ALL_GHOSTS});
  fluid->trial = add_scratch(fluid, fluid->options->flux_correction,
                             (AuFieldSpec){"fluid.trial", fluid->tracers.conserved_scalars});
  fluid->band = add_scratch(fluid, fluid->tracers.has_entropy, (AuFieldSpec){"fluid.band", 1});
}

void fluid_add_fields(Fluid *fluid) {
  const int primitives = primitive_count(fluid);
  const int conserved_count = fluid->tracers.conserved_scalars + fluid->tracers.scalar_count;
  const AuFieldSpec primitive = {"fluid.primitive", primitives, .role = AU_ROLE_CARRIED,
                                 .halo = AU_ALL_GHOSTS};
  const AuFieldSpec conserved = {"fluid.conserved", conserved_count, .role = AU_ROLE_EVOLVED,
                                 .halo = conserved_halo(fluid->grid)};
  const AuFieldSpec field = {"fluid.field", 3, AU_AT_FACES, AU_ROLE_EVOLVED, AU_ALL_GHOSTS};
  const bool evolves = fluid->service.evolves;
  make_mirror_signs(fluid);
  fluid->service.primitive = add_state(fluid, primitive, 0);
  fluid->service.conserved = evolves ? add_state(fluid, conserved, primitives) : AU_NO_FIELD;
  fluid->service.magnetic_flux =
      fluid->law.magnetic ? add_state(fluid, field, PRIMITIVE_B) : AU_NO_FIELD;
  fluid->ledger =
      evolves ? au_sim_add_ledger(fluid->sim, "fluid.ledger", ledger_columns, GAS_LEDGER_COLUMNS)
              : AU_NO_FIELD;
  for (int n = 0; n < GAS_COUNTER_KINDS; n++) {
    fluid->counter_names[n] = ledger_columns[GAS_COUNTERS + n].name;
  }
  fluid->held = AU_NO_FIELD;
  fluid->service.exchange = AU_NO_FIELD;
  fluid->service.floor_table = fluid_add_floor_table(fluid);
  fluid_add_scalar_ledger(fluid);
  add_scratch_fields(fluid);
  fluid->service.tracers = fluid->tracers;
  fluid->service.edge_emf = fluid->edge_emf;
  fluid->service.ledger = fluid->ledger;
  fluid->service.scalar_ledger = fluid->scalar_ledger;
  if (evolves) {
    fluid_add_workspace(fluid);
  }
}
