/* The angular grids, against the geometry of the sphere. */
#include "core/base/memory.h"
#include "core/config/config.h"
#include <aureole/angles.h>
#include <setjmp.h>

#include <cmocka.h>

typedef struct {
  AuInstance *angles;
  AuConfig *config;
  AuError error;
  AuAngleGrid grid;
} Sphere;

#define assert_near(value, expected, tolerance)                                                    \
  assert_true(fabs((value) - (expected)) <= (tolerance))

static void sphere_open(Sphere *sphere, const char *plugin) {
  static const AuOption options[] = {AU_PLUGIN_CHOICE(Sphere, angles, "angles", .help = ""), {0}};
  *sphere = (Sphere){0};
  char *text = au_format("{\"angles\": {\"plugin\": %s}}", plugin);
  sphere->config = au_config_parse(text, "test", ".", &sphere->error);
  free(text);
  assert_int_equal(au_config_bind(sphere->config, &(AuSection){options, sphere}, 1), AU_OK);
  const AuAnglesInterface *calls = sphere->angles->interface;
  assert_int_equal(calls->prepare(sphere->angles->self, &sphere->angles->host, &sphere->grid),
                   AU_OK);
}

#define LATLONG(n_zeta, n_psi) "\"latlong\", \"n_zeta\": " #n_zeta ", \"n_psi\": " #n_psi
#define GEODESIC(level) "\"geodesic\", \"level\": " #level

static const char *const all_grids[] = {LATLONG(1, 4),  LATLONG(2, 4), LATLONG(5, 10),
                                        LATLONG(8, 16), GEODESIC(1),   GEODESIC(2),
                                        GEODESIC(3),    GEODESIC(7)};

static double dot(const double a[3], const double b[3]) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

static double mean_product(const AuAngleGrid *grid, int a, int b) {
  double sum = 0;
  for (int n = 0; n < grid->bin_count; n++) {
    sum += grid->bins[n].solid_angle * grid->bins[n].direction[a] * grid->bins[n].direction[b];
  }
  return sum / (4 * AU_PI);
}

static bool has_mirror_image(const AuAngleGrid *grid, AuAngleBin bin, int axis) {
  bin.direction[axis] = -bin.direction[axis];
  for (const AuAngleBin *other = grid->bins; other < grid->bins + grid->bin_count; other++) {
    if (other->direction[0] == bin.direction[0] && other->direction[1] == bin.direction[1] &&
        other->direction[2] == bin.direction[2]) {
      return fabs(other->solid_angle - bin.solid_angle) < 1e-14;
    }
  }
  return false;
}

static void bins_fill_the_sphere_and_have_three_mirrors(void **state) {
  (void)state;
  for (int g = 0; g < AU_COUNT(all_grids); g++) {
    Sphere sphere;
    sphere_open(&sphere, all_grids[g]);
    double total = 0;
    for (int n = 0; n < sphere.grid.bin_count; n++) {
      total += sphere.grid.bins[n].solid_angle;
      for (int axis = 0; axis < 3; axis++) {
        assert_true(has_mirror_image(&sphere.grid, sphere.grid.bins[n], axis));
      }
    }
    assert_near(total, 4 * AU_PI, 1e-12);
    au_config_free(sphere.config);
  }
}

static void normals_are_tangent_and_lead_from_bin_to_bin(void **state) {
  (void)state;
  for (int g = 0; g < AU_COUNT(all_grids); g++) {
    Sphere sphere;
    sphere_open(&sphere, all_grids[g]);
    for (int e = 0; e < sphere.grid.edge_count; e++) {
      const AuAngleEdge *edge = &sphere.grid.edges[e];
      assert_near(dot(edge->midpoint, edge->midpoint), 1, 1e-14);
      assert_near(dot(edge->normal, edge->normal), 1, 1e-14);
      assert_near(dot(edge->normal, edge->midpoint), 0, 1e-14);
      assert_true(dot(edge->normal, sphere.grid.bins[edge->bins[0]].direction) < 0);
      assert_true(dot(edge->normal, sphere.grid.bins[edge->bins[1]].direction) > 0);
    }
    au_config_free(sphere.config);
  }
}

/* The mean error of the divergence of the field v - (v.n) n, which is -2 v.n, for v = (1, 0, 1). */
static double divergence_error(const char *plugin) {
  Sphere sphere;
  sphere_open(&sphere, plugin);
  const AuAngleGrid *grid = &sphere.grid;
  double *outflow = AU_NEW(double, grid->bin_count);
  for (const AuAngleEdge *edge = grid->edges; edge < grid->edges + grid->edge_count; edge++) {
    outflow[edge->bins[0]] += edge->length * (edge->normal[2] + edge->normal[0]);
    outflow[edge->bins[1]] -= edge->length * (edge->normal[2] + edge->normal[0]);
  }
  double error = 0;
  for (int n = 0; n < grid->bin_count; n++) {
    const AuAngleBin *bin = &grid->bins[n];
    error += fabs(outflow[n] + 2 * (bin->direction[2] + bin->direction[0]) * bin->solid_angle);
  }
  free(outflow);
  au_config_free(sphere.config);
  return error / (4 * AU_PI);
}

static void edges_obey_the_divergence_theorem(void **state) {
  (void)state;
  assert_true(divergence_error(LATLONG(32, 64)) < 0.01);
  assert_true(divergence_error(LATLONG(32, 64)) < 0.5 * divergence_error(LATLONG(16, 32)));
  assert_true(divergence_error(GEODESIC(16)) < 0.01);
  assert_true(divergence_error(GEODESIC(16)) < 0.5 * divergence_error(GEODESIC(8)));
}

static void geodesic_grids_are_isotropic(void **state) {
  (void)state;
  Sphere sphere;
  sphere_open(&sphere, GEODESIC(2));
  assert_int_equal(sphere.grid.bin_count, 42);
  assert_int_equal(sphere.grid.edge_count, 120);
  int pentagons = 0;
  for (int n = 0; n < 42; n++) {
    const double area = sphere.grid.bins[n].solid_angle;
    pentagons += area < 0.29;
    assert_near(area, area < 0.29 ? 0.273844 : 0.309341, 1e-6);
  }
  assert_int_equal(pentagons, 12);
  for (int pair = 0; pair < 9; pair++) {
    assert_near(mean_product(&sphere.grid, pair / 3, pair % 3), pair % 4 ? 0 : 1.0 / 3, 1e-14);
  }
  au_config_free(sphere.config);
}

static void latlong_grids_have_the_known_moments(void **state) {
  (void)state;
  Sphere sphere;
  sphere_open(&sphere, LATLONG(5, 10));
  assert_near(mean_product(&sphere.grid, 2, 2), 0.3341, 1e-4);
  au_config_free(sphere.config);
  sphere_open(&sphere, LATLONG(1, 4));
  assert_near(mean_product(&sphere.grid, 0, 0), 1.0 / 3, 1e-15);
  au_config_free(sphere.config);
}

/* The paper's example: on 4x8 bins the edge between (0, 0) and (1, 0) reads (0, 4) and (2, 0). */
static void the_stencil_crosses_the_pole(void **state) {
  (void)state;
  Sphere sphere;
  sphere_open(&sphere, LATLONG(4, 8));
  assert_true(sphere.grid.supports_plm);
  const AuAngleEdge *edge = sphere.grid.edges;
  while (edge->bins[0] != 0 || edge->bins[1] != 8) {
    edge++;
  }
  assert_int_equal(edge->beyond[0], 4);
  assert_int_equal(edge->beyond[1], 16);
  au_config_free(sphere.config);
  sphere_open(&sphere, LATLONG(4, 7));
  assert_false(sphere.grid.supports_plm);
  au_config_free(sphere.config);
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(bins_fill_the_sphere_and_have_three_mirrors),
                                     cmocka_unit_test(normals_are_tangent_and_lead_from_bin_to_bin),
                                     cmocka_unit_test(edges_obey_the_divergence_theorem),
                                     cmocka_unit_test(geodesic_grids_are_isotropic),
                                     cmocka_unit_test(latlong_grids_have_the_known_moments),
                                     cmocka_unit_test(the_stencil_crosses_the_pole)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
