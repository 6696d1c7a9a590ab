/* Arithmetic on one cell per SIMD lane.
 *
 * An AuReal holds one double for each of AU_LANES neighbouring cells: it is a vector on the CPU and
 * a plain double on a device. Use + - * / and comparisons as usual, with doubles mixed in freely.
 * A comparison gives an AuMask; combine masks with & | and au_not, and choose with au_select in
 * place of a branch. A lane's result must never depend on another lane: in an iteration, freeze the
 * lanes that have converged. Products are fused only where au_fma says so, which is why results do
 * not depend on how cells are grouped. */
#ifndef AUREOLE_LANES_H
#define AUREOLE_LANES_H

#include <aureole/portable.h>

#ifdef AU_DEVICE

#define AU_LANES 1
typedef double AuReal;
typedef int AuMask;
#define au_real(x) ((double)(x))
#define au_load(address) (*(address))
#define au_store(address, value) (*(address) = (value))
#define au_store_first(address, count, value) (*(address) = (value))
#define au_lane(value, lane) (value)
#define au_lanes_before(before, own) (before)
#define au_first_lanes(count) ((count) > 0)
#define au_select(mask, yes, no) ((mask) ? au_real(yes) : au_real(no))
#define au_not(mask) (!(mask))
#define au_any(mask) (mask)
#define au_has_sign_bit(x) (as_long(x) < 0)
#define au_sqrt(x) sqrt(x)
#define au_abs(x) fabs(x)
#ifdef AU_UNFUSED
#define au_fma(a, b, c) (au_real(a) * au_real(b) + au_real(c))
#else
#define au_fma(a, b, c) fma(au_real(a), au_real(b), au_real(c))
#endif
AU_FUNCTION AuReal au_min(AuReal a, AuReal b) {
  return a < b ? a : b;
}
AU_FUNCTION AuReal au_max(AuReal a, AuReal b) {
  return a > b ? a : b;
}

#else

#if defined(__AVX512F__)
#include <immintrin.h>
#define AU_LANES 8
#elif defined(__AVX__)
#define AU_LANES 4
#else
#define AU_LANES 2
#endif

typedef double AuReal __attribute__((vector_size(8 * AU_LANES)));
typedef double AuUnalignedReal __attribute__((vector_size(8 * AU_LANES), aligned(8)));
typedef __typeof__((AuReal){0} < (AuReal){0}) AuMask;

/* A double in every lane; an AuReal is left as it is. */
#define au_real(x) ((x) - (AuReal){0})
/* One lane's value. */
#define au_lane(value, lane) ((value)[lane])
#define au_select(mask, yes, no) au_lanes_select(mask, au_real(yes), au_real(no))
/* If either is NaN, these give b. */
#define au_min(a, b) au_lanes_min(au_real(a), au_real(b))
#define au_max(a, b) au_lanes_max(au_real(a), au_real(b))
/* a b + c, in one rounding where the processor can. */
#define au_fma(a, b, c) au_lanes_fma(au_real(a), au_real(b), au_real(c))

AU_FUNCTION AuReal au_load(const double *address) {
  return *(const AuUnalignedReal *)address;
}

AU_FUNCTION void au_store(double *address, AuReal value) {
  *(AuUnalignedReal *)address = value;
}

/* Stores the first `count` lanes, or all if there are no more than that. */
AU_FUNCTION void au_store_first(double *address, int count, AuReal value) {
  if (__builtin_expect(count >= AU_LANES, 1)) {
    au_store(address, value);
    return;
  }
#if AU_LANES == 8
  _mm512_mask_storeu_pd(address, (__mmask8)(count > 0 ? (1 << count) - 1 : 0), value);
#else
  for (int lane = 0; lane < AU_LANES - 1; lane++) {
    if (lane < count) {
      address[lane] = value[lane];
    }
  }
#endif
}

/* The lanes one cell before those of `own`, of which the first is the last lane of `before`. */
AU_FUNCTION AuReal au_lanes_before(AuReal before, AuReal own) {
#if AU_LANES == 8
  return (AuReal)_mm512_alignr_epi64((__m512i)own, (__m512i)before, 7);
#elif AU_LANES == 4
  return __builtin_ia32_shufpd256(__builtin_ia32_vperm2f128_pd256(before, own, 0x21), own, 5);
#else
  return (AuReal){before[1], own[0]};
#endif
}

/* True in the first `count` lanes. */
AU_FUNCTION AuMask au_first_lanes(int count) {
  static const double position[8] = {0, 1, 2, 3, 4, 5, 6, 7};
  return au_load(position) < (double)count;
}

AU_FUNCTION AuMask au_not(AuMask mask) {
  return ~mask;
}

AU_FUNCTION AuReal au_lanes_select(AuMask mask, AuReal yes, AuReal no) {
  return (AuReal)((mask & (AuMask)yes) | (~mask & (AuMask)no));
}

/* x < 0, but true for -0 as well. au_select needs no comparison for this. */
AU_FUNCTION AuMask au_has_sign_bit(AuReal x) {
  return (AuMask)x < 0;
}

AU_FUNCTION AuReal au_abs(AuReal x) {
  return (AuReal)((AuMask)x & INT64_MAX);
}

#if AU_LANES == 8
#define au_any(mask) (_mm512_test_epi64_mask((__m512i)(mask), _mm512_set1_epi64(-1)) != 0)
#define au_sqrt(x) ((AuReal)_mm512_sqrt_pd(x))
#define au_lanes_min(a, b) ((AuReal)_mm512_min_pd(a, b))
#define au_lanes_max(a, b) ((AuReal)_mm512_max_pd(a, b))
#elif AU_LANES == 4
#define au_any(mask) (__builtin_ia32_movmskpd256((AuReal)(mask)) != 0)
#define au_sqrt(x) __builtin_ia32_sqrtpd256(x)
#define au_lanes_min(a, b) __builtin_ia32_minpd256(a, b)
#define au_lanes_max(a, b) __builtin_ia32_maxpd256(a, b)
#else
AU_FUNCTION bool au_any(AuMask mask) {
  return (mask[0] | mask[1]) != 0;
}
AU_FUNCTION AuReal au_sqrt(AuReal x) {
  return (AuReal){sqrt(x[0]), sqrt(x[1])};
}
AU_FUNCTION AuReal au_lanes_min(AuReal a, AuReal b) {
  return au_lanes_select(a < b, a, b);
}
AU_FUNCTION AuReal au_lanes_max(AuReal a, AuReal b) {
  return au_lanes_select(a > b, a, b);
}
#endif

#if AU_LANES == 8
#define au_lanes_fma(a, b, c) ((AuReal)_mm512_fmadd_pd(a, b, c))
#elif AU_LANES == 4 && defined(__FMA__)
#define au_lanes_fma(a, b, c) __builtin_ia32_vfmaddpd256(a, b, c)
#elif AU_LANES == 2 && (defined(__FP_FAST_FMA) || defined(__ARM_FEATURE_FMA))
AU_FUNCTION AuReal au_lanes_fma(AuReal a, AuReal b, AuReal c) {
  return (AuReal){fma(a[0], b[0], c[0]), fma(a[1], b[1], c[1])};
}
#else
/* The host passes this on to a device, so that the two round alike. */
#define AU_UNFUSED 1
#define au_lanes_fma(a, b, c) ((a) * (b) + (c))
#endif

#endif

/* No build has more lanes. Rows that pass between plugins may be read to a multiple of this. */
#define AU_MAX_LANES 8

#define au_clamp(x, lowest, highest) au_min(au_max(x, lowest), highest)

AU_FUNCTION AuMask au_is_finite(AuReal x) {
  return au_abs(x) <= 1.7976931348623157e308;
}

AU_FUNCTION AuReal au_dot(const AuReal a[3], const AuReal b[3]) {
  return au_fma(a[0], b[0], au_fma(a[1], b[1], a[2] * b[2]));
}

#endif
