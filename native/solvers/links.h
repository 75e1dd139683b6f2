// A sparse graph whose Laplacian is close to ε times the Hessian in h.
//
// Each row adds to the Hessian the variance of h under its own law: a clique on its columns. A star
// around the row's heaviest column stands for the clique, and a sample for the star.
#pragma once

#include <vector>

#include "geometry/cloud.h"
#include "kernels/kernels.h"

namespace toland {

// Columns closer than the blur move together, so each small cell of them is one node.
struct LinkGraph {
  Indices nodes;  // by column
  Values masses;  // by node
};

struct Link {
  std::uint32_t from;
  std::uint32_t to;
  double weight;
};

// Links between nodes that lie near each other, whatever the plan; none above kMaxFixedDim.
//
// In a cloud's thin tails the plan is nearly a matching, and links nothing. Without ties those
// columns would stay behind when h moves smoothly by many ε, and capture their neighbours' rows.
std::vector<Link> tiesOf(const LinkGraph& graph, const Cloud& columns, double blurArea);

// Samples systematically along each node's entries, so that no node is left out by bad luck.
class LinkSampler {
 public:
  // Starts a chunk of rows. The sample depends on the chunk's index, not on the thread.
  void begin(const LinkGraph& graph, std::size_t chunk);

  // Adds the links of the panel's first `rowCount` rows.
  void sample(const Panel& panel, std::size_t lanes, const double* rowMasses, std::size_t rowCount,
              std::vector<Link>& links);

 private:
  double& dueOf(std::uint32_t node);

  const LinkGraph* graph_ = nullptr;
  std::size_t chunk_ = 0;
  Values due_;  // by node: how much more it takes before its next link; 0 if not met yet
  Indices met_;
};

}  // namespace toland
