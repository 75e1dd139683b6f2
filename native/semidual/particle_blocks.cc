#include "semidual/particle_blocks.h"

#include <algorithm>
#include <cmath>

namespace toland {
namespace {

// Cholesky on the lower triangle of I + a Gram matrix, whose pivots are at least 1.
void factor(double* matrix, std::size_t order) {
  for (std::size_t r = 0; r < order; ++r) {
    double* row = matrix + r * order;
    for (std::size_t c = 0; c <= r; ++c) {
      const double rest = row[c] - innerProduct(row, matrix + c * order, c);
      row[c] = c < r ? rest * matrix[c * order + c] : 1 / std::sqrt(1 + std::max(rest, 0.0));
    }
  }
}

void solve(const double* lower, std::size_t order, double* x) {
  for (std::size_t r = 0; r < order; ++r) {
    x[r] = (x[r] - innerProduct(lower + r * order, x, r)) * lower[r * order + r];
  }
  for (std::size_t r = order; r-- > 0;) {
    x[r] *= lower[r * order + r];
    for (std::size_t c = 0; c < r; ++c) x[c] -= lower[r * order + c] * x[r];
  }
}

}  // namespace

void ParticleBlocks::clear() {
  blocks_.clear();
  factors_.clear();
}

void ParticleBlocks::add(const double* offsets, const double* stiffnesses, std::size_t count) {
  const std::size_t order = std::min(count, dim_);
  blocks_.push_back({factors_.size(), order});
  factors_.resize(factors_.size() + order * order + (order < dim_ ? order : 0));
  double* matrix = factors_.data() + blocks_.back().at;
  for (std::size_t e = 0; e < count; ++e) {
    const double* x = offsets + e * dim_;
    if (order == dim_) {
      for (std::size_t k = 0; k < dim_; ++k) {
        for (std::size_t l = 0; l <= k; ++l) matrix[k * dim_ + l] += stiffnesses[e] * x[k] * x[l];
      }
      continue;
    }
    double* roots = matrix + order * order;
    roots[e] = std::sqrt(stiffnesses[e]);
    for (std::size_t f = 0; f <= e; ++f) {
      matrix[e * order + f] = roots[e] * roots[f] * innerProduct(x, offsets + f * dim_, dim_);
    }
  }
  factor(matrix, order);
}

void ParticleBlocks::apply(std::size_t particle, const double* offsets, double* gradient) const {
  const auto [at, order] = blocks_[particle];
  const double* lower = factors_.data() + at;
  if (order == dim_) {
    solve(lower, order, gradient);
    return;
  }
  // M⁻¹ = I − Aᵀ(I + AAᵀ)⁻¹A.
  const double* roots = lower + order * order;
  scratch_.resize(order);
  for (std::size_t e = 0; e < order; ++e) {
    scratch_[e] = roots[e] * innerProduct(offsets + e * dim_, gradient, dim_);
  }
  solve(lower, order, scratch_.data());
  for (std::size_t e = 0; e < order; ++e) {
    for (std::size_t k = 0; k < dim_; ++k)
      gradient[k] -= roots[e] * scratch_[e] * offsets[e * dim_ + k];
  }
}

}  // namespace toland
