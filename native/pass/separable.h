// A pass between two grids. There ⟨z,x⟩ is a sum over the axes, so
//
//   log Σₓ exp(⟨z,x⟩/ε + u(x))
//
// is a transform along each axis in turn, and each of those needs only a few terms.
#pragma once

#include <vector>

#include "geometry/cloud.h"
#include "runtime/context.h"

namespace toland {

// The cells of a cloud, on the product of the values that its coordinates take.
struct Lattice {
  explicit Lattice(const Cloud& cloud);

  std::vector<Values> axes;        // ascending
  std::vector<std::size_t> cells;  // by point; the last axis varies fastest
  std::size_t cellCount = 1;
};

// Whether both are grids, and full enough for a separable pass to pay.
bool suitsSeparablePass(const Cloud& rows, const Cloud& columns);

// For each point z of `to`: log₂ Σ 2^(scale·⟨z,x⟩ + offsetₓ) over the points x of `from`. At most
// the share `slack` of each sum is left out.
Values separableLogSums(Context& context, const Lattice& from, const Values& offsets,
                        const Lattice& to, double scale, double slack);

}  // namespace toland
