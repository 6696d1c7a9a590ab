/* What modules read from a simulation, and what they register with it. */
#include "core/sim/internal.h"

#include <string.h>

AuGrid *au_sim_grid(AuSim *sim) {
  return &sim->grid;
}

const AuConfig *au_sim_config(const AuSim *sim) {
  return sim->config;
}

AuError *au_sim_error(const AuSim *sim) {
  return sim->error;
}

bool au_sim_uses_device(const AuSim *sim) {
  return sim->options.backend.name != AU_BACKEND_CPU;
}

bool au_sim_refluxes(const AuSim *sim) {
  return sim->grid.multilevel || sim->options.time.local_steps;
}

int au_sim_registers(const AuSim *sim) {
  return sim->integrator->registers;
}

AuBackend *au_sim_backend(const AuSim *sim) {
  return sim->backend;
}

AuMesh *au_sim_mesh(AuSim *sim) {
  return &sim->mesh;
}

double au_sim_time(const AuSim *sim) {
  return sim->now.time;
}

void au_sim_provide(AuSim *sim, const char *name, void *service) {
  AU_APPEND(sim->services, ((AuService){name, service}));
}

void *au_sim_service(const AuSim *sim, const char *name) {
  for (int n = 0; n < sim->services.count; n++) {
    if (strcmp(sim->services.items[n].name, name) == 0) {
      return sim->services.items[n].service;
    }
  }
  return NULL;
}

AuFieldId au_sim_add_field(AuSim *sim, const AuFieldSpec *spec) {
  return AU_APPEND(sim->offers.fields, *spec);
}

void au_sim_widen_field(AuSim *sim, AuFieldId id, int components) {
  AuFieldSpec *spec = &sim->offers.fields.items[id];
  spec->components = AU_MAX(spec->components, components);
}

void au_sim_set_measure(AuSim *sim, AuFieldId measure) {
  sim->measure = measure;
}

void au_sim_add_program(AuSim *sim, const AuProgram *program) {
  AU_APPEND(sim->programs, *program);
}

int au_sim_add_fault(AuSim *sim, const char *task, const char *what) {
  AU_REQUIRE(sim->faults.count < AU_FAULT_CODES);
  return AU_APPEND(sim->faults, ((AuFault){task, what}));
}

void au_sim_add_task(AuSim *sim, const AuTaskSpec *task) {
  const int number = AU_APPEND(sim->tasks, *task);
  sim->tasks.items[number].transfer.name = task->name;
}

AuFieldId au_sim_add_ledger(AuSim *sim, const char *name, const AuLedgerColumn *columns,
                            int count) {
  const AuFieldSpec spec = {.name = name, .components = count, .role = AU_ROLE_LEDGER};
  const AuLedger ledger = {au_sim_add_field(sim, &spec), columns, count, AU_NEW(double, count)};
  AU_APPEND(sim->offers.ledgers, ledger);
  return ledger.field;
}

void au_sim_add_probe(AuSim *sim, const AuProbe *probe) {
  AU_APPEND(sim->offers.probes, *probe);
}

const AuProbe *au_sim_find_variable(const AuSim *sim, const char *variable, int *component) {
  for (int n = 0; n < sim->offers.probes.count; n++) {
    const AuProbe *probe = &sim->offers.probes.items[n];
    for (int v = 0; probe->kind == AU_PROBE_SNAPSHOT && v < probe->count; v++) {
      if (strcmp(probe->variables[v], variable) == 0) {
        *component = v;
        return probe;
      }
    }
  }
  return NULL;
}

void au_sim_add_annotation(AuSim *sim, const AuAnnotation *annotation) {
  AU_APPEND(sim->offers.annotations, *annotation);
}

void au_sim_add_series(AuSim *sim, const AuSeries *series) {
  AU_APPEND(sim->offers.series, *series);
}

void au_sim_set_chart(AuSim *sim, const AuChart *chart) {
  sim->offers.chart = *chart;
}

void au_sim_report(AuSim *sim, const char *key, double value) {
  for (int n = 0; n < sim->findings.report.count; n++) {
    if (strcmp(sim->findings.report.items[n].name, key) == 0) {
      sim->findings.report.items[n].value = value;
      return;
    }
  }
  AU_APPEND(sim->findings.report, ((AuFigure){au_format("%s", key), value}));
}
