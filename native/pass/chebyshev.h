// Interpolation of exp(s·u) on −1 ≤ u ≤ 1, at Chebyshev's nodes.
#pragma once

#include <array>

#include "geometry/cloud.h"
#include "kernels/kernels.h"

namespace toland {

constexpr std::size_t kNodeStep = 2;
constexpr std::size_t kFewestNodes = 6;

class Chebyshev {
 public:
  // For an even count from kFewestNodes to kMostNodes.
  static const Chebyshev& of(std::size_t count);

  explicit Chebyshev(std::size_t count);

  [[nodiscard]] const double* nodes() const { return nodes_.data(); }

  // Bounds on the error of the value and of its derivative in u, over e^|s|, for the s of a bin.
  [[nodiscard]] double error(std::size_t bin) const { return errors_[bin]; }
  [[nodiscard]] double slopeError(std::size_t bin) const { return slopeErrors_[bin]; }

  // Along one axis of a tensor whose later axes have `stride` entries: from values at the nodes to
  // coefficients, or by the transpose, from moments to masses at the nodes.
  void transform(const Values& in, std::size_t stride, bool transposed, Values& out) const;

 private:
  std::size_t count_;
  Values nodes_;
  Values matrix_;  // by coefficient, then by node
  Values transpose_;
  std::array<double, kSwingBins> errors_{};
  std::array<double, kSwingBins> slopeErrors_{};
};

}  // namespace toland
