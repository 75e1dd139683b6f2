// Minimises the semi-dual J at one ε, by accelerated steps under the safeguard of safeguard.h.
#pragma once

#include "minimize/stopping.h"
#include "runtime/context.h"
#include "semidual/semidual.h"

namespace toland {

enum class Method : std::uint8_t { kLbfgs, kNewton };
// A guess is given up if it looks far from the solution, or proves to be.
enum class Start : std::uint8_t { kCold, kGuess };
enum class Outcome : std::uint8_t { kSolved, kStopped, kPoorGuess };

// The methods take turns, starting with `method`, and each goes on for as long as it keeps halving
// the error. `method` is left at the last one. Unless the guess was poor, the objective's last
// evaluation is at the best point reached.
Outcome minimize(Context& context, SemiDual& objective, const Tolerances& tolerances, Start start,
                 Method& method, Budget& budget);

}  // namespace toland
