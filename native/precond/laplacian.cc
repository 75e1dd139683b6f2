#include "precond/laplacian.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "geometry/spatial_order.h"
#include "runtime/heap.h"

namespace toland {
namespace {

// In units of ε. A longer step would change a column's sum over 150-fold.
constexpr double kTrustedStep = 5;

// There are three to six cells. More would lengthen the border, which one thread must take alone.
constexpr std::size_t kLeastCells = 3;
constexpr std::size_t kFewestNodesInCell = 1024;
constexpr double kNanosecondsToFactor = 600;
constexpr double kNanosecondsToSolve = 15;

}  // namespace

void LaplacianFactor::forEachCell(double nanosecondsPerNode, const Context::Task& task) const {
  context_.parallelFor(parts_.size() - 1, nanosecondsPerNode * static_cast<double>(nodeCount_),
                       task);
}

// Returns each node's rank.
Indices LaplacianFactor::chooseOrder(const std::vector<LinkList>& lists, std::size_t partSize) {
  std::vector<std::uint8_t> isOnBorder(nodeCount_);
  for (std::size_t list = 0; partSize < nodeCount_ && list < lists.size(); ++list) {
    for (const Link& link : *lists[list].links) {
      if ((link.from ^ link.to) >= partSize && std::max(link.from, link.to) < nodeCount_) {
        isOnBorder[link.from] = isOnBorder[link.to] = 1;
      }
    }
    context_.checkpoint();
  }
  // Every second node, then every fourth, and so on. On a k-d order this thins the cloud evenly,
  // like a multigrid, and walks memory forwards.
  parts_.assign((nodeCount_ - 1) / partSize + 2, {});
  for (std::size_t cell = 0; cell + 1 < parts_.size(); ++cell) {
    parts_[cell].order.reserve(std::min(partSize, nodeCount_));
  }
  for (std::size_t stride = 1; stride <= nodeCount_; stride *= 2) {
    for (std::size_t node = stride - 1; node < nodeCount_; node += 2 * stride) {
      FactorColumns& part = isOnBorder[node] != 0 ? parts_.back() : parts_[node / partSize];
      part.order.push_back(static_cast<std::uint32_t>(node));
    }
  }
  Indices ranks(nodeCount_);
  std::uint32_t rank = 0;
  for (const FactorColumns& part : parts_) {
    for (const std::uint32_t node : part.order) ranks[node] = rank++;
  }
  return ranks;
}

void LaplacianFactor::factor(const std::vector<LinkList>& lists, std::size_t nodeCount,
                             const std::function<void()>& onRead) {
  clear();
  returnFreedMemory(nodeCount);
  nodeCount_ = nodeCount;
  const std::size_t partSize = std::max(splitOf(nodeCount / kLeastCells + 1), kFewestNodesInCell);
  ShrinkingGraph graph(chooseOrder(lists, partSize), partSize);
  std::size_t linkCount = 0;
  for (const LinkList& list : lists) linkCount += list.links->size();
  const auto eliminate = [&](FactorColumns& shared) {
    // Worked on as a local: neighbouring parts share cache lines.
    FactorColumns part = std::move(shared);
    part.nodes.reserve(std::uint64_t{2} * linkCount * part.order.size() / nodeCount);
    part.shares.reserve(part.nodes.capacity());
    graph.eliminate(context_, part);
    part.inversePivots.reserve(part.order.size());
    for (const double pivot : part.pivots) part.inversePivots.push_back(1 / pivot);
    shared = std::move(part);
  };
  forEachCell(kNanosecondsToFactor, [&](std::size_t cell, std::size_t /*worker*/) {
    const auto isHere = [&](std::size_t node) { return node - cell * partSize < partSize; };
    for (const auto& [links, strength] : lists) {
      for (const Link& link : *links) {
        if ((isHere(link.from) || isHere(link.to)) && isHere(graph.ownerOf(link.from, link.to))) {
          graph.addEdge(link.from, link.to, strength * link.weight);
        }
      }
      context_.checkpoint();
    }
  });
  if (onRead) onRead();
  returnFreedMemory(nodeCount);
  forEachCell(kNanosecondsToFactor,
              [&](std::size_t cell, std::size_t /*worker*/) { eliminate(parts_[cell]); });
  eliminate(parts_.back());
}

void LaplacianFactor::passOn(double* x) const {
  forEachCell(kNanosecondsToSolve,
              [&](std::size_t cell, std::size_t /*worker*/) { parts_[cell].passOn(x); });
  parts_.back().passOn(x);
}

// A node moves by gradient/pivot against its neighbours, and exponentials can be trusted over only
// a few units. A node that stands for many spans a longer distance, and may move more. Damping the
// diagonal instead would also hold back the smooth modes, which are safe and slow to converge.
// Without the span, the benchmark's families take 5% more passes, and the worst 64%.
void LaplacianFactor::restrain(const Values& gradient, const Values& masses, double error) {
  Values gathered = gradient;
  Values gatheredMasses = masses;
  passOn(gathered.data());
  passOn(gatheredMasses.data());
  for (FactorColumns& part : parts_) {
    for (std::size_t rank = 0; rank < part.order.size(); ++rank) {
      const std::uint32_t node = part.order[rank];
      const double span =
          std::sqrt(std::max(gatheredMasses[node] * static_cast<double>(nodeCount_), 1.0));
      const double expected = std::abs(gathered[node]) + error * gatheredMasses[node] / span;
      part.inversePivots[rank] =
          1 / (part.pivots[rank] + expected / (kTrustedStep * std::sqrt(span)));
    }
  }
}

void LaplacianFactor::solve(double* x) const {
  passOn(x);
  parts_.back().follow(x);
  forEachCell(kNanosecondsToSolve,
              [&](std::size_t cell, std::size_t /*worker*/) { parts_[cell].follow(x); });
}

}  // namespace toland
