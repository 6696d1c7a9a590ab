/* Launches the kernels that make primitives and conserved variables agree. */
#include "plugins/physics/fluid/kernels/recover.h"
#include "plugins/physics/fluid/fluid.h"
#include "plugins/physics/fluid/kernels/conserve.h"
#include <string.h>

static GasRecoverArgs recover_args(const Fluid *fluid, const AuPack *pack, int register_index) {
  const FluidService *service = &fluid->service;
  GasRecoverArgs args = {.primitive = au_field(pack, service->primitive),
                         .conserved = au_field_register(pack, service->conserved, register_index),
                         .magnetic_flux =
                             au_field_register(pack, service->magnetic_flux, register_index),
                         .cells = au_field(pack, fluid->spacetime->cells),
                         .floor_table = au_field(pack, service->floor_table),
                         .band = au_field(pack, fluid->band),
                         .held = au_field(pack, fluid->held),
                         .ledger = au_field(pack, fluid->ledger),
                         .scalar_ledger = au_field(pack, fluid->scalar_ledger),
                         .exchange = au_field(pack, fluid->service.exchange),
                         .sides = pack->side_table,
                         .alarm = pack->alarm,
                         .law = fluid->law,
                         .floors = fluid->floors,
                         .tracers = fluid->tracers,
                         .holds = fluid->held != AU_NO_FIELD,
                         .exchanges = fluid->service.exchange != AU_NO_FIELD};
  memcpy(args.faults, fluid->faults, sizeof(args.faults));
  return args;
}

static void recover(const Fluid *fluid, AuPack *pack, const AuStage *stage, int occasion) {
  GasRecoverArgs args = recover_args(fluid, pack, stage->target);
  args.ledger_weight = stage->ledger_weight;
  args.occasion = occasion;
  au_launch(pack, &gas_recover_kernel, &args, au_block_box(pack->grid, 0));
}

void fluid_recover(void *context, AuPack *pack, const AuStage *stage) {
  recover(context, pack, stage, AFTER_UPDATE);
}

void fluid_recover_regridded(const Fluid *fluid, AuPack *pack) {
  recover(fluid, pack, &(AuStage){.target = 0, .ledger_weight = 1.0}, AFTER_REGRID);
}

/* FOFC's trial is used up before the recovery first writes the exchange, so they share a field. */
void fluid_open_exchange(FluidService *service) {
  Fluid *fluid = (Fluid *)service;
  const AuFieldSpec spec = {.name = "fluid.exchange", .components = EXCHANGE_COMPONENTS};
  service->exchange =
      fluid->trial == AU_NO_FIELD ? au_sim_add_field(fluid->sim, &spec) : fluid->trial;
  au_sim_widen_field(fluid->sim, service->exchange, EXCHANGE_COMPONENTS);
}

void fluid_absorb(const FluidService *service, AuPack *pack, const AuStage *stage) {
  recover((const Fluid *)service, pack, stage, AFTER_EXCHANGE);
}

void fluid_conserve(const FluidService *service, AuPack *pack) {
  const GasRecoverArgs args = recover_args((const Fluid *)service, pack, 0);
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
