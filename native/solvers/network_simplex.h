#pragma once

#include <cstdint>
#include <vector>

#include "geometry/cloud.h"
#include "runtime/context.h"

namespace toland {

// The primal network simplex on a transport network to which arcs can be added between solves.
//
// Flows are whole numbers, and the tree stays strongly feasible (arcs without flow point to the
// root), which rules out cycling.
class NetworkSimplex {
 public:
  struct Flow {
    std::uint32_t row;
    std::uint32_t column;
    double mass;
  };

  // `ceiling` is above every arc's cost: it is the price of leaving a column unserved.
  NetworkSimplex(const Values& rowMasses, const Values& columnMasses, double ceiling);

  // Returns whether the arc would lower the cost now.
  bool addArc(std::uint32_t row, std::uint32_t column, double cost);

  // Pivots until no known arc lowers the cost.
  void solve(Context& context);

  // Duals with rowPrice + columnPrice ≤ cost on every known arc.
  [[nodiscard]] double rowPrice(std::size_t row) const { return -nodes_[row].price; }
  [[nodiscard]] double columnPrice(std::size_t column) const {
    return nodes_[rowCount_ + column].price;
  }
  [[nodiscard]] std::vector<Flow> flows() const;

 private:
  struct Arc {
    std::uint32_t from;
    std::uint32_t to;
    double cost;
  };
  // A node holds the tree arc to its parent.
  struct TreeNode {
    double price = 0;
    double rise = 0;  // price − the parent's price: ± the arc's cost
    std::uint32_t parent = 0;
    std::uint32_t firstChild = 0;
    std::uint32_t nextSibling = 0;
    std::uint32_t previousSibling = 0;
    std::uint32_t depth = 0;
    bool pointsUp = false;
    std::int64_t flow = 0;
  };

  [[nodiscard]] double gainOf(const Arc& arc) const;
  void pivot(const Arc& entering);
  void attach(std::uint32_t node, std::uint32_t parent);
  void detach(std::uint32_t node);
  void refreshSubtree(std::uint32_t top);

  std::uint32_t rowCount_;
  std::uint32_t root_;
  std::vector<TreeNode> nodes_;
  std::vector<Arc> arcs_;
  std::size_t work_ = 0;  // since the last checkpoint
};

}  // namespace toland
