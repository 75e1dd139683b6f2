#include "geometry/best_pairs.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <utility>

#include "geometry/tile_tree.h"

namespace toland {
namespace {

using Scored = std::pair<double, std::uint32_t>;

// Branch and bound over the tile tree, best child first.
class RowSearch {
 public:
  RowSearch(const Cloud& columns, const TileTree& tree, const Values& potential, std::size_t limit,
            const Excess& excess)
      : columns_(columns), tree_(tree), potential_(potential), limit_(limit), excess_(excess) {}

  const std::vector<Scored>& run(std::size_t row, const double* z, double floor) {
    row_ = row;
    z_ = z;
    floor_ = floor;
    base_ = excess_ ? floor : 0;
    least_ = excess_ ? 0 : floor;
    heap_.clear();
    if (tree_.levelCount() == 0) {
      scan(0, columns_.size());
    } else {
      descend(tree_.levelCount() - 1, 0);
    }
    std::sort_heap(heap_.begin(), heap_.end(), std::greater<>());
    return heap_;
  }

 private:
  // A tile's sums run side by side, which hides the latency of each.
  void scan(std::size_t first, std::size_t end) {
    const std::size_t dim = columns_.dim;
    std::array<double, kTile> products{};
    for (; first < end; first += kTile) {
      const std::size_t count = std::min(kTile, end - first);
      const double* points = columns_.point(first);
      if (count == kTile) {
        products.fill(0);
        for (std::size_t k = 0; k < dim; ++k) {
          for (std::size_t i = 0; i < kTile; ++i) products[i] += z_[k] * points[i * dim + k];
        }
      } else {
        for (std::size_t i = 0; i < count; ++i)
          products[i] = innerProduct(z_, points + i * dim, dim);
      }
      offer(first, count, products.data());
    }
  }

  void offer(std::size_t first, std::size_t count, const double* products) {
    for (std::size_t i = first; i < first + count; ++i) {
      double score = products[i - first] - potential_[i];
      if (!(score > floor_)) continue;
      if (excess_) score = excess_(row_, i);
      if (!(score > least_)) continue;
      if (heap_.size() == limit_) {
        std::pop_heap(heap_.begin(), heap_.end(), std::greater<>());
        heap_.pop_back();
      }
      heap_.emplace_back(score, static_cast<std::uint32_t>(i));
      std::push_heap(heap_.begin(), heap_.end(), std::greater<>());
      if (heap_.size() == limit_) least_ = heap_.front().first;
      floor_ = base_ + least_;
    }
  }

  // The node's plane, raised by more than its rounding error.
  [[nodiscard]] double boundOf(const Node& node) const {
    double bound = node.top;
    double size = std::abs(node.top);
    for (std::size_t k = 0; k < columns_.dim; ++k) {
      const double atCentre = z_[k] * node.centre[k];
      const double rise = std::abs(z_[k] + node.slope[k]) * node.half[k];
      bound += atCentre + rise;
      size += std::abs(atCentre) + rise;
    }
    return bound + 1e-14 * size;
  }

  void descend(std::size_t level, std::size_t first) {
    std::array<std::pair<double, std::size_t>, kFanOut> children;
    for (std::size_t c = 0; c < kFanOut; ++c) {
      children[c] = {boundOf(tree_.levels()[level][first + c]), first + c};
    }
    for (;;) {
      auto& [bound, child] = *std::max_element(children.begin(), children.end());
      if (!(bound > std::max(floor_, -1e300))) return;  // padding nodes lie below that
      bound = -HUGE_VAL;
      if (level > 0) {
        descend(level - 1, child * kFanOut);
      } else {
        scan(child * kTile, std::min((child + 1) * kTile, columns_.size()));
      }
    }
  }

  const Cloud& columns_;
  const TileTree& tree_;
  const Values& potential_;
  std::size_t limit_;
  const Excess& excess_;
  std::size_t row_ = 0;
  const double* z_ = nullptr;
  double base_ = 0;           // what the heap's scores are measured from
  double least_ = 0;          // the score that enters the heap
  double floor_ = 0;          // their sum
  std::vector<Scored> heap_;  // the smallest score on top
};

}  // namespace

Pairs bestPairs(Context& context, const Values& rows, const Cloud& columns, const Values& potential,
                const Values& floors, std::size_t limit, const Excess& excess) {
  constexpr std::size_t kChunkRows = 128;
  TileTree tree(columns);
  tree.fit(potential.data(), -1);
  std::vector<Pairs> chunks((floors.size() + kChunkRows - 1) / kChunkRows);
  const auto task = [&](std::size_t chunk, std::size_t /*worker*/) {
    RowSearch search(columns, tree, potential, limit, excess);
    Pairs found;
    const std::size_t end = std::min((chunk + 1) * kChunkRows, floors.size());
    for (std::size_t j = chunk * kChunkRows; j < end; ++j) {
      context.checkpoint();
      for (const auto& [score, column] : search.run(j, &rows[j * columns.dim], floors[j])) {
        found.rows.push_back(static_cast<std::uint32_t>(j));
        found.columns.push_back(column);
        found.scores.push_back(score);
      }
    }
    chunks[chunk] = std::move(found);
  };
  context.parallelFor(chunks.size(), 300 * static_cast<double>(floors.size()), task);

  Pairs pairs;
  for (const Pairs& chunk : chunks) {
    context.checkpoint();
    pairs.rows.insert(pairs.rows.end(), chunk.rows.begin(), chunk.rows.end());
    pairs.columns.insert(pairs.columns.end(), chunk.columns.begin(), chunk.columns.end());
    pairs.scores.insert(pairs.scores.end(), chunk.scores.begin(), chunk.scores.end());
  }
  return pairs;
}

}  // namespace toland
