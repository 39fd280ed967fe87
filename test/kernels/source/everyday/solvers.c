/* Sweeps that go on until the values settle. */
#include <math.h>

void until_settled(int n, double *u, double *v) {
  double change;
  do {
    change = 0;
    for (int i = 1; i < n - 1; i++) {
      v[i] = u[i - 1] + u[i] + u[i + 1];
      change += fabs(v[i] - u[i]);
    }
    double *old = u;
    u = v;
    v = old;
  } while (change > 1e-6);
}

int with_a_limit(int n, int limit, double *u) {
  for (int sweep = 0; sweep < limit; sweep++) {
    double change = 0;
    for (int i = 1; i < n - 1; i++) {
      double old = u[i];
      u[i] = u[i - 1] + u[i] + u[i + 1];
      change = fmax(change, fabs(u[i] - old));
    }
    if (change < 1e-6)
      return sweep;
  }
  return -1;
}
