#pragma once

#include "minimize/safeguard.h"

namespace toland {

// J's height above its minimum is about the mean squared distance that the plans have yet to move.
// In units of ε, this is half a blur: a guess that is farther off is no better than ε-scaling.
constexpr double kHeightOfNearGuess = 0.25;

// A method that is usually far faster than the plain update, and promises nothing.
class Accelerator {
 public:
  Accelerator() = default;
  Accelerator(const Accelerator&) = delete;
  Accelerator& operator=(const Accelerator&) = delete;
  virtual ~Accelerator() = default;

  // Evaluates the objective at `point.x`, with whatever the next step needs.
  virtual void evaluate(Iterate& point) = 0;

  // Whether the point just evaluated is a better start than ε-scaling would give.
  virtual bool isNear(const Iterate& here) = 0;

  // Looks for a point that the safeguard admits, in a bounded number of passes. If it returns true,
  // that is `next`, and the objective's last evaluation.
  virtual bool step(const Iterate& here, const Safeguard& safeguard, Iterate& next) = 0;
};

}  // namespace toland
