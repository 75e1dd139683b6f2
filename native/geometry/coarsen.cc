#include "geometry/coarsen.h"

#include <algorithm>
#include <array>
#include <numeric>

#include "geometry/spatial_order.h"

namespace toland {
namespace {

constexpr std::size_t kFewestPoints = 65;
constexpr double kWorthwhileShare = 0.6;

// Unweighted, so that a light outlier still gets a cell of its own.
struct Scatter {
  std::array<double, kMaxFixedDim> mean{};
  double squares = 0;
  double allowed = 0;  // the least of the points' squared radii
};

// Appends the ends of the cells of [first, first + count), children first, and replaces the
// children by their parent where it is small enough.
Scatter cut(const Cloud& cloud, std::size_t first, std::size_t count, const Values& squaredRadii,
            std::vector<std::size_t>& ends) {
  Scatter whole;
  if (count == 1) {
    std::copy_n(cloud.point(first), cloud.dim, whole.mean.begin());
    whole.allowed = squaredRadii[first];
    ends.push_back(first + 1);
    return whole;
  }
  const std::size_t before = ends.size();
  const std::size_t split = splitOf(count);
  const Scatter left = cut(cloud, first, split, squaredRadii, ends);
  const Scatter right = cut(cloud, first + split, count - split, squaredRadii, ends);
  const double share = static_cast<double>(count - split) / static_cast<double>(count);
  const double apart = squaredDistance(left.mean.data(), right.mean.data(), kMaxFixedDim);
  whole.allowed = std::min(left.allowed, right.allowed);
  whole.squares = left.squares + right.squares + apart * share * static_cast<double>(split);
  for (std::size_t k = 0; k < kMaxFixedDim; ++k) {
    whole.mean[k] = left.mean[k] + share * (right.mean[k] - left.mean[k]);
  }
  if (ends.size() == before + 2 && whole.squares <= whole.allowed * static_cast<double>(count)) {
    ends.pop_back();
    ends.back() = first + count;
  }
  return whole;
}

Cloud cellMeans(const Cloud& cloud, const Indices& cells, std::size_t count) {
  const std::size_t dim = cloud.dim;
  Cloud means{dim, Values(count * dim), Values(count)};
  for (std::size_t i = 0; i < cloud.size(); ++i) {
    means.masses[cells[i]] += cloud.masses[i];
    for (std::size_t k = 0; k < dim; ++k) {
      means.points[cells[i] * dim + k] += cloud.masses[i] * cloud.point(i)[k];
    }
  }
  for (std::size_t cell = 0; cell < count; ++cell) {
    for (std::size_t k = 0; k < dim; ++k) means.points[cell * dim + k] /= means.masses[cell];
  }
  return means;
}

}  // namespace

Indices cellsOf(const Cloud& cloud, const Values& squaredRadii) {
  Indices cells(cloud.size());
  std::iota(cells.begin(), cells.end(), 0U);
  if (cloud.dim > kMaxFixedDim) return cells;
  std::vector<std::size_t> ends;
  cut(cloud, 0, cloud.size(), squaredRadii, ends);
  for (std::size_t i = 0, cell = 0; i < cloud.size(); ++i) {
    if (i == ends[cell]) ++cell;
    cells[i] = static_cast<std::uint32_t>(cell);
  }
  return cells;
}

Coarsening coarsen(Context& context, const Cloud& cloud, const Values& squaredRadii) {
  Indices cells = cellsOf(cloud, squaredRadii);
  const std::size_t count = cells.back() + 1;
  context.checkpoint();
  if (cloud.size() < kFewestPoints ||
      static_cast<double>(count) > kWorthwhileShare * static_cast<double>(cloud.size())) {
    std::iota(cells.begin(), cells.end(), 0U);
    return {cloud, std::move(cells)};
  }
  const Indices order = spatialOrder(context, cellMeans(cloud, cells, count).points, cloud.dim);
  Indices rank(order.size());
  for (std::size_t r = 0; r < order.size(); ++r) rank[order[r]] = static_cast<std::uint32_t>(r);
  for (std::uint32_t& cell : cells) cell = rank[cell];
  Cloud merged = cellMeans(cloud, cells, count);
  return {std::move(merged), std::move(cells)};
}

}  // namespace toland
