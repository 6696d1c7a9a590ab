/* Launches the kernels that make primitives and densities agree. */
#include "plugins/physics/fluid/kernels/recover.h"
#include "plugins/physics/fluid/fluid.h"
#include <string.h>

static GasRecoverArgs recover_args(const Fluid *fluid, const AuPack *pack, int register_index) {
  GasRecoverArgs args = {.primitive = au_field(pack, fluid->service.primitive),
                         .conserved =
                             au_field_register(pack, fluid->service.conserved, register_index),
                         .field = au_field_register(pack, fluid->field, register_index),
                         .cells = au_field(pack, fluid->spacetime->cells),
                         .held = au_field(pack, fluid->held),
                         .ledger = au_field(pack, fluid->ledger),
                         .borrowed_heat = au_field(pack, fluid->service.borrowed_heat),
                         .sides = pack->side_table,
                         .alarm = pack->alarm,
                         .law = fluid->law,
                         .floors = fluid->floors,
                         .borrows = fluid->service.borrowed_heat != AU_NO_FIELD,
                         .holds = fluid->held != AU_NO_FIELD};
  memcpy(args.faults, fluid->faults, sizeof(args.faults));
  return args;
}

void fluid_recover(const FluidService *service, AuPack *pack, const AuStage *stage) {
  GasRecoverArgs args = recover_args((const Fluid *)service, pack, stage->target);
  args.ledger_weight = stage->ledger_weight;
  au_launch(pack, &gas_recover_kernel, &args, au_block_box(pack->grid, 0));
}

void fluid_conserve(const Fluid *fluid, AuPack *pack) {
  const GasRecoverArgs args = recover_args(fluid, pack, 0);
  au_launch(pack, &gas_conserve_kernel, &args, au_block_box(pack->grid, 0));
}

void fluid_conserve_fixed_ghosts(const Fluid *fluid, AuPack *pack) {
  for (int index = 0; index < au_sim_registers(fluid->sim); index++) {
    GasRecoverArgs args = recover_args(fluid, pack, index);
    for (int side = 0; side < 6; side++) {
      args.axis = side / 2;
      args.upper = side % 2;
      if (au_pack_touches(pack, args.axis, args.upper, AU_BOUNDARY_FIXED)) {
        au_launch(pack, &gas_conserve_ghosts_kernel, &args,
                  fluid_ghost_box(pack->grid, args.axis, args.upper));
      }
    }
  }
}
