// Many rows within a few blurs of each other see the same columns, and their plan has low rank.
// That is so under a wide blur, and where particles collapse.
//
// Take a box of rows z = z₀ + δz. With wᵢ the plan's row at z₀, and x̄ its mean,
//
//   exp((φ(z) − φ(z₀) − ⟨δz,x̄⟩)/ε) = S(z) = Σᵢ wᵢ Πₖ exp(δzₖ(xᵢₖ − x̄ₖ)/ε),
//
// and S ≥ 1 by Jensen's inequality. S is found at a grid of Chebyshev nodes, and interpolated. The
// transpose of that gives the column sums. So a box costs (rows + columns) × nodes, and not rows ×
// columns. Each axis gets the nodes that keep a proven bound on the error within the pass's slack.
#pragma once

#include <vector>

#include "geometry/cloud.h"
#include "runtime/buffer.h"
#include "runtime/context.h"

namespace toland {

// What expansions need to know of the columns.
struct ColumnScales {
  Values lifts;  // by column, padded to whole tiles: log₂ of the weight of its error, over its mass
  Values extents;  // by axis: the largest |x|
};

// One thread's expansion of one box after another.
class Expansion {
 public:
  // Keeps references to its arguments.
  Expansion(Context& context, const ColumnScales& scales) : context_(context), scales_(scales) {}

  // Whether as many rows, each of which visits this many tiles, could gain at all.
  static bool mayPay(std::size_t dim, std::size_t rows, double reach);

  // Prepares for rows [first, first + count). Returns false if panels would be as fast. `panel` is
  // scratch memory.
  bool fit(const Sweep& sweep, std::size_t first, std::size_t count, Panel panel);

  // Writes the rows' results, and adds to `columnSums` unless that is null.
  void run(const Sweep& sweep, double* columnSums);

  [[nodiscard]] const Indices& tiles() const { return tiles_; }
  [[nodiscard]] double cost() const { return cost_; }  // as a number of pairs
  // Of the row at the centre: the tiles that it visits, its best, and 1 over its largest share.
  [[nodiscard]] std::size_t reach() const { return reach_; }
  [[nodiscard]] std::uint32_t bestTile() const { return bestTile_; }
  [[nodiscard]] double breadth() const { return breadth_; }

 private:
  void findBox(const Sweep& sweep);
  bool tryCentre(const Sweep& sweep, Panel panel);
  void listTiles(const Sweep& sweep, std::size_t level, std::size_t first);
  bool chooseNodes(const Sweep& sweep);
  [[nodiscard]] double costWith(const Sweep& sweep, std::size_t tileCount) const;
  void transform(std::size_t dim, bool transposed);

  Context& context_;
  const ColumnScales& scales_;
  Cell cell_{};
  Indices tiles_;
  double cost_ = 0;
  std::size_t reach_ = 0;
  std::uint32_t bestTile_ = 0;
  double breadth_ = 0;
  Values tensor_;
  Values spare_;
  Buffer<double> scratch_;
  std::size_t scratchSize_ = 0;
};

}  // namespace toland
