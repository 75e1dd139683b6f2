#include "solvers/network_simplex.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "solvers/mass_units.h"

namespace toland {
namespace {

constexpr std::uint32_t kNone = std::numeric_limits<std::uint32_t>::max();

}  // namespace

NetworkSimplex::NetworkSimplex(const Values& rowMasses, const Values& columnMasses, double ceiling)
    : rowCount_(static_cast<std::uint32_t>(rowMasses.size())),
      root_(static_cast<std::uint32_t>(rowMasses.size() + columnMasses.size())),
      nodes_(root_ + 1) {
  nodes_[root_].firstChild = kNone;
  MassUnits units(rowMasses, columnMasses);
  units.topUpRows();  // units left over stay with the root
  for (std::uint32_t v = 0; v < root_; ++v) {
    TreeNode& node = nodes_[v];
    node.pointsUp = v < rowCount_;
    node.flow = node.pointsUp ? units.rows[v] : units.columns[v - rowCount_];
    node.price = node.rise = node.pointsUp ? 0 : ceiling;
    node.depth = 1;
    node.firstChild = kNone;
    attach(v, root_);
  }
}

// Minus the reduced cost, less its rounding error.
double NetworkSimplex::gainOf(const Arc& arc) const {
  const double from = nodes_[arc.from].price;
  const double to = nodes_[arc.to].price;
  return to - from - arc.cost - 1e-14 * (std::abs(from) + std::abs(to)) - 1e-16;
}

bool NetworkSimplex::addArc(std::uint32_t row, std::uint32_t column, double cost) {
  Arc& arc = arcs_.emplace_back();
  arc = {row, rowCount_ + column, cost};
  return gainOf(arc) > 0;
}

// Block search: the best arc of the next block that has any gain enters.
void NetworkSimplex::solve(Context& context) {
  const std::size_t count = arcs_.size();
  const auto block = static_cast<std::size_t>(std::sqrt(static_cast<double>(count))) + 8;
  for (std::size_t at = 0, fruitless = 0; fruitless < count;) {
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
    if (work_ > 50000) {
      context.checkpoint();
      work_ = 0;
    }
  }
}

void NetworkSimplex::pivot(const Arc& entering) {
  // Flow goes down from the apex to `from`, over the new arc, and up from `to`. Of the arcs that
  // empty first, the last on that walk leaves.
  std::int64_t amount = std::numeric_limits<std::int64_t>::max();
  std::uint32_t leaving = kNone;
  bool leavesFromSide = false;
  std::uint32_t left = entering.from;
  std::uint32_t right = entering.to;
  while (left != right) {
    const bool onLeft = nodes_[left].depth >= nodes_[right].depth;
    std::uint32_t& v = onLeft ? left : right;
    const TreeNode& node = nodes_[v];
    if (node.pointsUp == onLeft && (node.flow < amount || (node.flow == amount && !onLeft))) {
      amount = node.flow;
      leaving = v;
      leavesFromSide = onLeft;
    }
    v = node.parent;
  }
  for (std::uint32_t v = entering.from; amount > 0 && v != left; v = nodes_[v].parent) {
    nodes_[v].flow += nodes_[v].pointsUp ? -amount : amount;
  }
  for (std::uint32_t v = entering.to; amount > 0 && v != left; v = nodes_[v].parent) {
    nodes_[v].flow += nodes_[v].pointsUp ? amount : -amount;
  }

  // Hang the cut-off subtree from the new arc, reversing the path up to the arc that left.
  const std::uint32_t top = leavesFromSide ? entering.from : entering.to;
  std::uint32_t parent = leavesFromSide ? entering.to : entering.from;
  bool pointsUp = leavesFromSide;
  double rise = leavesFromSide ? -entering.cost : entering.cost;
  for (std::uint32_t v = top; parent != leaving;) {
    TreeNode& node = nodes_[v];
    const std::uint32_t oldParent = node.parent;
    detach(v);
    attach(v, parent);
    amount = std::exchange(node.flow, amount);
    pointsUp = !std::exchange(node.pointsUp, pointsUp);
    rise = -std::exchange(node.rise, rise);
    parent = std::exchange(v, oldParent);
  }
  refreshSubtree(top);
}

void NetworkSimplex::attach(std::uint32_t node, std::uint32_t parent) {
  const std::uint32_t next = std::exchange(nodes_[parent].firstChild, node);
  nodes_[node].parent = parent;
  nodes_[node].previousSibling = kNone;
  nodes_[node].nextSibling = next;
  if (next != kNone) nodes_[next].previousSibling = node;
}

void NetworkSimplex::detach(std::uint32_t node) {
  const std::uint32_t previous = nodes_[node].previousSibling;
  const std::uint32_t next = nodes_[node].nextSibling;
  (previous == kNone ? nodes_[nodes_[node].parent].firstChild : nodes_[previous].nextSibling) =
      next;
  if (next != kNone) nodes_[next].previousSibling = previous;
}

// Prices are recomputed from the parent's, not shifted, so that rounding does not build up.
void NetworkSimplex::refreshSubtree(std::uint32_t top) {
  for (std::uint32_t v = top;; ++work_) {
    TreeNode& node = nodes_[v];
    node.price = nodes_[node.parent].price + node.rise;
    node.depth = nodes_[node.parent].depth + 1;
    if (node.firstChild != kNone) {
      v = node.firstChild;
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
