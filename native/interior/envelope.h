#pragma once

#include <algorithm>
#include <stdexcept>

#include "interior/support.h"
#include "runtime/context.h"

namespace toland {

// A symmetric matrix on the columns, in which those that share a row are coupled. They are ranked
// by reverse Cuthill–McKee, a breadth-first search that keeps the factor near the diagonal.
class Envelope {
 public:
  // Throws TooLarge if the entries would take more than `mostBytes`.
  Envelope(const Layout& layout, const Support& support, double mostBytes);

  double& at(std::size_t column, std::size_t other) {
    const auto [low, high] = std::minmax(ranks_[column], ranks_[other]);
    return entries_[diagonals_[high] - (high - low)];
  }

  void factorize(Context& context);
  // x ← A⁻¹x, with x indexed by column.
  void solve(Context& context, Values& x) const;

 private:
  Indices ranks_;
  Indices firsts_;  // by rank: the first rank that its row stores
  std::vector<std::size_t> diagonals_;
  Values entries_;
};

// A solve that would need more memory than it is allowed.
struct TooLarge : std::runtime_error {
  using std::runtime_error::runtime_error;
};

}  // namespace toland
