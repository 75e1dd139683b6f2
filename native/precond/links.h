// A sparse graph whose Laplacian is close to ε times the Hessian in h.
//
// Each row adds to the Hessian the variance of h under its own law: a clique on its columns. A star
// around the row's heaviest column stands for the clique, and a sample for the star.
#pragma once

#include <vector>

#include "geometry/cloud.h"
#include "pass/sparse_plan.h"

namespace toland {

// Columns closer than the blur move together, so each small cell of them is one node.
struct LinkGraph {
  Indices nodes;  // by column
  Values masses;  // by node
};

struct Link {
  std::uint32_t from;
  std::uint32_t to;
  Rough weight;
};

// Links between nodes that lie near each other, whatever the plan; none above kMaxFixedDim.
//
// In a cloud's thin tails the plan is nearly a matching, and links nothing. Without neighbour links
// those columns would stay behind when h moves smoothly by many ε, and capture their neighbours'
// rows.
std::vector<Link> neighbourLinksOf(const LinkGraph& graph, const Cloud& columns, double blurArea);

// For each row, a star around the node of its heaviest entry.
std::vector<Link> linkStars(const SparsePlan& plan, const LinkGraph& graph);

}  // namespace toland
