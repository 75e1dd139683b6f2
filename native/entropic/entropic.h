// The entropic problems of the core. Clouds come centred, and scaled to a spread near 1.
#pragma once

#include <optional>
#include <vector>

#include "geometry/box.h"
#include "geometry/cloud.h"
#include "runtime/context.h"

namespace toland {

struct Problem {
  enum class Kind {
    kSelf,           // the transport of `rows` to itself
    kTransport,      // the transport of `rows` to one target
    kExtrapolation,  // the K-to-1 extrapolation from the targets through `rows`
  };

  [[nodiscard]] bool moves() const { return kind == Kind::kExtrapolation; }

  Kind kind = Kind::kSelf;
  Cloud rows;
  std::vector<Cloud> targets;
  Values weights;   // λ, one for each target
  double time = 1;  // t, where the rows move
  double epsilon = 0;
  double tolerance = 0;  // on each plan's L1 marginal error
  double stationarityTolerance = 0;
  Values sizes;  // of the coordinates: the units of the stationarity
  std::size_t maxIterations = 0;
  std::optional<double> sistaStep;  // if set, run SISTA with this fixed step

  bool allowsSingle = false;   // whether passes before the last may run in float32
  bool prefersNewton = false;  // if so, Newton's method runs without L-BFGS being tried first

  // A guess, or empty. It is dropped if it turns out worse than a start from coarse clouds.
  Values startPoints;
  std::vector<Values> startPotentials;

  Box box;  // for Z
};

struct Plan {
  Values potential;     // h
  Values rowPotential;  // φ
  Values images;        // B, the barycentric images of the rows
  double value = 0;     // OT_ε
  double cost = 0;      // Σ π |z − x|²
  double marginalError = 0;
};

struct Solution {
  Values points;  // Z, where it moves
  std::vector<Plan> plans;
  double stationarity = 0;
  std::size_t iterations = 0;
  double reachedEpsilon = 0;   // the wider ε at which ε-scaling ran out of iterations, if it did
  bool prefersNewton = false;  // whether it took Newton's method
  double passes = 0;           // a coarse pass counts by its share of the points
};

// Solves independent problems, side by side.
std::vector<Solution> solveAll(Context& context, const std::vector<Problem>& problems);

}  // namespace toland
