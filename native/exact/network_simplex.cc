#include "exact/network_simplex.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

namespace toland {
namespace {

constexpr std::uint32_t kNone = std::numeric_limits<std::uint32_t>::max();
constexpr std::size_t kWorkPerCheckpoint = 50000;

// The arcs of a few neighbouring rows. From 16 to 256, the time hardly changes.
constexpr std::size_t kPricedArcs = 32;
// A subtree with more inner nodes keeps its old prices until the sweep ends, and gains are checked
// on their cycles meanwhile. On 50,000 uneven masses, that reprices a twelfth as many nodes.
constexpr double kMostRepriced = 250;

// A gain's rounding error: a few last bits of the cost, and of the prices' 32 digits summed along
// the tree's paths.
constexpr double kCostRounding = 4e-15;
constexpr double kPriceRounding = 1e-29;

}  // namespace

NetworkSimplex::NetworkSimplex(const MassUnits& units, double ceiling, const Values& guesses)
    : rowCount_(static_cast<std::uint32_t>(units.rows.size())),
      root_(static_cast<std::uint32_t>(units.rows.size() + units.columns.size())),
      allowance_(kPriceRounding * ceiling),
      largestRepriced_(kMostRepriced * root_ / std::min(rowCount_, root_ - rowCount_)),
      nodes_(root_ + 1) {
  nodes_[root_].size = root_ + 1;
  nodes_[root_].firstChild = kNone;
  nodes_[root_].childCount = 1;  // so that it never counts as a leaf
  for (std::uint32_t v = 0; v < root_; ++v) {
    TreeNode& node = nodes_[v];
    node.flow = pointsUp(v) ? units.rows[v] : units.columns[v - rowCount_];
    node.rise = pointsUp(v) ? -guesses[v] : guesses[v];
    node.firstChild = kNone;
    attach(v, root_);
  }
}

bool NetworkSimplex::servesAll() const {
  return std::none_of(nodes_.begin(), nodes_.end() - 1,
                      [&](const TreeNode& node) { return node.parent == root_ && node.flow > 0; });
}

void NetworkSimplex::raisePenalty(double by) {
  for (std::uint32_t v = 0; v < root_; ++v) {
    if (nodes_[v].parent != root_ || nodes_[v].flow == 0) continue;
    nodes_[v].rise += pointsUp(v) ? -by : by;
    repriceSubtree(v);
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

// The same from the tree's arcs, whatever the prices.
double NetworkSimplex::gainOverCycle(const Arc& arc) const {
  DoubleDouble rise;
  // An ancestor's subtree is the larger, so the smaller side is the one to climb.
  for (std::uint32_t left = arc.from, right = arc.to; left != right;) {
    const bool onLeft = nodes_[left].size < nodes_[right].size;
    std::uint32_t& v = onLeft ? left : right;
    rise = rise + (onLeft ? -nodes_[v].rise : nodes_[v].rise);
    v = nodes_[v].parent;
  }
  return (rise - DoubleDouble{}) - (1 + kCostRounding) * arc.cost - allowance_;
}

void NetworkSimplex::solve(Context& context) {
  sortArcs();
  while (sweep(context)) {
    if (std::exchange(isStale_, false)) refreshPrices();
  }
}

// By row and without repeats, so that a sweep walks through space, and through memory.
void NetworkSimplex::sortArcs() {
  if (sortedArcs_ == arcs_.size()) return;
  Indices next(rowCount_ + 1);
  for (const Arc& arc : arcs_) ++next[arc.from + 1];
  std::partial_sum(next.begin(), next.end(), next.begin());
  std::vector<Arc> sorted(arcs_.size());
  for (const Arc& arc : arcs_) sorted[next[arc.from]++] = arc;
  Indices lastRows(root_, kNone);
  arcs_.clear();
  for (const Arc& arc : sorted) {
    if (std::exchange(lastRows[arc.to], arc.from) != arc.from) arcs_.push_back(arc);
  }
  sortedArcs_ = arcs_.size();
}

// The best arc of a block enters, until none there gains. Returns whether any did.
bool NetworkSimplex::sweep(Context& context) {
  bool pivoted = false;
  for (std::size_t at = 0, nextCheckpoint = 0; at < arcs_.size(); work_ += kPricedArcs) {
    const std::size_t end = std::min(at + kPricedArcs, arcs_.size());
    double bestGain = 0;
    std::size_t best = end;
    for (std::size_t arc = at; arc < end; ++arc) {
      const double gain = gainOf(arcs_[arc]);
      best = gain > bestGain ? arc : best;
      bestGain = std::max(bestGain, gain);
    }
    if (best != end && (!isStale_ || gainOverCycle(arcs_[best]) > 0)) {
      pivot(arcs_[best]);
      pivoted = true;
    } else {
      at = end;
    }
    if (work_ > nextCheckpoint) {
      context.checkpoint();
      nextCheckpoint = work_ + kWorkPerCheckpoint;
    }
  }
  return pivoted;
}

// In the nodes' own order, which misses the cache far less than a walk down the tree.
void NetworkSimplex::refreshPrices() {
  std::vector<std::uint8_t> isFresh(root_ + 1);
  isFresh[root_] = 1;
  Indices path;
  for (std::uint32_t node = 0; node < root_; ++node) {
    for (std::uint32_t v = node; isFresh[v] == 0; v = nodes_[v].parent) path.push_back(v);
    for (; !path.empty(); path.pop_back()) {
      reprice(path.back());
      isFresh[path.back()] = 1;
    }
  }
  work_ += root_;
}

void NetworkSimplex::pivot(const Arc& entering) {
  for (const std::uint32_t end : {entering.from, entering.to}) nodes_[end].price = priceOf(end);
  // Flow goes down from the apex to `from`, over the new arc, and up from `to`. Of the arcs that
  // empty first, the last on that walk leaves.
  Units amount = Units{1} << 126U;
  std::uint32_t leaving = kNone;
  std::uint32_t left = entering.from;
  std::uint32_t right = entering.to;
  while (left != right) {
    const bool onLeft = nodes_[left].size < nodes_[right].size;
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
  const std::uint32_t moved = nodes_[leaving].size;
  for (std::uint32_t v = nodes_[leaving].parent; v != left; v = nodes_[v].parent) {
    nodes_[v].size -= moved;
  }
  for (std::uint32_t v = parent; v != left; v = nodes_[v].parent) nodes_[v].size += moved;
  for (std::uint32_t v = top, below = 0; parent != leaving;) {
    TreeNode& node = nodes_[v];
    below = std::exchange(node.size, moved - below);
    const std::uint32_t oldParent = node.parent;
    detach(v);
    attach(v, parent);
    amount = std::exchange(node.flow, amount);
    rise = -std::exchange(node.rise, rise);
    parent = std::exchange(v, oldParent);
  }
  if (moved > largestRepriced_) {
    isStale_ = true;
  } else {
    repriceSubtree(top);
  }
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
