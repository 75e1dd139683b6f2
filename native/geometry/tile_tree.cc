#include "geometry/tile_tree.h"

#include <algorithm>
#include <cmath>

#include "geometry/small_matrix.h"

namespace toland {
namespace {

constexpr std::size_t kFewestPointsInTree = 97;
constexpr double kEmpty = -1e307;

std::size_t groupsOf(std::size_t count, std::size_t size) { return (count + size - 1) / size; }

std::vector<Node> paddedLevel(std::size_t count) {
  Node empty{};
  empty.top = kEmpty;
  std::vector<Node> level(groupsOf(count, kFanOut) * kFanOut, empty);
  return level;
}

void setSide(Node& node, std::size_t axis, double low, double high) {
  node.centre[axis] = (low + high) / 2;
  node.half[axis] = std::max(high - node.centre[axis], node.centre[axis] - low);
}

// Writes (S + ridge)⁻¹(xᵢ − mean) for each point, S their scatter matrix. Any slope gives a valid
// bound; the ridge only keeps it tame on collinear points.
void writeRegression(const double* points, std::size_t count, std::size_t dim, double* out) {
  std::array<double, kMaxFixedDim> mean{};
  std::array<double, kTile * kMaxFixedDim> centred{};
  for (std::size_t i = 0; i < count; ++i) {
    for (std::size_t k = 0; k < dim; ++k)
      mean[k] += points[i * dim + k] / static_cast<double>(count);
  }
  SmallMatrix scatter{};
  double ridge = 1e-24;
  for (std::size_t i = 0; i < count; ++i) {
    double* x = &centred[i * dim];
    for (std::size_t k = 0; k < dim; ++k) x[k] = points[i * dim + k] - mean[k];
    for (std::size_t k = 0; k < dim; ++k) {
      for (std::size_t l = 0; l < dim; ++l) scatter[k * dim + l] += x[k] * x[l];
    }
    ridge += 1e-9 * innerProduct(x, x, dim);
  }
  for (std::size_t k = 0; k < dim; ++k) scatter[k * dim + k] += ridge;
  invertPositive(scatter.data(), dim, ridge);
  for (std::size_t i = 0; i < count; ++i) {
    for (std::size_t k = 0; k < dim; ++k) {
      out[i * dim + k] = innerProduct(&scatter[k * dim], &centred[i * dim], dim);
    }
  }
}

template <std::size_t Dim>
void fitSlope(Node& leaf, const double* regression, const double* values, std::size_t count,
              double factor) {
  std::array<double, Dim> slope{};
  for (std::size_t i = 1; i < count; ++i) {
    const double rise = factor * (values[i] - values[0]);
    for (std::size_t k = 0; k < Dim; ++k) slope[k] += regression[i * Dim + k] * rise;
  }
  std::copy(slope.begin(), slope.end(), leaf.slope);
}

template <std::size_t Dim>
void averageSlopes(Node& parent, const Node* children, std::size_t count) {
  for (std::size_t k = 0; k < Dim; ++k) {
    double sum = 0;
    for (std::size_t c = 0; c < count; ++c) sum += children[c].slope[k];
    parent.slope[k] = sum / static_cast<double>(count);
  }
}

// Raises the plane until it clears the points themselves. Clearing only the children's boxes would
// be cheaper, but in sparse tails their corners are empty, and a walk then visits twice the nodes.
template <std::size_t Dim>
void raise(Node& node, const double* points, const double* values, std::size_t count,
           double factor) {
  const auto heightAt = [&](std::size_t i) {
    double height = factor * values[i];
    for (std::size_t k = 0; k < Dim; ++k) {
      height -= node.slope[k] * (points[i * Dim + k] - node.centre[k]);
    }
    return height;
  };
  double top = heightAt(count - 1);
  for (std::size_t i = 0; i + 1 < count; i += 2) {
    top = std::max(top, std::max(heightAt(i), heightAt(i + 1)));
  }
  node.top = top;
}

}  // namespace

TileTree::TileTree(const Cloud& cloud) : cloud_(cloud) {
  if (cloud.dim > kMaxFixedDim || cloud.size() < kFewestPointsInTree) return;
  buildLeaves();
  while (counts_.back() > kFanOut) buildParents();
  for (const std::vector<Node>& level : levels_) starts_.push_back(level.data());
}

void TileTree::buildLeaves() {
  const std::size_t dim = cloud_.dim;
  counts_.push_back(groupsOf(cloud_.size(), kTile));
  levels_.push_back(paddedLevel(counts_[0]));
  regression_.resize(cloud_.points.size());
  for (std::size_t tile = 0; tile < counts_[0]; ++tile) {
    const double* points = cloud_.point(tile * kTile);
    const std::size_t count = std::min(kTile, cloud_.size() - tile * kTile);
    for (std::size_t k = 0; k < dim; ++k) {
      double low = points[k];
      double high = points[k];
      for (std::size_t i = 1; i < count; ++i) {
        low = std::min(low, points[i * dim + k]);
        high = std::max(high, points[i * dim + k]);
      }
      setSide(levels_[0][tile], k, low, high);
    }
    writeRegression(points, count, dim, &regression_[tile * kTile * dim]);
  }
}

void TileTree::buildParents() {
  const std::size_t childCount = counts_.back();
  const std::vector<Node>& children = levels_.back();
  std::vector<Node> parents = paddedLevel(groupsOf(childCount, kFanOut));
  for (std::size_t first = 0; first < childCount; first += kFanOut) {
    for (std::size_t k = 0; k < cloud_.dim; ++k) {
      double low = children[first].centre[k];
      double high = low;
      for (std::size_t c = first; c < std::min(first + kFanOut, childCount); ++c) {
        low = std::min(low, children[c].centre[k] - children[c].half[k]);
        high = std::max(high, children[c].centre[k] + children[c].half[k]);
      }
      setSide(parents[first / kFanOut], k, low, high);
    }
  }
  counts_.push_back(groupsOf(childCount, kFanOut));
  levels_.push_back(std::move(parents));
}

template <std::size_t Dim>
void TileTree::fitLevels(const double* values, double factor) {
  for (std::size_t level = 0, span = kTile; level < levels_.size(); ++level, span *= kFanOut) {
    for (std::size_t n = 0, first = 0; n < counts_[level]; ++n, first += span) {
      Node& node = levels_[level][n];
      const std::size_t count = std::min(span, cloud_.size() - first);
      if (level == 0) {
        fitSlope<Dim>(node, &regression_[first * Dim], values + first, count, factor);
      } else {
        averageSlopes<Dim>(node, &levels_[level - 1][n * kFanOut],
                           std::min(kFanOut, counts_[level - 1] - n * kFanOut));
      }
      raise<Dim>(node, cloud_.point(first), values + first, count, factor);
    }
  }
}

void TileTree::fit(const double* values, double factor) {
  if (levels_.empty()) return;
  if (cloud_.dim == 1) fitLevels<1>(values, factor);
  if (cloud_.dim == 2) fitLevels<2>(values, factor);
  if (cloud_.dim == 3) fitLevels<3>(values, factor);
}

}  // namespace toland
