// When an iteration ends.
#pragma once

#include <cmath>
#include <cstddef>

namespace toland {

struct Tolerances {
  double marginal;
  double stationarity;
};

// The iterations that one solve may spend, over all its stages.
struct Budget {
  std::size_t used = 0;
  std::size_t limit = 0;
};

// Tells when an error has not halved for `patience` iterations.
class Progress {
 public:
  explicit Progress(std::size_t patience) : patience_(patience) {}

  // Call once for each iteration.
  bool hasStalled(double error) {
    if (error <= mark_ / 2) {
      mark_ = error;
      idle_ = 0;
    }
    return idle_++ >= patience_;
  }

 private:
  std::size_t patience_;
  std::size_t idle_ = 0;
  double mark_ = HUGE_VAL;
};

}  // namespace toland
