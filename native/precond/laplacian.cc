#include "precond/laplacian.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace toland {
namespace {

// In units of ε. A longer step would change a column's sum over 150-fold.
constexpr double kTrustedStep = 5;

constexpr std::uint32_t kNone = std::numeric_limits<std::uint32_t>::max();

double nextUniform(std::uint64_t& state) {
  state = state * 6364136223846793005ULL + 1442695040888963407ULL;
  return static_cast<double>(state >> 11U) * 0x1p-53;
}

}  // namespace

void LaplacianFactor::factor(Context& context, const std::vector<Link>& links,
                             const std::vector<Link>& neighbourLinks, double neighbourStrength,
                             std::size_t count) {
  // Every second node, then every fourth, and so on. On a k-d order this thins the cloud evenly,
  // like a multigrid, and walks memory forwards.
  order_.clear();
  ranks_.resize(count);
  for (std::size_t stride = 1; stride <= count; stride *= 2) {
    for (std::size_t node = stride - 1; node < count; node += 2 * stride) {
      ranks_[node] = static_cast<std::uint32_t>(order_.size());
      order_.push_back(static_cast<std::uint32_t>(node));
    }
  }
  ranks_.push_back(kNone);
  heads_.assign(count, kNone);
  slots_.assign(count + 1, kNone);
  bundles_.clear();
  bundles_.reserve(count + (links.size() + neighbourLinks.size()) / Bundle::kCapacity);
  freeBundle_ = kNone;
  random_ = 1;
  for (const Link& link : neighbourLinks)
    addEdge(link.from, link.to, neighbourStrength * link.weight);
  for (std::size_t at = 0; at < links.size(); ++at) {
    addEdge(links[at].from, links[at].to, links[at].weight);
    if (at % 65536 == 0) context.checkpoint();
  }

  ends_.clear();
  nodes_.clear();
  shares_.clear();
  pivots_.clear();
  nodes_.reserve(2 * links.size());
  shares_.reserve(2 * links.size());
  for (const std::uint32_t node : order_) {
    eliminate(node);
    if (ends_.size() % 1024 == 0) context.checkpoint();
  }
  grounded_ = false;
}

void LaplacianFactor::ground() {
  grounded_ = true;
  inversePivots_.resize(pivots_.size());
  for (std::size_t rank = 0; rank < pivots_.size(); ++rank)
    inversePivots_[rank] = 1 / pivots_[rank];
}

void LaplacianFactor::addEdge(std::uint32_t a, std::uint32_t b, double weight) {
  const bool aFirst = ranks_[a] < ranks_[b];
  const std::uint32_t owner = aFirst ? a : b;
  std::uint32_t& head = heads_[owner];
  if (head == kNone || bundles_[head].count == Bundle::kCapacity) {
    if (freeBundle_ == kNone) {
      freeBundle_ = static_cast<std::uint32_t>(bundles_.size());
      bundles_.emplace_back().next = kNone;
    }
    const std::uint32_t fresh = freeBundle_;
    freeBundle_ = std::exchange(bundles_[fresh].next, head);
    bundles_[fresh].count = 0;
    head = fresh;
  }
  Bundle& bundle = bundles_[head];
  bundle.ends[bundle.count] = aFirst ? b : a;
  bundle.weights[bundle.count++] = weight;
}

// Merges parallel edges, frees them and sorts the neighbours, lightest first.
void LaplacianFactor::collectNeighbours(std::uint32_t node) {
  neighbours_.clear();
  for (std::uint32_t at = heads_[node]; at != kNone;) {
    Bundle& bundle = bundles_[at];
    for (std::size_t e = 0; e < bundle.count; ++e) {
      std::uint32_t& slot = slots_[bundle.ends[e]];
      if (slot == kNone) {
        slot = static_cast<std::uint32_t>(neighbours_.size());
        neighbours_.push_back({bundle.ends[e], 0});
      }
      neighbours_[slot].weight += bundle.weights[e];
    }
    const std::uint32_t next = std::exchange(bundle.next, freeBundle_);
    freeBundle_ = std::exchange(at, next);
  }
  for (const Neighbour& neighbour : neighbours_) slots_[neighbour.node] = kNone;
  std::sort(neighbours_.begin(), neighbours_.end(),
            [](const Neighbour& p, const Neighbour& q) { return p.weight < q.weight; });
}

void LaplacianFactor::eliminate(std::uint32_t node) {
  collectNeighbours(node);
  const std::size_t degree = neighbours_.size();
  cumulative_.resize(degree);
  double total = 0;
  for (std::size_t k = 0; k < degree; ++k) cumulative_[k] = total += neighbours_[k].weight;
  const double inversePivot = 1 / (total + 1e-300);
  for (std::size_t k = 0; k < degree; ++k) {
    const double share = neighbours_[k].weight * inversePivot;
    nodes_.push_back(neighbours_[k].node);
    shares_.push_back(share);
    if (k + 1 == degree) break;
    // One heavier neighbour, drawn by weight, takes all of this one's edges to the heavier ones.
    const double heavier = total - cumulative_[k];
    const double draw = cumulative_[k] + nextUniform(random_) * heavier;
    std::size_t partner = k + 1;
    for (std::size_t span = degree - partner; span > 1; span -= span / 2) {
      partner += cumulative_[partner + span / 2 - 1] < draw ? span / 2 : 0;
    }
    addEdge(neighbours_[k].node, neighbours_[partner].node, share * heavier);
  }
  ends_.push_back(nodes_.size());
  pivots_.push_back(total);
}

// Each node in turn shares its value among the neighbours that outlast it.
void LaplacianFactor::passOn(double* x) const {
  for (std::size_t rank = 0, at = 0; rank < order_.size(); ++rank) {
    const double value = x[order_[rank]];
    for (; at < ends_[rank]; ++at) x[nodes_[at]] += shares_[at] * value;
  }
}

// A node moves by gradient/pivot against its neighbours, and exponentials can be trusted over only
// a few units. A node that stands for many spans a longer distance, and may move more. Damping the
// diagonal instead would also hold back the smooth modes, which are safe and slow to converge.
// Without the span, the benchmark's families take 5% more passes, and the worst 64%.
void LaplacianFactor::restrain(const Values& gradient, const Values& masses, double error) {
  gathered_ = gradient;
  gatheredMasses_ = masses;
  passOn(gathered_.data());
  passOn(gatheredMasses_.data());
  inversePivots_.resize(order_.size());
  for (std::size_t rank = 0; rank < order_.size(); ++rank) {
    const std::uint32_t node = order_[rank];
    const double span =
        std::sqrt(std::max(gatheredMasses_[node] * static_cast<double>(order_.size()), 1.0));
    const double expected = std::abs(gathered_[node]) + error * gatheredMasses_[node] / span;
    inversePivots_[rank] = 1 / (pivots_[rank] + expected / (kTrustedStep * std::sqrt(span)));
  }
}

void LaplacianFactor::solve(double* x) const {
  passOn(x);
  if (grounded_) x[order_.size()] = 0;
  for (std::size_t rank = order_.size(); rank-- > 0;) {
    double value = x[order_[rank]] * inversePivots_[rank];
    for (std::size_t at = rank == 0 ? 0 : ends_[rank - 1]; at < ends_[rank]; ++at) {
      value += shares_[at] * x[nodes_[at]];
    }
    x[order_[rank]] = value;
  }
}

}  // namespace toland
