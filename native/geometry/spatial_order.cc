#include "geometry/spatial_order.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

namespace toland {
namespace {

// As many points take about a tenth of a millisecond.
constexpr std::size_t kFewestShared = 1024;

struct Entry {
  std::array<double, kMaxFixedDim> x;
  std::uint32_t index;
};

// The axis of largest variance: unlike the longest side, it is not decided by one outlier's box.
std::size_t widestAxis(const Entry* entries, std::size_t count) {
  std::array<double, kMaxFixedDim> sums{};
  std::array<double, kMaxFixedDim> squares{};
  for (std::size_t i = 0; i < count; ++i) {
    for (std::size_t k = 0; k < kMaxFixedDim; ++k) {
      const double offset = entries[i].x[k] - entries[0].x[k];
      sums[k] += offset;
      squares[k] += offset * offset;
    }
  }
  for (std::size_t k = 0; k < kMaxFixedDim; ++k) {
    squares[k] -= sums[k] * sums[k] / static_cast<double>(count);
  }
  return static_cast<std::size_t>(std::max_element(squares.begin(), squares.end()) -
                                  squares.begin());
}

void sortCell(Context& context, Entry* entries, std::size_t count) {
  if (count <= 2) return;
  if (count >= 4096) context.checkpoint();
  const std::size_t axis = widestAxis(entries, count);
  const std::size_t left = splitOf(count);
  std::nth_element(entries, entries + left, entries + count,
                   [axis](const Entry& p, const Entry& q) { return p.x[axis] < q.x[axis]; });
  const auto sortSide = [&](std::size_t side, std::size_t /*worker*/) {
    sortCell(context, entries + side * left, side == 0 ? left : count - left);
  };
  context.parallelFor(2, count < kFewestShared ? 0 : HUGE_VAL, std::cref(sortSide));
}

}  // namespace

Indices spatialOrder(Context& context, const Values& points, std::size_t dim) {
  const std::size_t count = points.size() / dim;
  Indices order(count);
  std::iota(order.begin(), order.end(), 0U);
  if (dim > kMaxFixedDim) return order;
  std::vector<Entry> entries(count);
  for (std::size_t i = 0; i < count; ++i) {
    std::copy_n(&points[i * dim], dim, entries[i].x.begin());
    entries[i].index = order[i];
  }
  sortCell(context, entries.data(), count);
  for (std::size_t i = 0; i < count; ++i) order[i] = entries[i].index;
  return order;
}

}  // namespace toland
