#include "precond/elimination.h"

#include <algorithm>
#include <utility>

namespace toland {
namespace {

constexpr std::uint32_t kNone = UINT32_MAX;
// Half again what a plan in the plane takes. Untouched room is free, and growing would copy it all.
constexpr std::size_t kBundlesPerNode = 6;

double nextUniform(std::uint64_t& state) {
  state = state * 6364136223846793005ULL + 1442695040888963407ULL;
  return static_cast<double>(state >> 11U) * 0x1p-53;
}

}  // namespace

void FactorColumns::passOn(double* x) const {
  for (std::size_t rank = 0, at = 0; rank < order.size(); ++rank) {
    const double value = x[order[rank]];
    for (; at < ends[rank]; ++at) x[nodes[at]] += shares[at] * value;
  }
}

void FactorColumns::follow(double* x) const {
  for (std::size_t rank = order.size(); rank-- > 0;) {
    double value = x[order[rank]] * inversePivots[rank];
    for (std::size_t at = rank == 0 ? 0 : ends[rank - 1]; at < ends[rank]; ++at) {
      value += shares[at] * x[nodes[at]];
    }
    x[order[rank]] = value;
  }
}

ShrinkingGraph::ShrinkingGraph(Indices ranks, std::size_t partSize)
    : ranks_(std::move(ranks)),
      ground_(static_cast<std::uint32_t>(ranks_.size())),
      stores_(ground_ / partSize + 1),
      heads_(ground_, kNone),
      slots_(ground_, kNone) {
  ranks_.push_back(kNone);
  while (partSize >> partBits_ > 1) ++partBits_;
  for (Store& store : stores_)
    store.bundles.reserve(kBundlesPerNode * std::min<std::size_t>(partSize, ground_));
}

void ShrinkingGraph::addEdge(std::uint32_t a, std::uint32_t b, double weight) {
  const std::uint32_t owner = ownerOf(a, b);
  auto& [bundles, firstFree] = stores_[owner >> partBits_];
  std::uint32_t& head = heads_[owner];
  if (head == kNone || bundles[head].count == Bundle::kCapacity) {
    if (firstFree == kNone) {
      firstFree = static_cast<std::uint32_t>(bundles.size());
      bundles.emplace_back().next = kNone;
    }
    const std::uint32_t fresh = firstFree;
    firstFree = std::exchange(bundles[fresh].next, head);
    bundles[fresh].count = 0;
    head = fresh;
  }
  Bundle& bundle = bundles[head];
  bundle.ends[bundle.count] = a ^ b ^ owner;
  bundle.weights[bundle.count++] = weight;
}

// Merges parallel edges, frees them and sorts the neighbours, lightest first.
void ShrinkingGraph::collectNeighbours(std::uint32_t node, std::vector<Neighbour>& neighbours) {
  auto& [bundles, firstFree] = stores_[node >> partBits_];
  std::uint32_t groundSlot = kNone;
  const auto slotOf = [&](std::uint32_t end) -> std::uint32_t& {
    return end == ground_ ? groundSlot : slots_[end];
  };
  neighbours.clear();
  for (std::uint32_t at = heads_[node]; at != kNone;) {
    Bundle& bundle = bundles[at];
    for (std::size_t e = 0; e < bundle.count; ++e) {
      std::uint32_t& slot = slotOf(bundle.ends[e]);
      if (slot == kNone) {
        slot = static_cast<std::uint32_t>(neighbours.size());
        neighbours.push_back({bundle.ends[e], 0});
      }
      neighbours[slot].weight += bundle.weights[e];
    }
    const std::uint32_t next = std::exchange(bundle.next, firstFree);
    firstFree = std::exchange(at, next);
  }
  for (const Neighbour& neighbour : neighbours) slotOf(neighbour.node) = kNone;
  std::sort(neighbours.begin(), neighbours.end(),
            [](const Neighbour& p, const Neighbour& q) { return p.weight < q.weight; });
}

void ShrinkingGraph::eliminate(Context& context, FactorColumns& columns) {
  std::vector<Neighbour> neighbours;
  Values cumulative;
  std::uint64_t random = 1;
  columns.ends.reserve(columns.order.size());
  columns.pivots.reserve(columns.order.size());
  for (const std::uint32_t node : columns.order) {
    collectNeighbours(node, neighbours);
    const std::size_t degree = neighbours.size();
    cumulative.resize(degree);
    double total = 0;
    for (std::size_t k = 0; k < degree; ++k) cumulative[k] = total += neighbours[k].weight;
    const double inversePivot = 1 / (total + 1e-300);
    for (std::size_t k = 0; k < degree; ++k) {
      const double share = neighbours[k].weight * inversePivot;
      if (neighbours[k].node != ground_) {
        columns.nodes.push_back(neighbours[k].node);
        columns.shares.push_back(share);
      }
      if (k + 1 == degree) break;
      // One heavier neighbour, drawn by weight, takes all of this one's edges to the heavier ones.
      const double heavier = total - cumulative[k];
      const double draw = cumulative[k] + nextUniform(random) * heavier;
      std::size_t partner = k + 1;
      for (std::size_t span = degree - partner; span > 1; span -= span / 2) {
        partner += cumulative[partner + span / 2 - 1] < draw ? span / 2 : 0;
      }
      addEdge(neighbours[k].node, neighbours[partner].node, share * heavier);
    }
    columns.ends.push_back(columns.nodes.size());
    columns.pivots.push_back(total);
    if (columns.ends.size() % 1024 == 0) context.checkpoint();
  }
}

}  // namespace toland
