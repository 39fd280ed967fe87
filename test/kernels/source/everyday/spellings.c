/* Each function follows a comment with its status and leading term. */
#include <assert.h>
#include <math.h>
#include <omp.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
  int rows, cols;
  double *data;
} Matrix;

static inline double *at(Matrix *m, int i, int j) { return &m->data[i * m->cols + j]; }

// fields: complete 2*c_rows*c_cols*a_cols/sqrt(S)
void fields(Matrix *a, Matrix *b, Matrix *c) {
  assert(a->cols == b->rows);
  memset(c->data, 0, sizeof(double) * c->rows * c->cols);
  for (int i = 0; i < c->rows; i++)
    for (int k = 0; k < a->cols; k++)
      for (int j = 0; j < c->cols; j++)
        *at(c, i, j) += *at(a, i, k) * *at(b, k, j);
}

// by_value: complete a_rows*a_cols
void by_value(Matrix a, const double *x, double *y) {
  for (int i = 0; i < a.rows; i++)
    for (int j = 0; j < a.cols; j++)
      y[i] += *at(&a, i, j) * x[j];
}

struct grid {
  int n;
  double u[100][100], v[100][100];
};

// members: complete g_n**2
void members(struct grid *g) {
  for (int i = 1; i < g->n - 1; i++)
    for (int j = 1; j < g->n - 1; j++)
      g->v[i][j] = g->u[i - 1][j] + g->u[i + 1][j];
}

struct body {
  double x, y;
  float mass;
};

// structs: complete 3*n
void structs(int n, const struct body *b, double *moment) {
  for (int i = 0; i < n; i++)
    moment[i] = b[i].mass * sqrt(b[i].x * b[i].x + b[i].y * b[i].y);
}

// walk: complete m*n
void walk(int m, int n, const float *a, const float *x, float *y) {
  while (m-- > 0) {
    float sum = 0;
    for (const float *p = x; p != x + n;)
      sum += *a++ * *p++;
    *y++ = sum;
  }
}

// wrap_down: complete n
void wrap_down(size_t n, double *x) {
  for (size_t i = n - 1; i < n; i--)
    x[i] *= 2;
}

// test_last: complete n
double test_last(int n, const double *x) {
  double sum = 0;
  int i = 0;
  do
    sum += x[i];
  while (++i < n);
  return sum;
}

// copy_back: complete 2*n*steps/S
void copy_back(int n, int steps, double *u) {
  double *v = malloc(n * sizeof *v);
  if (!v)
    exit(1);
  for (int t = 0; t < steps; t++) {
    for (int i = 1; i < n - 1; i++)
      v[i] = u[i - 1] + u[i] + u[i + 1];
    memcpy(u + 1, v + 1, (n - 2) * sizeof *u);
  }
  free(v);
}

// rotate: complete 2*n*steps/S
void rotate(int n, int steps, double *past, double *now, double *next) {
  for (int t = 0; t < steps; t++) {
    for (int i = 1; i < n - 1; i++)
      next[i] = now[i - 1] + now[i] + now[i + 1] - past[i];
    double *old = past;
    past = now, now = next, next = old;
  }
}

// flip: complete 2*n*steps/S
void flip(int n, int steps, double **u) {
  for (int t = 0, now = 0; t < steps; t++, now ^= 1)
    for (int i = 1; i < n - 1; i++)
      u[1 - now][i] = u[now][i - 1] + u[now][i] + u[now][i + 1];
}

// parity: complete 2*n*steps/S
void parity(int n, int steps, double *a, double *b) {
  for (int t = 0; t < steps; t++) {
    double *from = t % 2 ? b : a, *to = t % 2 ? a : b;
    for (int i = 1; i < n - 1; i++)
      to[i] = from[i - 1] + from[i] + from[i + 1];
  }
}

// heads: complete t*count*size
void heads(int t, int count, int size, int width, float *q) {
#pragma omp parallel for collapse(2)
  for (int i = 0; i < t; i++)
    for (int h = 0; h < count; h++)
      for (int k = 0; k < size; k++)
        q[i * width + h * size + k] *= 2;
}

int N, I, J;
double A[500][500], X[500], Y[500];

// globals: partial N**2
void globals(void) {
  for (I = 0; I < N; I++)
    for (J = 0; J < N; J++)
      Y[I] += A[I][J] * X[J];
  printf("%f\n", omp_get_wtime());
}

// histogram: partial n
void histogram(size_t n, const uint8_t *a, int *count) {
  for (size_t i = 0; i < n; i++)
    count[a[i]]++;
}
