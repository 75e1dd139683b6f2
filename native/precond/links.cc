#include "precond/links.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace toland {
namespace {

// A tile and a half of the spatial order: a few cells of the k-d tree, at a fixed cost for each
// node.
constexpr std::size_t kNeighbourWindow = 12;

}  // namespace

// Each node is linked to the next in the spatial order, and to the nearest of the few after that.
std::vector<Link> neighbourLinksOf(const LinkGraph& graph, const Cloud& columns, double blurArea) {
  if (columns.dim > kMaxFixedDim) return {};
  const std::size_t count = graph.masses.size();
  std::vector<const double*> places(count);
  for (std::size_t i = columns.size(); i-- > 0;) places[graph.nodes[i]] = columns.point(i);
  std::vector<Link> neighbourLinks;
  neighbourLinks.reserve(2 * count);
  const auto linkToNearest = [&](std::size_t node, std::size_t first, std::size_t end) {
    std::size_t nearest = first;
    double least = HUGE_VAL;
    for (std::size_t other = first; other < end; ++other) {
      const double square = squaredDistance(places[node], places[other], columns.dim);
      nearest = square < least ? other : nearest;
      least = std::min(least, square);
    }
    const double mass = std::min(graph.masses[node], graph.masses[nearest]);
    neighbourLinks.push_back({static_cast<std::uint32_t>(node), static_cast<std::uint32_t>(nearest),
                              mass * std::sqrt(blurArea / (blurArea + least))});
  };
  for (std::size_t node = 0; node + 1 < count; ++node) {
    linkToNearest(node, node + 1, node + 2);
    if (node + 2 < count)
      linkToNearest(node, node + 2, std::min(node + 1 + kNeighbourWindow, count));
  }
  return neighbourLinks;
}

std::vector<Link> linkStars(const SparsePlan& plan, const LinkGraph& graph) {
  std::vector<Link> links;
  links.reserve(plan.entries.size());
  for (std::size_t row = 0, at = 0; row < plan.ends.size(); ++row) {
    const std::uint32_t hub = graph.nodes[plan.hubs[row]];
    for (; at < plan.ends[row]; ++at) {
      const std::uint32_t node = graph.nodes[plan.entries[at].column];
      if (node != hub) links.push_back({hub, node, plan.entries[at].mass});
    }
  }
  return links;
}

}  // namespace toland
