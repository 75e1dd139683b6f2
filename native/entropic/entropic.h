// The entropic problems of the core. Clouds come centred, and scaled to a spread near 1.
#pragma once

#include <vector>

#include "geometry/box.h"
#include "geometry/cloud.h"
#include "runtime/context.h"

namespace toland {

// With no target: the transport of `rows` to itself.
// With time = 0: the transport of `rows` to one target.
// With time > 1: the K-to-1 extrapolation from the targets to `rows`.
struct Problem {
  Cloud rows;
  std::vector<Cloud> targets;
  Values weights;  // λ, one for each target
  double time = 0;
  double epsilon = 0;
  double tolerance = 0;  // on each plan's L1 marginal error
  double stationarityTolerance = 0;
  Values sizes;  // of the coordinates: the units of the stationarity
  std::size_t maxIterations = 0;
  double step = 0;  // if positive, run fixed-step SISTA

  bool allowsSingle = false;  // whether passes before the last may run in float32
  bool isStiff = false;       // if so, Newton's method runs without L-BFGS being tried first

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
  bool isStiff = false;  // whether it took Newton's method
  double passes = 0;     // a coarse pass counts by its share of the points
};

// Solves independent problems, side by side.
std::vector<Solution> solveAll(Context& context, const std::vector<Problem>& problems);

}  // namespace toland
