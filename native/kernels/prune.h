// Chooses the tiles that a panel of rows visits. Included once per target.
//
// The plan's density Kⱼᵢ = πⱼᵢ/(bⱼaᵢ) has Σᵢ aᵢKⱼᵢ = 1. A tile is skipped only if the tree proves
// K < δ on all of it, so each row and each column loses at most the fraction δ of its mass.
#pragma once

constexpr double kLowest = -1e300;

// Each row's largest exponent in the tiles that were best before: a lower bound on its log-sum.
template <std::size_t Dim>
Vec largestInBestTiles(const Sweep& sweep, const Vec* z, const Panel& panel) {
  Vec floor = splat(kLowest);
  for (std::size_t lane = 0; lane < kLanes; ++lane) {
    const std::size_t tile = panel.bestTiles[lane];
    if (lane > 0 && tile == panel.bestTiles[lane - 1]) continue;
    const double* x = sweep.tiles + tile * Dim * kTile;
    Vec largest = splat(kLowest);
    for (std::size_t c = 0; c < kTile; ++c) {
      Vec exponent = splat(sweep.offsets[tile * kTile + c]);
      for (std::size_t k = 0; k < Dim; ++k) exponent += z[k] * x[k * kTile + c];
      largest = max(largest, exponent);
    }
    floor = max(floor, largest);
  }
  return floor;
}

// The same from the first column of some nodes, each of `span` tiles.
template <std::size_t Dim>
Vec largestInNodes(const Sweep& sweep, const Vec* z, const std::uint32_t* nodes, std::size_t count,
                   std::size_t span) {
  Vec floor = splat(kLowest);
  for (std::size_t at = 0; at < count; ++at) {
    const std::size_t tile = nodes[at] * span;
    if (tile >= sweep.tileCount) continue;
    Vec exponent = splat(sweep.offsets[tile * kTile]);
    for (std::size_t k = 0; k < Dim; ++k) exponent += z[k] * sweep.tiles[(tile * Dim + k) * kTile];
    floor = max(floor, exponent);
  }
  return floor;
}

// A narrow row keeps fewer nodes on any level. With more, its best tile may have been out of date.
constexpr std::size_t kUsualNodes = 16;

// Walks the tree level by level and compacts the survivors without a branch.
template <std::size_t Dim>
void selectTiles(const Sweep& sweep, const Vec* z, Vec logSumFloor, Panel& panel) {
  Vec threshold = logSumFloor + sweep.cutoff;
  const bool endsInSpare = sweep.levelCount % 2 == 1;
  std::uint32_t* parents = endsInSpare ? panel.spare : panel.tiles;
  std::uint32_t* children = endsInSpare ? panel.tiles : panel.spare;
  std::size_t count = 1;
  parents[0] = 0;
  for (std::size_t level = sweep.levelCount; level-- > 0;) {
    const Node* nodes = sweep.levels[level];
    if (count > kUsualNodes) {
      static_assert(kFanOut == 4);
      const std::size_t span = kFanOut << (2 * level);
      threshold =
          max(threshold, largestInNodes<Dim>(sweep, z, parents, count, span) + sweep.cutoff);
    }
    std::size_t kept = 0;
    for (std::size_t p = 0; p < count; ++p) {
      const std::size_t first = parents[p] * kFanOut;
      for (std::size_t child = first; child < first + kFanOut; ++child) {
        const Node& node = nodes[child];
        Vec bound = splat(node.top);
        for (std::size_t k = 0; k < Dim; ++k) {
          bound += z[k] * node.centre[k];
          bound += abs(z[k] + node.slope[k]) * node.half[k];
        }
        children[kept] = static_cast<std::uint32_t>(child);
        kept += anyAbove(bound, threshold) ? 1 : 0;
      }
    }
    std::uint32_t* const done = parents;
    parents = children;
    children = done;
    count = kept;
  }
  panel.visited = count;
}

inline void selectAllTiles(const Sweep& sweep, Panel& panel) {
  for (std::size_t tile = 0; tile < sweep.tileCount; ++tile) {
    panel.tiles[tile] = static_cast<std::uint32_t>(tile);
  }
  panel.visited = sweep.tileCount;
}
