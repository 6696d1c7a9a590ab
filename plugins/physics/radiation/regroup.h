/* Shares a spectrum that is known by groups among other bands of photon energy, on the host.
 *
 * Within each group nu F_nu is a power law, whose index comes from the neighbouring groups. So the
 * shares are positive and add up to one, and a smooth spectrum is right to second order. */
#ifndef PLUGINS_PHYSICS_RADIATION_REGROUP_H
#define PLUGINS_PHYSICS_RADIATION_REGROUP_H

#include "core/base/memory.h"
#include <math.h>

typedef struct {
  int count;
  double *logs; /* of the edges: one more than `count`, from -infinity to infinity */
} LogGroups;

/* The caller frees `logs`. */
static inline LogGroups log_groups(int count, const double *edges) {
  const LogGroups groups = {count, AU_NEW(double, count + 1)};
  for (int n = 0; n <= count; n++) {
    groups.logs[n] = n == 0 ? -INFINITY : log(edges[n]);
  }
  return groups;
}

/* Of `count` groups that are even in log, edge 1 is `lowest` and edge count - 1 is `highest`. */
static inline double even_log_edge(double lowest, double highest, int count, int edge) {
  if (edge == count - 1) {
    return highest;
  }
  return lowest * pow(highest / lowest, (edge - 1.0) / (count - 2.0));
}

static inline double group_width(LogGroups groups, int group) {
  return groups.logs[group + 1] - groups.logs[group];
}

/* The energy that stands for a group. The first and last count as wide as their neighbours, or
 * as an octave if there are only two. */
static inline double group_middle(LogGroups groups, int group) {
  if (group > 0 && group < groups.count - 1) {
    return exp(groups.logs[group] + group_width(groups, group) / 2);
  }
  const int inner = group == 0 ? 1 : group - 1;
  const double half = groups.count > 2 ? group_width(groups, inner) / 2 : M_LN2 / 2;
  return exp(group == 0 ? groups.logs[1] - half : groups.logs[group] + half);
}

/* The index between an inner group and the next; NaN if either is empty or has no end. */
static inline double index_between(LogGroups groups, const double *amounts, int group) {
  if (group < 1 || group + 2 >= groups.count || !(amounts[group] > 0 && amounts[group + 1] > 0)) {
    return NAN;
  }
  const double own = group_width(groups, group);
  const double next = group_width(groups, group + 1);
  return 2 * (log(amounts[group + 1] / next) - log(amounts[group] / own)) / (own + next);
}

/* The size of the index of the first or last group, which makes it meet its inner neighbour.
 * `outward` is that one's index towards the end. */
static inline double end_index(double amount, double neighbour, double width, double outward) {
  const double rise = outward * width;
  const double at_edge = neighbour / width * (fabs(rise) > 1e-8 ? rise / -expm1(-rise) : 1);
  return amount > 0 && neighbour > 0 ? fmin(fmax(at_edge / amount, 0.5), 30) : 3;
}

/* Sets d ln(nu F_nu) / d ln(nu) in each group. */
static inline void spectral_indices(LogGroups groups, const double *amounts, double *indices) {
  const int last = groups.count - 1;
  for (int group = 1; group < last; group++) {
    const double below = index_between(groups, amounts, group - 1);
    const double above = index_between(groups, amounts, group);
    const double central = isnan(below) ? above : isnan(above) ? below : (below + above) / 2;
    const double most = 30 / group_width(groups, group);
    indices[group] = isnan(central) ? 0 : fmin(fmax(central, -most), most);
  }
  indices[0] =
      last < 2 ? 3 : end_index(amounts[0], amounts[1], group_width(groups, 1), -indices[1]);
  indices[last] = last < 2 ? -3
                           : -end_index(amounts[last], amounts[last - 1],
                                        group_width(groups, last - 1), indices[last - 1]);
}

/* The share of a group that lies between two logarithms of the energy. */
static inline double group_share(LogGroups groups, int group, double index, double from,
                                 double to) {
  const double lower = groups.logs[group];
  const double upper = groups.logs[group + 1];
  from = fmax(from, lower);
  to = fmin(to, upper);
  if (!(from < to)) {
    return 0;
  }
  if (fabs(index) * (upper - lower) < 1e-8) {
    return (to - from) / (upper - lower);
  }
  const double faded = index > 0 ? upper - to : from - lower;
  return exp(-fabs(index) * faded) * expm1(-fabs(index) * (to - from)) /
         expm1(-fabs(index) * (upper - lower));
}

#endif
