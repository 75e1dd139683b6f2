#pragma once

#include "interior/certificate.h"
#include "interior/support.h"
#include "runtime/context.h"

namespace toland {

// A point of the interior-point method, on a support that only grows. Pricing all pairs shows
// which ones it lacks, and they join so that every slack stays positive.
class WorkingSet {
 public:
  // The start's plans may list any pairs, in any order. `barrier` is the least slack that they get.
  WorkingSet(Context& context, const WeakTransport& problem, const PrimalDual& start,
             double barrier);

  // Prices every pair. The best of those with a negative slack are noted for `grow`.
  Certificate price();
  void grow(double barrier);

  // Σ sπσ: the duality gap on the support, if the point is feasible.
  [[nodiscard]] double complementarity(const Variables& point) const;

  const Layout layout;
  Support support;
  Variables at;
  // By edge, then by bound. The central path has πσ = μw, where the share w is the smaller mass at
  // an edge's ends, so that light points count too.
  Values shares;
  Values strengths;

 private:
  struct Offer {
    std::uint32_t column;
    double mass;
  };

  std::vector<Values> offerBestPairs(const Values& points);
  void startBounds(double barrier);
  [[nodiscard]] Values potentialOf(std::size_t k) const;
  [[nodiscard]] double score(const Values& points, std::size_t group, std::size_t column) const;
  [[nodiscard]] double rowPotential(std::size_t group) const;

  Context& context_;
  const WeakTransport& problem_;
  std::vector<std::vector<Offer>> offers_;  // by group
};

}  // namespace toland
