// Kyng and Sachdeva, "Approximate Gaussian elimination for Laplacians: fast, sparse, and simple"
// (2016).
#pragma once

#include <functional>
#include <vector>

#include "precond/elimination.h"
#include "precond/links.h"

namespace toland {

// Links, with a factor on their weights.
struct LinkList {
  const std::vector<Link>* links;
  double strength;
};

// An approximate Cholesky factor of a graph Laplacian.
//
// The nodes are cut into a few cells of the spatial order, by their count alone. Those with no link
// out of their cell go first, cell beside cell, and the border between the cells goes last.
class LaplacianFactor {
 public:
  explicit LaplacianFactor(Context& context) : context_(context) {}

  // Links may also name node `nodeCount`, the ground, which is held at 0. `onRead` is called once
  // they may be freed, which is before the factor takes its own memory.
  void factor(const std::vector<LinkList>& lists, std::size_t nodeCount,
              const std::function<void()>& onRead = {});

  // Raises the pivots at which a solve for `gradient` would leap. `error` is its L1 norm.
  void restrain(const Values& gradient, const Values& masses, double error);

  // x ← L⁻¹x, approximately. Without links to the ground, it needs a call of restrain() first.
  void solve(double* x) const;

  [[nodiscard]] bool empty() const { return parts_.empty(); }
  void clear() { parts_.clear(); }

 private:
  Indices chooseOrder(const std::vector<LinkList>& lists, std::size_t partSize);
  void passOn(double* x) const;
  void forEachCell(double nanosecondsPerNode, const Context::Task& task) const;

  Context& context_;
  std::size_t nodeCount_ = 0;
  std::vector<FactorColumns> parts_;  // the cells, then the border
};

}  // namespace toland
