/* What the two forms of the Kerr metric share. The hole has unit mass, and spins about +z. */
#ifndef PLUGINS_METRIC_KERR_H
#define PLUGINS_METRIC_KERR_H

#include <aureole/metric.h>

typedef struct {
  double spin;
} Kerr;

static const AuOption kerr_options[] = {
    AU_NUMBER(Kerr, spin, .fallback = "0", .range = "(-1, 1)", .help = "Spin of the hole, a/M"),
    {0}};

static inline void kerr_describe(const Kerr *hole, AuMetricTraits *traits) {
  traits->spin = hole->spin;
  traits->horizon = 1 + sqrt(1 - hole->spin * hole->spin);
  /* Halfway between the inner and the outer horizon, where all light falls inwards. */
  traits->excision = 1;
}

#endif
