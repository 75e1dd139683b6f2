#pragma once

#include "geometry/cloud.h"

namespace toland {

// How particles answer a gradient. Each has the curvature M = I + AᵀA, where A has the row
// √(weight·p/ε) x̃ for each of its entries. M is factored as it is, or through I + AAᵀ if the
// particle has fewer entries than dimensions.
class ParticleBlocks {
 public:
  explicit ParticleBlocks(std::size_t dim) : dim_(dim) {}

  void clear();

  // Adds a particle whose `count` entries have these offsets x̃ and stiffnesses weight·p/ε.
  void add(const double* offsets, const double* stiffnesses, std::size_t count);

  // gradient ← M⁻¹force, given the particle's offsets again.
  void apply(std::size_t particle, const double* offsets, double* gradient) const;

 private:
  struct Block {
    std::size_t at;     // in factors_
    std::size_t order;  // the dimension, or the entries if they are fewer
  };

  std::size_t dim_;
  std::vector<Block> blocks_;
  Values factors_;  // L by rows, with 1/Lᵢᵢ on the diagonal; then √stiffness, if by entries
  mutable Values scratch_;
};

}  // namespace toland
