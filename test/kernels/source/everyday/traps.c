/* Each function follows a comment with its status and leading term. A careless reading gives more. */
#include <string.h>

void touch(double *x);
void tick(void);

// early_exit: skipped 0
int early_exit(int n, const int *a, int key) {
  for (int i = 0; i < n; i++)
    if (a[i] == key)
      return i;
  return -1;
}

// one_side: partial n
void one_side(int n, const double *mask, const double *a, const double *b, double *y) {
  for (int i = 0; i < n; i++)
    y[i] = mask[i] > 0 ? a[i] : b[i];
}

// shifted_alias: complete n
void shifted_alias(int n, double *z, const double *x) {
  const double *y = x + 1;
  for (int i = 0; i < n; i++)
    z[i] = x[i] * y[i];
}

// last_column: complete n
void last_column(int n, double u[n][n], double *y) {
  for (int i = 0; i < n; i++)
    y[i] = u[i][n - 1] + ((double *)u)[(i + 1) * n - 1];
}

// short_cursor: skipped 0
double short_cursor(int n, const double *table) {
  double sum = 0;
  for (int i = 0; i < n; i++)
    sum += table[(unsigned short)i];
  return sum;
}

// hash: skipped 0
double hash(int n, const double *table) {
  double sum = 0;
  for (unsigned i = 0, h = 0; i < n; i++, h += 1u << 30)
    sum += table[h];
  return sum;
}

// shrinking: skipped 0
void shrinking(int *n, double *x) {
  for (int i = 0; i < *n; i++)
    if (x[i] > 0)
      --*n;
}

// sometimes_steps: skipped 0
double sometimes_steps(int n, const double *x, const double *p) {
  double sum = 0;
  for (int i = 0; i < n; i++) {
    sum += *p;
    if (x[i] > 0)
      p++;
  }
  return sum;
}

// overwritten_rows: skipped 0
double overwritten_rows(int n, double **a, double *row) {
  double sum = 0;
  for (int i = 0; i < n; i++)
    a[i] = row;
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++)
      sum += a[i][j];
  return sum;
}

// escaped: skipped 0
double escaped(int n, double *x) {
  double sum = 0;
  touch(x);
  for (int i = 0; i < n; i++)
    sum += x[i];
  return sum;
}

double G[1000];

// global_after_call: skipped 0
double global_after_call(int n) {
  double sum = 0;
  tick();
  for (int i = 0; i < n; i++)
    sum += G[i];
  return sum;
}

// cleared: complete 0
double cleared(int n, double *x) {
  double sum = 0;
  memset(x, 0, n * sizeof *x);
  for (int i = 0; i < n; i++)
    sum += x[i];
  return sum;
}

// into_a_loop: skipped 0
void into_a_loop(int n, int skip, double *x) {
  int i = 0;
  if (skip)
    goto middle;
  for (; i < n; i++) {
    x[i] += 1;
  middle:
    x[i] *= 2;
  }
}
