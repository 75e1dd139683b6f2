// The network simplex: Cunningham, "A network simplex method" (1976).
#pragma once

#include <cstdint>
#include <vector>

#include "exact/mass_units.h"
#include "geometry/cloud.h"
#include "geometry/double_double.h"
#include "runtime/context.h"

namespace toland {

// Minimises Σ flow·cost over the known arcs, such that each row ships its mass and each column gets
// its own. This is the primal network simplex, and arcs can be added between solves.
//
// Flows are whole numbers, and the tree stays strongly feasible (arcs without flow point to the
// root), which rules out cycling. Prices have 32 digits, so a long arc in the tree does not blur
// the short ones below it.
//
// Mass starts out unserved, on arcs to and from a root. These cost a guess of each point's price
// plus a penalty, which the caller raises until they are empty. Under a small penalty mass moves
// only nearby, so the trees stay small, and most pivots are made while they are cheap.
class NetworkSimplex {
 public:
  struct Flow {
    std::uint32_t row;
    std::uint32_t column;
    double mass;
  };

  // `ceiling` is above every arc's cost. `guesses` has the rows' prices, then the columns'.
  NetworkSimplex(const MassUnits& units, double ceiling, const Values& guesses);

  [[nodiscard]] bool servesAll() const;
  void raisePenalty(double by);

  void addArc(std::uint32_t row, std::uint32_t column, double cost);

  // Pivots until no known arc gains.
  void solve(Context& context);

  // rowPrice + columnPrice − cost, less an allowance for its rounding error.
  [[nodiscard]] double gainOf(std::size_t row, std::size_t column, double cost) const;

  [[nodiscard]] double rowPrice(std::size_t row) const { return DoubleDouble{} - priceOf(row); }
  [[nodiscard]] double columnPrice(std::size_t column) const {
    return priceOf(rowCount_ + column) - DoubleDouble{};
  }
  [[nodiscard]] std::vector<Flow> flows() const;
  [[nodiscard]] std::size_t arcCount() const { return arcs_.size(); }
  [[nodiscard]] std::size_t work() const { return work_; }

 private:
  struct Arc {
    std::uint32_t from;
    std::uint32_t to;
    double cost;
  };
  // A node holds the tree arc to its parent. A leaf's price is read off its parent, and
  // it is in no list of siblings: where few points face many, a pivot then touches only the few.
  struct TreeNode {
    DoubleDouble price;
    double rise = 0;  // price − the parent's price: ± the arc's cost
    std::uint32_t parent = 0;
    std::uint32_t childCount = 0;
    std::uint32_t firstChild = 0;
    std::uint32_t nextSibling = 0;
    std::uint32_t previousSibling = 0;
    std::uint32_t size = 1;  // of its subtree
    Units flow = 0;
  };

  // Whether a node's arc runs to its parent. Arcs run from rows to columns, through the root too.
  [[nodiscard]] bool pointsUp(std::uint32_t node) const { return node < rowCount_; }
  [[nodiscard]] DoubleDouble priceOf(std::size_t node) const {
    const TreeNode& own = nodes_[node];
    return own.childCount > 0 ? own.price : nodes_[own.parent].price + own.rise;
  }
  [[nodiscard]] double gainOf(const Arc& arc) const;
  [[nodiscard]] double gainOverCycle(const Arc& arc) const;
  void sortArcs();
  bool sweep(Context& context);
  void refreshPrices();
  void pivot(const Arc& entering);
  void attach(std::uint32_t node, std::uint32_t parent);
  void detach(std::uint32_t node);
  void enlist(std::uint32_t node);
  void delist(std::uint32_t node);
  void reprice(std::uint32_t node);
  void repriceSubtree(std::uint32_t top);

  std::uint32_t rowCount_;
  std::uint32_t root_;
  double allowance_;
  double largestRepriced_;  // of a subtree, leaves included
  bool isStale_ = false;    // whether a subtree has moved and kept its old prices
  std::vector<TreeNode> nodes_;
  std::vector<Arc> arcs_;
  std::size_t sortedArcs_ = 0;
  std::size_t work_ = 0;
};

}  // namespace toland
