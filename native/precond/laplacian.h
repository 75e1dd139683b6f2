#pragma once

#include <array>
#include <vector>

#include "geometry/cloud.h"
#include "precond/links.h"
#include "runtime/context.h"

namespace toland {

// An approximate Cholesky factor of a graph Laplacian.
//
// Eliminating a node joins its neighbours by a clique; here a random tree with the same expected
// weights takes the clique's place, so the factor stays about as sparse as the graph. The
// generator's seed is fixed.
class LaplacianFactor {
 public:
  // The graph has the links, and the neighbour links with their weights times `neighbourStrength`.
  void factor(Context& context, const std::vector<Link>& links,
              const std::vector<Link>& neighbourLinks, double neighbourStrength,
              std::size_t nodeCount);

  // Holds node `nodeCount`, which links may name, at 0. A solve's vector must have room for it.
  void ground();

  // Raises the pivots at which a solve for `gradient` would leap. `error` is its L1 norm.
  void restrain(const Values& gradient, const Values& masses, double error);

  // x ← L⁻¹x, approximately. It needs a call of restrain() or ground() since the last factor().
  void solve(double* x) const;

  [[nodiscard]] bool empty() const { return order_.empty(); }
  void clear() { order_.clear(); }

 private:
  // Some edges of one node, in two cache lines. A list of single edges would miss the cache at
  // each.
  struct Bundle {
    static constexpr std::size_t kCapacity = 10;
    std::uint32_t next;
    std::uint32_t count;
    std::array<std::uint32_t, kCapacity> ends;
    std::array<double, kCapacity> weights;
  };
  struct Neighbour {
    std::uint32_t node;
    double weight;
  };

  void addEdge(std::uint32_t a, std::uint32_t b, double weight);
  void collectNeighbours(std::uint32_t node);
  void eliminate(std::uint32_t node);
  void passOn(double* x) const;

  // The graph that is left. An edge is listed at whichever end goes first.
  std::vector<Bundle> bundles_;
  Indices heads_;
  std::uint32_t freeBundle_ = 0;
  Indices ranks_;
  Indices slots_;
  std::vector<Neighbour> neighbours_;
  Values cumulative_;
  std::uint64_t random_ = 0;

  // The factor, in elimination order.
  bool grounded_ = false;
  Indices order_;
  std::vector<std::size_t> ends_;
  Indices nodes_;
  Values shares_;
  Values pivots_;
  Values inversePivots_;
  Values gathered_;
  Values gatheredMasses_;
};

}  // namespace toland
