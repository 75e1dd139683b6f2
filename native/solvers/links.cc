#include "solvers/links.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace toland {
namespace {

constexpr double kWideFraction = 0.12;
constexpr double kFractionDecay = 11;
constexpr std::size_t kTieWindow = 12;

// The column with the row's largest weight, which is 1.
std::size_t heaviestColumn(const Panel& panel, std::size_t lanes, std::size_t lane) {
  const std::uint32_t tile = panel.bestTiles[lane];
  const std::uint32_t* found = std::lower_bound(panel.tiles, panel.tiles + panel.visited - 1, tile);
  const double* weights =
      panel.weights + static_cast<std::size_t>(found - panel.tiles) * kTile * lanes;
  std::size_t c = kTile - 1;
  while (c > 0 && !(weights[c * lanes + lane] >= 1)) --c;
  return *found * kTile + c;
}

}  // namespace

// Each node is tied to the next in the spatial order, and to the nearest of the few after that.
std::vector<Link> tiesOf(const LinkGraph& graph, const Cloud& columns, double blurArea) {
  if (columns.dim > kMaxFixedDim) return {};
  const std::size_t count = graph.masses.size();
  std::vector<const double*> places(count);
  for (std::size_t i = columns.size(); i-- > 0;) places[graph.nodes[i]] = columns.point(i);
  std::vector<Link> ties;
  ties.reserve(2 * count);
  const auto tieToNearest = [&](std::size_t node, std::size_t first, std::size_t end) {
    std::size_t nearest = first;
    double least = HUGE_VAL;
    for (std::size_t other = first; other < end; ++other) {
      const double square = squaredDistance(places[node], places[other], columns.dim);
      nearest = square < least ? other : nearest;
      least = std::min(least, square);
    }
    const double mass = std::min(graph.masses[node], graph.masses[nearest]);
    ties.push_back({static_cast<std::uint32_t>(node), static_cast<std::uint32_t>(nearest),
                    mass * std::sqrt(blurArea / (blurArea + least))});
  };
  for (std::size_t node = 0; node + 1 < count; ++node) {
    tieToNearest(node, node + 1, node + 2);
    if (node + 2 < count) tieToNearest(node, node + 2, std::min(node + 1 + kTieWindow, count));
  }
  return ties;
}

void LinkSampler::begin(const LinkGraph& graph, std::size_t chunk) {
  for (const std::uint32_t node : met_) due_[node] = 0;
  met_.clear();
  due_.resize(graph.masses.size());
  graph_ = &graph;
  chunk_ = chunk;
}

double& LinkSampler::dueOf(std::uint32_t node) {
  if (due_[node] == 0) {
    // A phase in (0, 1], spread evenly over nodes and chunks by two irrational steps.
    const auto phase = node * 0xC13FA9A9U + static_cast<std::uint32_t>(chunk_) * 0x91E10DA5U;
    due_[node] = graph_->masses[node] * (phase + 1.0) * 0x1p-32;
    met_.push_back(node);
  }
  return due_[node];
}

void LinkSampler::sample(const Panel& panel, std::size_t lanes, const double* rowMasses,
                         std::size_t rowCount, std::vector<Link>& links) {
  const Indices& nodes = graph_->nodes;
  // An entry is kept for certain once it holds `fraction` of its node's mass. A concentrated row
  // can afford a small fraction: it has few entries, and its weak ones may be the only bridges.
  std::array<std::uint32_t, kMaxLanes> hubs{};
  std::array<double, kMaxLanes> fractions{};
  std::array<double, kMaxLanes> scales{};  // weight × scale = π/fraction
  for (std::size_t lane = 0; lane < rowCount; ++lane) {
    const double peak = 1 / panel.rowSums[lane];
    hubs[lane] = nodes[std::min(heaviestColumn(panel, lanes, lane), nodes.size() - 1)];
    fractions[lane] = kWideFraction * std::exp(-kFractionDecay * peak);
    scales[lane] = rowMasses[lane] * peak / fractions[lane];
  }
  for (std::size_t at = 0; at < panel.visited * kTile; ++at) {
    const std::size_t column = panel.tiles[at / kTile] * kTile + at % kTile;
    if (column >= nodes.size()) break;
    const double* weights = panel.weights + at * lanes;
    double total = 0;
    for (std::size_t lane = 0; lane < lanes; lane += 2) {
      total += weights[lane] * scales[lane] + weights[lane + 1] * scales[lane + 1];
    }
    const std::uint32_t node = nodes[column];
    double& due = dueOf(node);
    if (total < due) {
      due -= total;
      continue;
    }
    const double mass = graph_->masses[node];
    for (std::size_t lane = 0; lane < rowCount; ++lane) {
      const double amount = weights[lane] * scales[lane];
      if (amount < mass) {
        due -= amount;
        if (due > 0) continue;
        due += mass;
      }
      if (node != hubs[lane])
        links.push_back({hubs[lane], node, fractions[lane] * std::max(amount, mass)});
    }
  }
}

}  // namespace toland
