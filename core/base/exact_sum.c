/* A long accumulator (Kulisch): every double is a whole multiple of 2^-1074. */
#include "core/base/exact_sum.h"

#include "core/base/ranks.h"
#include <math.h>
#include <mpi.h>

enum { DIGIT_BITS = 32, LOWEST_EXPONENT = -1074 };
static const int64_t base = (int64_t)1 << DIGIT_BITS;

void au_exact_sum_add(AuExactSum *sum, double term) {
  if (!isfinite(term)) {
    sum->not_finite++;
    return;
  }
  while (term != 0.0) {
    const int place = (ilogb(term) - LOWEST_EXPONENT) / DIGIT_BITS;
    const int exponent = LOWEST_EXPONENT + place * DIGIT_BITS;
    const double digit = trunc(ldexp(term, -exponent));
    sum->digits[place] += (int64_t)digit;
    term -= ldexp(digit, exponent);
  }
}

/* Brings every digit but the highest into [0, base), which makes the form unique. */
static void carry(AuExactSum *sum) {
  for (int place = 0; place + 1 < AU_EXACT_SUM_DIGITS; place++) {
    const int64_t kept = sum->digits[place] & (base - 1);
    sum->digits[place + 1] += (sum->digits[place] - kept) / base;
    sum->digits[place] = kept;
  }
}

void au_exact_sum_across_ranks(AuExactSum *sums, int count) {
  if (au_rank_count() == 1) {
    return;
  }
  for (int n = 0; n < count; n++) {
    carry(&sums[n]);
  }
  const int words = count * (int)(sizeof(AuExactSum) / sizeof(int64_t));
  MPI_Allreduce(MPI_IN_PLACE, sums, words, MPI_INT64_T, MPI_SUM, MPI_COMM_WORLD);
}

double au_exact_sum_value(const AuExactSum *sum) {
  if (sum->not_finite) {
    return NAN;
  }
  AuExactSum magnitude = *sum;
  carry(&magnitude);
  const int sign = magnitude.digits[AU_EXACT_SUM_DIGITS - 1] < 0 ? -1 : 1;
  for (int place = 0; place < AU_EXACT_SUM_DIGITS; place++) {
    magnitude.digits[place] *= sign;
  }
  carry(&magnitude);
  double value = 0.0;
  for (int place = 0; place < AU_EXACT_SUM_DIGITS; place++) {
    value += ldexp((double)magnitude.digits[place], LOWEST_EXPONENT + place * DIGIT_BITS);
  }
  return sign * value;
}
