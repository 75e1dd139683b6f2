#pragma once

#include <array>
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

}  // namespace toland
