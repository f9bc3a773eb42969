// One golden-ratio iteration without F, as two loops that the compiler vectorises.
#include <math.h>

void golden_iteration(long n, double psi, double step, double weight, double *restrict anchor, const double *restrict x,
                      const double *restrict value, const double *restrict earlier, double *restrict next, double *norms) {
  const double threshold = step * weight, inverse_psi = 1 / psi;
  double moved = 0, residual = 0, change = 0;
  for (long i = 0; i < n; i++) {
    double average = x[i] + (anchor[i] - x[i]) * inverse_psi, forward = average - step * value[i];
    double shrunk = forward - fmin(fmax(forward, -threshold), threshold);
    anchor[i] = average;
    next[i] = shrunk;
    moved += (shrunk - x[i]) * (shrunk - x[i]);
  }
  for (long i = 0; i < n; i++) {
    double gap = fmin(fmax(next[i], value[i] - weight), value[i] + weight);
    residual += gap * gap;
    change += (value[i] - earlier[i]) * (value[i] - earlier[i]);
  }
  norms[0] = sqrt(moved);
  norms[1] = sqrt(residual);
  norms[2] = sqrt(change);
}

// The memory-bandwidth ceiling: three arrays read with prefetching, and one of them written back.
void stream_update(long n, double *restrict a, const double *restrict b, const double *restrict c) {
  for (long line = 0; line + 8 <= n; line += 8) {
    __builtin_prefetch(a + line + 256);
    __builtin_prefetch(b + line + 256);
    __builtin_prefetch(c + line + 256);
    for (long i = line; i < line + 8; i++) a[i] += b[i] - c[i];
  }
}
