#include "dense/cost_matrix.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <stdexcept>

namespace toland {
namespace {

// So many rows stay in the second-level cache while the columns go by.
constexpr std::size_t kBlockRows = 48;

std::size_t roundedUp(std::size_t count, std::size_t step) {
  return (count + step - 1) / step * step;
}

}  // namespace

CostMatrix::CostMatrix(Context& context, PointsView rows, PointsView columns, Cost cost)
    : rowCount_(rows.count),
      columnCount_(columns.count),
      width_(roundedUp(columns.count, kDenseStep)),
      costs_(roundedUp(rows.count, kDenseRows) * width_) {
  costs_.preferHugePages(rowCount_ * width_);
  const std::size_t dim = rows.dim;
  const std::size_t group = 2 * context.kernels().lanes;
  Values panels(width_ * dim);
  for (std::size_t i = 0; i < columnCount_; ++i) {
    double* to = &panels[i / group * group * dim + i % group];
    for (std::size_t k = 0; k < dim; ++k) to[k * group] = columns.points[i * dim + k];
  }
  const Values ones(width_, 1);
  const auto fill = [&](std::size_t block, std::size_t /*worker*/) {
    const std::size_t end = std::min((block + 1) * kBlockRows, rowCount_);
    for (std::size_t i = 0; i < width_; i += kDenseStep) {
      for (std::size_t j = block * kBlockRows; j < end; j += kDenseRows) {
        std::array<const double*, kDenseRows> from{};
        std::array<double*, kDenseRows> to{};
        for (std::size_t r = 0; r < kDenseRows; ++r) {
          from[r] = rows.points + std::min(j + r, end - 1) * dim;
          to[r] = costs_.data() + (j + r) * width_ + i;
        }
        context.kernels().squaredDistances(from.data(), &panels[i * dim], dim, to.data());
      }
      if (dim > 64) context.checkpoint();
    }
    for (std::size_t j = block * kBlockRows; j < end; ++j) {
      double* costs = costs_.data() + j * width_;
      std::fill(costs + columnCount_, costs + width_, 0);
      // The solvers rely on sums of costs being finite.
      if (!(context.kernels().dot(costs, ones.data(), width_) < 1e305)) {
        throw std::invalid_argument("the squared distances must be finite");
      }
    }
    context.checkpoint();
  };
  context.parallelFor((rowCount_ + kBlockRows - 1) / kBlockRows,
                      0.01 * static_cast<double>(rowCount_ * width_ * dim), fill);
  if (cost.power != 2 || cost.unit > 0) raise(context, cost);
}

// In units of the longest distance, no power overflows.
void CostMatrix::raise(Context& context, Cost cost) {
  double squaredUnit = cost.unit * cost.unit;
  if (cost.unit == 0) {
    forEachRow(context, [&](std::size_t /*j*/, const double* costs) {
      squaredUnit = std::max(squaredUnit, *std::max_element(costs, costs + width_));
    });
  }
  if (squaredUnit == 0) return;
  unit_ = std::sqrt(squaredUnit);
  const auto raiseRow = [&](std::size_t j, std::size_t /*worker*/) {
    double* costs = costs_.data() + j * width_;
    if (cost.power == 1) {
      for (std::size_t i = 0; i < width_; ++i) costs[i] = std::sqrt(costs[i]) / unit_;
    } else {
      for (std::size_t i = 0; i < width_; ++i) {
        costs[i] = std::pow(costs[i] / squaredUnit, cost.power / 2);
      }
    }
    for (std::size_t i = 0; i < width_; ++i) costs[i] = std::min(costs[i], cost.ceiling);
    context.checkpoint();
  };
  context.parallelFor(rowCount_, static_cast<double>(rowCount_ * width_), raiseRow);
}

Values CostMatrix::zeroPrices() const {
  Values prices(width_, -HUGE_VAL);
  std::fill_n(prices.begin(), columnCount_, 0);
  return prices;
}

}  // namespace toland
