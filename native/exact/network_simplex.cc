#include "exact/network_simplex.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace toland {
namespace {

constexpr std::uint32_t kNone = std::numeric_limits<std::uint32_t>::max();
constexpr std::size_t kWorkPerCheckpoint = 50000;

// A gain's rounding error: a few last bits of the cost, and of the prices' 32 digits summed along
// the tree's paths.
constexpr double kCostRounding = 4e-15;
constexpr double kPriceRounding = 1e-29;

}  // namespace

NetworkSimplex::NetworkSimplex(const MassUnits& units, double ceiling)
    : rowCount_(static_cast<std::uint32_t>(units.rows.size())),
      root_(static_cast<std::uint32_t>(units.rows.size() + units.columns.size())),
      allowance_(kPriceRounding * ceiling),
      nodes_(root_ + 1) {
  nodes_[root_].firstChild = kNone;
  nodes_[root_].childCount = 1;  // so that it never counts as a leaf
  for (std::uint32_t v = 0; v < root_; ++v) {
    TreeNode& node = nodes_[v];
    node.flow = pointsUp(v) ? units.rows[v] : units.columns[v - rowCount_];
    node.rise = pointsUp(v) ? 0 : ceiling;
    node.firstChild = kNone;
    attach(v, root_);
  }
}

inline double NetworkSimplex::gainOf(const Arc& arc) const {
  return (priceOf(arc.to) - priceOf(arc.from)) - (1 + kCostRounding) * arc.cost - allowance_;
}

double NetworkSimplex::gainOf(std::size_t row, std::size_t column, double cost) const {
  return gainOf(
      {static_cast<std::uint32_t>(row), static_cast<std::uint32_t>(rowCount_ + column), cost});
}

void NetworkSimplex::addArc(std::uint32_t row, std::uint32_t column, double cost) {
  arcs_.push_back({row, rowCount_ + column, cost});
}

// Block search: the best arc of the next block that has any gain enters.
void NetworkSimplex::solve(Context& context) {
  const std::size_t count = arcs_.size();
  const auto block = static_cast<std::size_t>(std::sqrt(static_cast<double>(count))) / 2 + 8;
  for (std::size_t at = 0, fruitless = 0, nextCheckpoint = 0; fruitless < count;) {
    const std::size_t end = std::min(at + block, count);
    double bestGain = 0;
    std::size_t best = count;
    for (std::size_t arc = at; arc < end; ++arc) {
      const double gain = gainOf(arcs_[arc]);
      best = gain > bestGain ? arc : best;
      bestGain = std::max(bestGain, gain);
    }
    fruitless = best == count ? fruitless + end - at : 0;
    at = end == count ? 0 : end;
    if (best != count) pivot(arcs_[best]);
    work_ += block;
    if (work_ > nextCheckpoint) {
      context.checkpoint();
      nextCheckpoint = work_ + kWorkPerCheckpoint;
    }
  }
}

void NetworkSimplex::pivot(const Arc& entering) {
  reprice(entering.from);
  reprice(entering.to);
  // Flow goes down from the apex to `from`, over the new arc, and up from `to`. Of the arcs that
  // empty first, the last on that walk leaves.
  Units amount = Units{1} << 126U;
  std::uint32_t leaving = kNone;
  std::uint32_t left = entering.from;
  std::uint32_t right = entering.to;
  while (left != right) {
    const bool onLeft = nodes_[left].depth >= nodes_[right].depth;
    std::uint32_t& v = onLeft ? left : right;
    const TreeNode& node = nodes_[v];
    if (pointsUp(v) == onLeft && (node.flow < amount || (node.flow == amount && !onLeft))) {
      amount = node.flow;
      leaving = v;
    }
    v = node.parent;
  }
  for (std::uint32_t v = entering.from; amount > 0 && v != left; v = nodes_[v].parent) {
    nodes_[v].flow += pointsUp(v) ? -amount : amount;
  }
  for (std::uint32_t v = entering.to; amount > 0 && v != left; v = nodes_[v].parent) {
    nodes_[v].flow += pointsUp(v) ? amount : -amount;
  }

  // Hang the cut-off subtree from the new arc, reversing the path up to the arc that left.
  const bool leavesFromSide = pointsUp(leaving);
  const std::uint32_t top = leavesFromSide ? entering.from : entering.to;
  std::uint32_t parent = leavesFromSide ? entering.to : entering.from;
  double rise = leavesFromSide ? -entering.cost : entering.cost;
  for (std::uint32_t v = top; parent != leaving;) {
    TreeNode& node = nodes_[v];
    const std::uint32_t oldParent = node.parent;
    detach(v);
    attach(v, parent);
    amount = std::exchange(node.flow, amount);
    rise = -std::exchange(node.rise, rise);
    parent = std::exchange(v, oldParent);
  }
  repriceSubtree(top);
}

void NetworkSimplex::attach(std::uint32_t node, std::uint32_t parent) {
  nodes_[node].parent = parent;
  if (nodes_[node].childCount > 0) enlist(node);
  if (nodes_[parent].childCount++ == 0) enlist(parent);
}

void NetworkSimplex::detach(std::uint32_t node) {
  const std::uint32_t parent = nodes_[node].parent;
  if (nodes_[node].childCount > 0) delist(node);
  if (--nodes_[parent].childCount == 0) delist(parent);
}

void NetworkSimplex::enlist(std::uint32_t node) {
  const std::uint32_t next = std::exchange(nodes_[nodes_[node].parent].firstChild, node);
  nodes_[node].previousSibling = kNone;
  nodes_[node].nextSibling = next;
  if (next != kNone) nodes_[next].previousSibling = node;
}

void NetworkSimplex::delist(std::uint32_t node) {
  const std::uint32_t previous = nodes_[node].previousSibling;
  const std::uint32_t next = nodes_[node].nextSibling;
  (previous == kNone ? nodes_[nodes_[node].parent].firstChild : nodes_[previous].nextSibling) =
      next;
  if (next != kNone) nodes_[next].previousSibling = previous;
}

// Prices are recomputed from the parent's, not shifted, so that rounding does not build up.
inline void NetworkSimplex::reprice(std::uint32_t node) {
  TreeNode& own = nodes_[node];
  own.price = nodes_[own.parent].price + own.rise;
  own.depth = nodes_[own.parent].depth + 1;
}

void NetworkSimplex::repriceSubtree(std::uint32_t top) {
  for (std::uint32_t v = top;; ++work_) {
    reprice(v);
    if (nodes_[v].firstChild != kNone) {
      v = nodes_[v].firstChild;
      continue;
    }
    while (v != top && nodes_[v].nextSibling == kNone) v = nodes_[v].parent;
    if (v == top) return;
    v = nodes_[v].nextSibling;
  }
}

std::vector<NetworkSimplex::Flow> NetworkSimplex::flows() const {
  std::vector<Flow> flows;
  for (std::uint32_t v = 0; v < root_; ++v) {
    const TreeNode& node = nodes_[v];
    if (node.parent == root_ || node.flow == 0) continue;
    flows.push_back({std::min(v, node.parent), std::max(v, node.parent) - rowCount_,
                     MassUnits::massOf(node.flow)});
  }
  return flows;
}

}  // namespace toland
