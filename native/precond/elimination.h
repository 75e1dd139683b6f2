// Gaussian elimination on a graph Laplacian.
//
// Eliminating a node joins its neighbours by a clique; here a random tree with the same expected
// weights takes the clique's place, so the factor stays about as sparse as the graph. The
// generator's seed is fixed.
#pragma once

#include <array>
#include <vector>

#include "geometry/cloud.h"
#include "runtime/context.h"

namespace toland {

// The factor's columns for some nodes, in the order of their elimination.
struct FactorColumns {
  Indices order;
  std::vector<std::size_t> ends;
  Indices nodes;
  Values shares;
  Values pivots;
  Values inversePivots;

  // Each node in turn shares its value among the neighbours that outlast it.
  void passOn(double* x) const;
  // Backwards, each node follows those neighbours.
  void follow(double* x) const;
};

// The graph that is left. An edge is listed at whichever end goes first. Threads may work side
// by side, if each touches only the nodes of its own part.
class ShrinkingGraph {
 public:
  // `ranks` orders the nodes. One more node, the ground, follows them and is never eliminated.
  // `partSize` is a power of two.
  ShrinkingGraph(Indices ranks, std::size_t partSize);

  [[nodiscard]] std::uint32_t ownerOf(std::uint32_t a, std::uint32_t b) const {
    return ranks_[a] < ranks_[b] ? a : b;
  }
  void addEdge(std::uint32_t a, std::uint32_t b, double weight);

  // Eliminates the nodes of `columns.order`, and fills in the rest.
  void eliminate(Context& context, FactorColumns& columns);

 private:
  // Some edges of one node, in a cache line. A list of single edges would miss the cache at each.
  struct alignas(64) Bundle {
    static constexpr std::size_t kCapacity = 7;
    std::uint32_t next;
    std::uint32_t count;
    std::array<std::uint32_t, kCapacity> ends;
    std::array<Rough, kCapacity> weights;
  };
  struct Neighbour {
    std::uint32_t node;
    double weight;
  };

  // On cache lines of its own.
  struct alignas(64) Store {
    std::vector<Bundle> bundles;
    std::uint32_t firstFree = UINT32_MAX;
  };

  void collectNeighbours(std::uint32_t node, std::vector<Neighbour>& neighbours);

  Indices ranks_;
  std::uint32_t ground_;
  unsigned partBits_ = 0;
  std::vector<Store> stores_;  // by part
  Indices heads_;
  Indices slots_;
};

}  // namespace toland
