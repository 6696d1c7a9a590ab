/* Sums of doubles without round-off, so that totals do not depend on how ranks share the terms. */
#ifndef CORE_BASE_EXACT_SUM_H
#define CORE_BASE_EXACT_SUM_H

#include <stdint.h>

enum { AU_EXACT_SUM_DIGITS = 68 };

/* A fixed-point number that spans all doubles, in base 2^32. Starts zeroed; holds 2^30 terms. */
typedef struct {
  int64_t digits[AU_EXACT_SUM_DIGITS];
  int64_t not_finite;
} AuExactSum;

void au_exact_sum_add(AuExactSum *sum, double term);
/* Collective: each of `count` sums becomes the total over all ranks. */
void au_exact_sum_across_ranks(AuExactSum *sums, int count);
/* NaN if any term was not finite. */
double au_exact_sum_value(const AuExactSum *sum);

#endif
