/* A geodesic grid (White et al. 2023, section 2.6). Each face of an icosahedron is cut into level^2
 * flat triangles, whose vertices, projected onto the sphere, are the directions. The bins are their
 * Voronoi cells. The icosahedron is placed so that the three coordinate planes are mirrors. */
#include <aureole/angles.h>
#include <aureole/vector.h>
#include <stdlib.h>

typedef struct {
  AuInteger level;
} Geodesic;

static const AuOption options[] = {
    AU_INTEGER(Geodesic, level, .range = "[1, 100]", .help = "Gives 10 level^2 + 2 angles"), {0}};

typedef struct {
  double x[3];
} Vector;

static double dot(Vector a, Vector b) {
  return au_dot3(a.x, b.x);
}

static Vector cross(Vector a, Vector b) {
  Vector product;
  au_cross3(a.x, b.x, product.x);
  return product;
}

static Vector add(Vector a, double factor, Vector b) {
  return (Vector){{a.x[0] + factor * b.x[0], a.x[1] + factor * b.x[1], a.x[2] + factor * b.x[2]}};
}

static Vector unit(Vector a) {
  return add((Vector){{0}}, 1 / sqrt(dot(a, a)), a);
}

/* A vertex of the flat triangles. Its components are whole[c] + golden[c] (1 + sqrt 5) / 2, and
 * these integers identify it exactly, from whichever face it is reached. */
typedef struct {
  int whole[3];
  int golden[3];
} Node;

static Vector node_place(Node node) {
  Vector place;
  for (int c = 0; c < 3; c++) {
    place.x[c] = node.whole[c] + node.golden[c] * (1 + sqrt(5)) / 2;
  }
  return place;
}

static int compare_nodes(const Node *a, const Node *b) {
  for (int c = 2; c >= 0; c--) {
    if (a->golden[c] != b->golden[c]) {
      return b->golden[c] - a->golden[c];
    }
    if (a->whole[c] != b->whole[c]) {
      return b->whole[c] - a->whole[c];
    }
  }
  return 0;
}

/* The twelve cyclic permutations of (0, +-1, +-golden ratio). */
static Node icosahedron_vertex(int number) {
  Node node = {{0}, {0}};
  node.whole[(number / 4 + 1) % 3] = number & 1 ? -1 : 1;
  node.golden[(number / 4 + 2) % 3] = number & 2 ? -1 : 1;
  return node;
}

/* One side of a triangle, anticlockwise as seen from outside. */
typedef struct {
  Node from;
  Node to;
  Vector corner; /* of the bins: the triangle's circumcentre */
  int bin;       /* of `from` */
} Side;

static int compare_sides(const void *first, const void *second) {
  const Side *a = first;
  const Side *b = second;
  const int by_start = compare_nodes(&a->from, &b->from);
  return by_start ? by_start : compare_nodes(&a->to, &b->to);
}

/* The node i steps towards a face's second vertex, and j towards its third. */
static Node face_node(const Node face[3], int level, int i, int j) {
  const int weights[3] = {level - i - j, i, j};
  Node node = {{0}, {0}};
  for (int v = 0; v < 3; v++) {
    for (int c = 0; c < 3; c++) {
      node.whole[c] += weights[v] * face[v].whole[c];
      node.golden[c] += weights[v] * face[v].golden[c];
    }
  }
  return node;
}

/* These add sides at `next`, and return where the following ones go. */
static Side *add_triangle(Side *next, Node a, Node b, Node c) {
  const Vector origin = unit(node_place(a));
  const Vector corner =
      unit(cross(add(unit(node_place(b)), -1, origin), add(unit(node_place(c)), -1, origin)));
  next[0] = (Side){a, b, corner};
  next[1] = (Side){b, c, corner};
  next[2] = (Side){c, a, corner};
  return next + 3;
}

static Side *add_face(Side *next, const Node face[3], int level) {
  for (int i = 0; i < level; i++) {
    for (int j = 0; i + j < level; j++) {
      const Node right = face_node(face, level, i + 1, j);
      const Node above = face_node(face, level, i, j + 1);
      next = add_triangle(next, face_node(face, level, i, j), right, above);
      if (i + j + 1 < level) {
        next = add_triangle(next, right, face_node(face, level, i + 1, j + 1), above);
      }
    }
  }
  return next;
}

/* Of all triples of vertices, only an anticlockwise face has each pair less than 90 degrees apart
 * and a positive volume. */
static void add_icosahedron(Side *next, int level) {
  for (int triple = 0; triple < 12 * 12 * 12; triple++) {
    const int v[3] = {triple / 144, triple / 12 % 12, triple % 12};
    const Node face[3] = {icosahedron_vertex(v[0]), icosahedron_vertex(v[1]),
                          icosahedron_vertex(v[2])};
    const Vector a = node_place(face[0]);
    const Vector b = node_place(face[1]);
    const Vector c = node_place(face[2]);
    const bool adjacent = dot(a, b) > 0 && dot(b, c) > 0 && dot(c, a) > 0;
    if (v[0] < v[1] && v[0] < v[2] && adjacent && dot(a, cross(b, c)) > 1) {
      next = add_face(next, face, level);
    }
  }
}

/* Van Oosterom and Strackee (1983). */
static double spherical_area(Vector a, Vector b, Vector c) {
  const double volume = dot(a, cross(add(b, -1, a), add(c, -1, a)));
  return 2 * atan2(fabs(volume), 1 + dot(a, b) + dot(b, c) + dot(c, a));
}

static AuAngleEdge make_edge(const Side *side, const Side *opposite) {
  const Vector from = unit(node_place(side->from));
  const Vector to = unit(node_place(side->to));
  const Vector midpoint = unit(add(to, 1, from));
  const Vector normal = unit(add(to, -1, from));
  const Vector chord = add(side->corner, -1, opposite->corner);
  return (AuAngleEdge){.bins = {side->bin, opposite->bin},
                       .beyond = {side->bin, opposite->bin},
                       .midpoint = {midpoint.x[0], midpoint.x[1], midpoint.x[2]},
                       .normal = {normal.x[0], normal.x[1], normal.x[2]},
                       .length = 2 * asin(sqrt(dot(chord, chord)) / 2)};
}

static AuStatus prepare(void *self, const AuHost *host, AuAngleGrid *grid) {
  const int level = (int)((const Geodesic *)self)->level;
  const int side_count = 60 * level * level;
  Side *sides = host->allocate(host, side_count, sizeof(*sides));
  add_icosahedron(sides, level);
  qsort(sides, side_count, sizeof(*sides), compare_sides);
  for (int s = 1; s < side_count; s++) {
    sides[s].bin = sides[s - 1].bin + (compare_nodes(&sides[s - 1].from, &sides[s].from) != 0);
  }

  const int bin_count = 10 * level * level + 2;
  AuAngleBin *bins = host->allocate(host, bin_count, sizeof(*bins));
  AuAngleEdge *edges = host->allocate(host, side_count / 2, sizeof(*edges));
  int edge_count = 0;
  for (const Side *side = sides; side < sides + side_count; side++) {
    const Side reversed = {side->to, side->from};
    const Side *opposite = bsearch(&reversed, sides, side_count, sizeof(*sides), compare_sides);
    const Vector centre = unit(node_place(side->from));
    const double area = spherical_area(centre, side->corner, opposite->corner);
    bins[side->bin] =
        (AuAngleBin){{centre.x[0], centre.x[1], centre.x[2]}, bins[side->bin].solid_angle + area};
    if (side->bin < opposite->bin) {
      edges[edge_count++] = make_edge(side, opposite);
    }
  }
  *grid = (AuAngleGrid){bin_count, edge_count, bins, edges, .supports_mapr = true};
  return AU_OK;
}

static const AuAnglesInterface angles = {.prepare = prepare};

AU_ANGLES_PLUGIN(angles, .name = "geodesic", .help = "Nearly equal hexagons and twelve pentagons",
                 .options = options, .self_size = sizeof(Geodesic));
