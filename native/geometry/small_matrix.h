#pragma once

#include <array>
#include <cmath>
#include <cstddef>

#include "kernels/kernels.h"

namespace toland {

// A dim × dim matrix, row-major with stride dim, for dim ≤ kMaxFixedDim.
using SmallMatrix = std::array<double, kMaxFixedDim * kMaxFixedDim>;

// Inverts a positive definite matrix in place, by Gauss–Jordan. Pivots are kept at or above
// `floor`, a known lower bound on its eigenvalues, whatever rounding does.
inline void invertPositive(double* matrix, std::size_t dim, double floor) {
  for (std::size_t p = 0; p < dim; ++p) {
    double* pivotRow = matrix + p * dim;
    const double inverse = 1 / (pivotRow[p] > floor ? pivotRow[p] : floor);
    pivotRow[p] = 1;
    for (std::size_t c = 0; c < dim; ++c) pivotRow[c] *= inverse;
    for (std::size_t r = 0; r < dim; ++r) {
      if (r == p) continue;
      const double factor = matrix[r * dim + p];
      matrix[r * dim + p] = 0;
      for (std::size_t c = 0; c < dim; ++c) matrix[r * dim + c] -= factor * pivotRow[c];
    }
  }
}

// Replaces the lower triangle of LLᵀ by that of L⁻¹. Pivots are kept at or above `floor`.
inline void invertCholeskyFactor(double* matrix, std::size_t dim, double floor) {
  SmallMatrix factor{};
  for (std::size_t r = 0; r < dim; ++r) {
    double* row = matrix + r * dim;
    double* lower = &factor[r * dim];
    for (std::size_t c = 0; c <= r; ++c) {
      double rest = row[c];
      for (std::size_t k = 0; k < c; ++k) rest -= lower[k] * factor[c * dim + k];
      lower[c] = c < r ? rest / factor[c * dim + c] : std::sqrt(rest > floor ? rest : floor);
    }
    for (std::size_t c = 0; c <= r; ++c) {
      double rest = c == r ? 1 : 0;
      for (std::size_t k = c; k < r; ++k) rest -= lower[k] * matrix[k * dim + c];
      row[c] = rest / lower[r];
    }
  }
}

}  // namespace toland
