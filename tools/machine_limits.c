/* Measures what one core can do at best: fused multiply-adds, divisions and memory traffic. */
#include <aureole/lanes.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum { CHAINS = 10, ROUNDS = 40000000, STREAM_LENGTH = 1 << 25, SWEEPS = 8 };

static double seconds(void) {
  struct timespec now;
  timespec_get(&now, TIME_UTC);
  return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

/* Operations per second, on enough independent chains to hide their latency. */
AU_FUNCTION double arithmetic_rate(bool divide, double *sink) {
  AuReal chains[CHAINS];
  for (int n = 0; n < CHAINS; n++) {
    chains[n] = au_real(*sink + n);
  }
  const double start = seconds();
  for (int round = 0; round < ROUNDS; round++) {
    for (int n = 0; n < CHAINS; n++) {
      chains[n] = divide ? 1.7 / chains[n] : au_fma(chains[n], 0.999, 0.001);
    }
  }
  for (int n = 0; n < CHAINS; n++) {
    *sink += au_lane(chains[n], 0);
  }
  return (double)ROUNDS * CHAINS * AU_LANES / (seconds() - start);
}

/* Bytes per second in a = a + b / 2, counting both reads and the write. */
static double stream_rate(double *a, double *b) {
  for (int i = 0; i < STREAM_LENGTH; i++) {
    a[i] = b[i] = i;
  }
  const double start = seconds();
  for (int sweep = 0; sweep < SWEEPS; sweep++) {
    for (int i = 0; i < STREAM_LENGTH; i += AU_LANES) {
      au_store(a + i, au_fma(0.5, au_load(b + i), au_load(a + i)));
    }
  }
  return 3.0 * sizeof(double) * STREAM_LENGTH * SWEEPS / (seconds() - start);
}

int main(void) {
  double *arrays = malloc(2 * sizeof(double) * STREAM_LENGTH);
  if (!arrays) {
    return 1;
  }
  const double bytes = stream_rate(arrays, arrays + STREAM_LENGTH);
  double sink = arrays[1];
  const double products = arithmetic_rate(false, &sink);
  const double divisions = arithmetic_rate(true, &sink);
  printf("machine: %d lanes, %.1f Gflop/s, %.2f G divisions/s, %.1f GB/s\n", AU_LANES,
         2e-9 * products, 1e-9 * divisions, 1e-9 * bytes);
  free(arrays);
  return !(sink > 0.0);
}
