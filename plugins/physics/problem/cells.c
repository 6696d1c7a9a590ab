/* Shows the cells of a pack to a problem's functions, on the host. The state comes from the other
 * modules' snapshot probes, so a problem sees exactly what a snapshot would hold. */
#include "plugins/physics/problem/problem.h"

/* Where one variable is to be found. Variables of the same probe share the first one's field. */
typedef struct {
  const AuProbe *probe; /* NULL if the run does not have the variable */
  int component;
  bool owns;
  AuField field;
  AuField mapped;
} Source;

static Source *sources_open(AuSim *sim, AuPack *pack, const char *const *names) {
  const int count = name_count(names);
  Source *sources = AU_NEW(Source, count);
  for (int n = 0; n < count; n++) {
    Source *source = &sources[n];
    source->probe = au_sim_find_variable(sim, names[n], &source->component);
    int first = 0;
    while (sources[first].probe != source->probe) {
      first++;
    }
    source->owns = source->probe && first == n;
    if (source->owns) {
      source->field = au_scratch_create(pack, source->probe->count, 0);
      source->probe->fill(source->probe->context, pack, source->field);
      source->mapped = au_field_map(pack, source->field, AU_READ);
    }
    source->mapped = sources[first].mapped;
  }
  return sources;
}

static void sources_close(const AuPack *pack, Source *sources, int count) {
  for (int n = 0; n < count; n++) {
    if (sources[n].owns) {
      au_field_unmap(pack, sources[n].field, AU_READ, sources[n].mapped);
      au_scratch_release(pack, sources[n].field);
    }
  }
  free(sources);
}

void prepare_variables(AuSim *sim, const char *const *names) {
  const AuProbe *previous = NULL;
  for (int n = 0; names[n]; n++) {
    int component = 0;
    const AuProbe *probe = au_sim_find_variable(sim, names[n], &component);
    if (probe && probe != previous && probe->prepare) {
      probe->prepare(probe->context, sim);
    }
    previous = probe;
  }
}

static void visit_cell(const Problem *self, const AuPack *pack, AuField geometry, AuCell cell,
                       Visit *visit) {
  const SpacetimeService *spacetime = self->spacetime;
  const double index[3] = {cell.i + 0.5, cell.j + 0.5, cell.k + 0.5};
  spacetime->locate_index(spacetime, &pack->locations[cell.block], index, &visit->point);
  spacetime->add_tetrad(spacetime, &visit->point);
  visit->point.time = au_sim_time(self->sim);
  visit->level = pack->locations[cell.block].level;
  visit->volume = *au_address(geometry, cell, GEOMETRY_MEASURE) * visit->point.lapse;
  visit->excised = *au_address(geometry, cell, GEOMETRY_EXCISED) != 0;
}

static AuCell cell_by_number(const int size[3], int64_t number) {
  const int64_t row = number / size[0];
  const int64_t plane = row / size[1];
  return (AuCell){(int)(plane / size[2]), (int)(number % size[0]), (int)(row % size[1]),
                  (int)(plane % size[2]), 1};
}

void derive_on_host(const Problem *self, AuPack *pack, const Derivation *how, AuField values) {
  const int count = name_count(how->names);
  Source *sources = sources_open(self->sim, pack, how->names);
  const AuField table = au_field(pack, self->spacetime->cells);
  const AuField geometry = au_field_map(pack, table, AU_READ);
  const AuField mapped = au_field_map(pack, values, AU_WRITE);
  double *variables = AU_NEW(double, count + how->count);
  double *results = variables + count;
  const int *size = pack->grid->block;
  const int64_t cells = (int64_t)pack->block_count * size[0] * size[1] * size[2];
  for (int64_t number = 0; number < cells; number++) {
    const AuCell cell = cell_by_number(size, number);
    for (int n = 0; n < count; n++) {
      const Source *source = &sources[n];
      variables[n] = source->probe ? *au_address(source->mapped, cell, source->component) : 0;
    }
    Visit visit = {.variables = variables};
    visit_cell(self, pack, geometry, cell, &visit);
    how->derive(self, &visit, results);
    for (int n = 0; n < how->count; n++) {
      *au_address(mapped, cell, n) = results[n];
      results[n] = 0;
    }
  }
  free(variables);
  au_field_unmap(pack, values, AU_WRITE, mapped);
  au_field_unmap(pack, table, AU_READ, geometry);
  sources_close(pack, sources, count);
}
