// The core's own checks, against closed forms and plain sums. They need no Node, so they also run
// cross-compiled, under an emulator.
#include <algorithm>
#include <cmath>
#include <exception>
#include <iostream>
#include <numeric>
#include <random>
#include <stdexcept>
#include <string>

#include "entropic/entropic.h"
#include "exact/exact_transport.h"
#include "geometry/spatial_order.h"
#include "interior/envelope_cholesky.h"
#include "interior/interior_point.h"
#include "pass/pass.h"
#include "simd/dispatch.h"

namespace toland {
namespace {

class Checks {
 public:
  explicit Checks(const Kernels& kernels) : context_(kernels, 2) {}

  int run() {
    exponential();
    for (const std::size_t dim : {1, 2, 3, 5, 17}) passAgainstPlainSums(dim, 131, 0.01);
    for (const std::size_t dim : {1, 2}) passAgainstPlainSums(dim, 1100, 0.5);  // by expansions
    twoPoints();
    sameBitsOnAnyThreads();
    sideBySide();
    exactTransportOfADilate(50);   // on a dense matrix
    exactTransportOfADilate(200);  // by the simplex
    cholesky();
    exactExtrapolationOfADilate();
    stopsWhenAsked();
    return failures_;
  }

 private:
  void expect(const std::string& name, double error, double allowed) {
    if (error <= allowed) return;
    std::cout << "FAIL " << context_.kernels().name << " " << name << ": off by " << error << "\n";
    ++failures_;
  }

  Cloud randomCloud(std::size_t count, std::size_t dim) {
    std::uniform_real_distribution<double> uniform(-1, 1);
    Values points(count * dim);
    for (double& x : points) x = uniform(random_);
    Cloud cloud{dim, {}, Values(count)};
    for (const std::uint32_t i : spatialOrder(context_, points, dim)) {
      for (std::size_t k = 0; k < dim; ++k) cloud.points.push_back(points[i * dim + k]);
    }
    for (double& mass : cloud.masses) mass = 1.2 + uniform(random_);
    const double total = std::accumulate(cloud.masses.begin(), cloud.masses.end(), 0.0);
    for (double& mass : cloud.masses) mass /= total;
    return cloud;
  }

  static Problem problemOf(const Cloud& rows, const Cloud& target, double time, double epsilon) {
    Problem problem;
    problem.kind = time > 1 ? Problem::Kind::kExtrapolation : Problem::Kind::kTransport;
    problem.rows = rows;
    problem.targets = {target};
    problem.weights = {1};
    problem.time = time;
    problem.epsilon = epsilon;
    problem.tolerance = problem.stationarityTolerance = 1e-8;
    problem.sizes = Values(rows.dim, 1);
    problem.maxIterations = 5000;
    problem.allowsSingle = true;
    return problem;
  }

  static PreciseCloud asPrecise(const Cloud& cloud) {
    return {cloud, Values(cloud.points.size()), Values(cloud.size())};
  }

  void exponential() {
    Values x(4096);
    Values out(x.size());
    for (std::size_t i = 0; i < x.size(); ++i) x[i] = -0.1003 * static_cast<double>(i);
    context_.kernels().exponentials(x.data(), out.data(), x.size());
    for (std::size_t i = 0; i < x.size(); ++i)
      expect("exp2", std::abs(out[i] / std::exp2(x[i]) - 1), 1e-15);
  }

  void passAgainstPlainSums(std::size_t dim, std::size_t count, double epsilon) {
    const Cloud rows = randomCloud(count, dim);
    const Cloud columns = randomCloud(count + 170, dim);
    Values potential(columns.size());
    for (std::size_t i = 0; i < columns.size(); ++i) {
      potential[i] = innerProduct(columns.point(i), columns.point(i), dim) / 2;
    }
    Pass pass(context_, rows.masses, columns);
    const PassSums& sums =
        pass.run({rows.points.data(), potential.data(), epsilon, 1e-11, Moments::kMean});
    Values columnSums(columns.size());
    for (std::size_t j = 0; j < rows.size(); ++j) {
      double total = 0;
      double mean = 0;
      for (std::size_t i = 0; i < columns.size(); ++i) {
        const double score = innerProduct(rows.point(j), columns.point(i), dim) - potential[i];
        const double share = columns.masses[i] * std::exp((score - sums.rowPotential[j]) / epsilon);
        total += share;
        mean += share * columns.point(i)[dim - 1];
        columnSums[i] += share * rows.masses[j];
      }
      expect("row sum", std::abs(total - 1), 1e-11);
      expect("row mean", std::abs(mean - sums.means[j * dim + dim - 1]), 1e-11);
    }
    expect("column sums",
           std::sqrt(squaredDistance(columnSums.data(), sums.columnSums.data(), columns.size())),
           1e-12);
  }

  // OT_ε(μ,μ) = −2ε log((1 + exp(−|p|²/2ε))/2) for the two points ±p/2.
  void twoPoints() {
    const Cloud pair{1, {-0.5, 0.5}, {0.5, 0.5}};
    const double expected = -2 * 0.3 * std::log((1 + std::exp(-1 / 0.6)) / 2);
    Problem self = problemOf(pair, pair, 1, 0.3);
    self.kind = Problem::Kind::kSelf;
    for (const Solution& solution : solveAll(context_, {problemOf(pair, pair, 1, 0.3), self})) {
      expect("two points", std::abs(solution.plans[0].value - expected), 1e-12);
    }
  }

  void sameBitsOnAnyThreads() {
    const Problem problem = problemOf(randomCloud(700, 2), randomCloud(600, 2), 2, 0.003);
    Context alone(context_.kernels(), 1);
    const Solution one = solveAll(alone, {problem})[0];
    expect("stationarity", one.stationarity, 1e-8);
    expect("marginals", one.plans[0].marginalError, 1e-8);
    expect("threads", solveAll(context_, {problem})[0].points == one.points ? 0 : 1, 0);
  }

  // Large enough for the factor and the Hessian to come in parts. Threads that have finished their
  // own problem join the loops of the others.
  void sideBySide() {
    Problem stiff = problemOf(randomCloud(2500, 2), randomCloud(2500, 2), 2, 1e-4);
    stiff.prefersNewton = true;
    Problem wide = problemOf(randomCloud(300, 20), randomCloud(300, 20), 1, 0.3);
    stiff.tolerance = stiff.stationarityTolerance = wide.tolerance = wide.stationarityTolerance =
        1e-2;
    Context alone(context_.kernels(), 1);
    Context crowd(context_.kernels(), 4);
    const std::vector<Solution> expected = solveAll(alone, {wide, stiff});
    const std::vector<Solution> solved = solveAll(crowd, {wide, stiff});
    for (std::size_t p = 0; p < solved.size(); ++p) {
      expect("side by side", solved[p].plans[0].potential == expected[p].plans[0].potential ? 0 : 1,
             0);
    }
  }

  // From X to 2X, each point goes to its own image.
  void exactTransportOfADilate(std::size_t count) {
    const Cloud rows = randomCloud(count, 2);
    Cloud columns = rows;
    for (double& x : columns.points) x *= 2;
    const ExactPlan plan = solveExactTransport(context_, asPrecise(rows), asPrecise(columns),
                                               Values(rows.size()), false);
    double onDiagonal = 0;
    for (std::size_t p = 0; p < plan.rows.size(); ++p) {
      if (plan.rows[p] == plan.columns[p]) onDiagonal += plan.masses[p];
    }
    expect("exact transport", std::abs(onDiagonal - 1), 1e-13);
  }

  // The matrix min(i, j) + 1 has the factor whose entries are all 1.
  void cholesky() {
    constexpr std::size_t kOrder = 37;
    Values entries;
    for (std::size_t i = 0; i < kOrder; ++i) {
      for (std::size_t j = 0; j <= i; ++j) entries.push_back(static_cast<double>(j + 1));
    }
    factorEnvelope(context_, Indices(kOrder), entries);
    for (const double entry : entries) expect("cholesky", std::abs(entry - 1), 1e-13);
  }

  // From X through 0.8X, time 2 reaches 0.6X, even from a start that knows nothing.
  void exactExtrapolationOfADilate() {
    const Cloud source = randomCloud(150, 3);
    Cloud anchor = source;
    for (double& y : anchor.points) y *= 0.8;
    const PrimalDual start{anchor.points, {Values(source.size())}, {ListedPlan{}}};
    const Certificate best =
        solveByInteriorPoint(context_, {{anchor, {source}, {1}, 2, {}}, start, 1, 1e-12, 200, 1e9})
            .best;
    expect("duality gap", best.gap, 1e-12);
    for (std::size_t at = 0; at < best.points.size(); ++at) {
      expect("exact extrapolation", std::abs(best.points[at] - 0.6 * source.points[at]), 1e-4);
    }
  }

  void stopsWhenAsked() {
    int polls = 0;
    Context stopping(context_.kernels(), 2, [&](std::size_t /*iteration*/, double /*residual*/) {
      if (++polls > 1) throw std::runtime_error("stop");
      return std::size_t{2};
    });
    bool stopped = false;
    try {
      solveAll(stopping, {problemOf(randomCloud(5000, 2), randomCloud(5000, 2), 2, 1e-4)});
    } catch (const std::runtime_error&) {
      stopped = true;
    }
    expect("stopping", stopped ? 0 : 1, 0);
  }

  Context context_;
  std::mt19937 random_{1};
  int failures_ = 0;
};

}  // namespace
}  // namespace toland

int main() try {
  int failures = 0;
  for (const toland::Kernels* kernels : toland::supportedKernels()) {
    const int failed = toland::Checks(*kernels).run();
    std::cout << kernels->name << ": " << (failed == 0 ? "ok" : "FAILED") << "\n";
    failures += failed;
  }
  return failures == 0 ? 0 : 1;
} catch (const std::exception& error) {
  std::cout << "FAIL " << error.what() << "\n";
  return 1;
}
