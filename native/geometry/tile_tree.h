#pragma once

#include <vector>

#include "geometry/cloud.h"
#include "kernels/kernels.h"

namespace toland {

// Boxes over runs of tiles, each with a plane that lies above a potential on its points.
// A constant bound would not do: potentials slope by the distance transported, far above the blur.
class TileTree {
 public:
  // Empty if the cloud has too many dimensions, or too few points, to gain from a tree.
  explicit TileTree(const Cloud& cloud);

  // Makes the nodes bound factor·values[i].
  void fit(const double* values, double factor);

  [[nodiscard]] std::size_t levelCount() const { return levels_.size(); }
  [[nodiscard]] const Node* const* levels() const { return starts_.data(); }

 private:
  void buildLeaves();
  void buildParents();
  template <std::size_t Dim>
  void fitLevels(const double* values, double factor);

  const Cloud& cloud_;
  std::vector<std::vector<Node>> levels_;
  std::vector<std::size_t> counts_;  // per level, without the padding
  std::vector<const Node*> starts_;
  Values regression_;  // size × dim: a tile's least-squares slope is Σ regressionᵢ valueᵢ
};

}  // namespace toland
