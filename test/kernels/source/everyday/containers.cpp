// Each function follows a comment with its status and leading term.
#include <algorithm>
#include <numeric>
#include <stdexcept>
#include <vector>

using std::vector;

// inner: complete 2*a_size
double inner(const vector<double> &a, const vector<double> &b) {
  if (a.size() != b.size())
    throw std::invalid_argument("sizes differ");
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

// paths: complete 2*d_size**3/sqrt(S)
void paths(vector<vector<int>> &d) {
  for (size_t k = 0; k < d.size(); k++)
    for (auto &row : d)
      for (size_t j = 0; j < d.size(); j++)
        row[j] = std::min(row[j], row[k] + d[k][j]);
}

// heat: complete 2*steps*u_size/S
void heat(vector<double> &u, vector<double> &v, int steps) {
  for (int t = 0; t < steps; t++) {
    for (size_t i = 1; i + 1 < u.size(); i++)
      v[i] = u[i - 1] + u[i] + u[i + 1];
    std::swap(u, v);
  }
}

struct Matrix {
  size_t rows, cols;
  vector<float> cells;
  float operator()(size_t i, size_t j) const { return cells[i * cols + j]; }
  vector<float> times(const Matrix &b) const;
};

// times: complete 2*rows*cols*b_cols/sqrt(S)
vector<float> Matrix::times(const Matrix &b) const {
  vector<float> c(rows * b.cols);
  for (size_t i = 0; i < rows; i++)
    for (size_t j = 0; j < b.cols; j++)
      for (size_t k = 0; k < cols; k++)
        c[i * b.cols + j] += (*this)(i, k) * b(k, j);
  return c;
}
