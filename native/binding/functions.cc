#include "binding/functions.h"

#include <algorithm>
#include <chrono>
#include <limits>
#include <tuple>

#include "binding/argument.h"
#include "dense/dense_transport.h"
#include "dense/eigen.h"
#include "dense/projection.h"
#include "entropic/entropic.h"
#include "exact/exact_transport.h"
#include "geometry/best_pairs.h"
#include "geometry/spatial_order.h"
#include "interior/interior_point.h"
#include "pass/pass.h"
#include "runtime/buffer.h"
#include "simd/dispatch.h"

namespace toland::binding {
namespace {

constexpr std::size_t kMostThreads = 1024;
constexpr std::size_t kHugeCount =
    std::min<std::uint64_t>(1ULL << 53U, std::numeric_limits<std::size_t>::max());
constexpr double kHuge = 1e300;

using Call = const Arguments&;

Context contextOf(const Argument& from) {
  const Value poll = from["poll"].function();
  return {kernelsNamed(from["simd"].text()), from["threads"].count(1, kMostThreads),
          [poll, from](std::size_t iteration, double residual) {
            const double threads = poll.call(static_cast<double>(iteration), residual);
            from.require(threads >= 1 && threads <= kMostThreads,
                         "one whose poll returns a number of threads");
            return static_cast<std::size_t>(threads);
          }};
}

std::pair<std::vector<Cloud>, Values> sourcesOf(const Argument& from, std::size_t dim) {
  std::vector<Cloud> clouds;
  Values weights;
  for (const Argument& cloud : from["sources"].items()) clouds.push_back(cloud.cloud(dim));
  for (const Argument& weight : from["weights"].items()) {
    weights.push_back(weight.number(1e-300, kHuge));
  }
  from["weights"].require(!weights.empty() && weights.size() == clouds.size(),
                          "one for each cloud, and at least one");
  return {std::move(clouds), std::move(weights)};
}

double timeOf(const Argument& from) { return from.number(std::nextafter(1.0, 2.0), kHuge); }

Box boxOf(const Argument& from, std::size_t dim) {
  if (from.isMissing()) return {};
  return {from["lower"].values(dim, true), from["upper"].values(dim, true)};
}

template <typename Entries>
Value planToJs(Output& out, const Entries& plan) {
  return out.object({{"rows", out.copy(plan.rows)},
                     {"columns", out.copy(plan.columns)},
                     {"masses", out.copy(plan.masses)}});
}

void readExtrapolation(const Argument& from, Problem& problem) {
  const std::size_t dim = problem.rows.dim;
  std::tie(problem.targets, problem.weights) = sourcesOf(from, dim);
  problem.time = timeOf(from["time"]);
  problem.box = boxOf(from["box"], dim);
  problem.stationarityTolerance = from["stationarityTolerance"].number(1e-100, kHuge);
  problem.sizes = from["sizes"].values(dim);
  if (const Argument points = from["startPoints"]; !points.isMissing()) {
    problem.startPoints = points.values(problem.rows.points.size());
  }
}

Problem problemOf(const Argument& from) {
  Problem problem;
  problem.rows = from["rows"].cloud();
  const std::string kind = from["kind"].text();
  if (kind == "transport") {
    problem.kind = Problem::Kind::kTransport;
    problem.targets = {from["columns"].cloud(problem.rows.dim)};
    problem.weights = {1};
    problem.sizes = Values(problem.rows.dim, 1);
  } else if (kind == "extrapolation") {
    problem.kind = Problem::Kind::kExtrapolation;
    readExtrapolation(from, problem);
  } else {
    from["kind"].require(kind == "self", "self, transport or extrapolation");
  }
  problem.epsilon = from["epsilon"].number(1e-100, 1e100);
  problem.tolerance = from["tolerance"].number(1e-100, kHuge);
  if (!problem.moves()) problem.stationarityTolerance = problem.tolerance;
  problem.allowsSingle = from["allowsSingle"].isTrue();
  problem.prefersNewton = from["prefersNewton"].isTrue();
  problem.maxIterations = from["maxIterations"].count(0, kHugeCount);
  if (const Argument step = from["sistaStep"]; !step.isMissing()) {
    problem.sistaStep = step.number(1e-300, kHuge);
  }
  const std::size_t targetCount = problem.targets.size();
  if (const Argument start = from["startPotentials"]; !start.isMissing()) {
    const std::vector<Argument> potentials = start.items();
    start.require(potentials.size() == std::max<std::size_t>(targetCount, 1), "one for each plan");
    for (std::size_t k = 0; k < potentials.size(); ++k) {
      const Cloud& columns = targetCount == 0 ? problem.rows : problem.targets[k];
      problem.startPotentials.push_back(potentials[k].values(columns.size()));
    }
  }
  return problem;
}

std::size_t bytesOf(const std::vector<Solution>& solutions) {
  std::size_t count = 0;
  for (const Solution& solution : solutions) {
    count += solution.points.size();
    for (const Plan& plan : solution.plans) {
      count += plan.potential.size() + plan.rowPotential.size() + plan.images.size();
    }
  }
  return count * sizeof(double);
}

Value solutionToJs(Output& out, const Solution& solution) {
  std::vector<Value> plans;
  for (const Plan& plan : solution.plans) {
    plans.push_back(out.object({{"potential", out.copy(plan.potential)},
                                {"rowPotential", out.copy(plan.rowPotential)},
                                {"images", out.copy(plan.images)},
                                {"value", plan.value},
                                {"cost", plan.cost},
                                {"marginalError", plan.marginalError}}));
  }
  return out.object({{"points", out.copy(solution.points)},
                     {"plans", out.array(plans)},
                     {"stationarity", solution.stationarity},
                     {"iterations", static_cast<double>(solution.iterations)},
                     {"reachedEpsilon", solution.reachedEpsilon},
                     {"passes", solution.passes},
                     {"prefersNewton", solution.prefersNewton}});
}

Value solve(Context& context, Call call, Output& out) {
  std::vector<Problem> problems;
  for (const Argument& problem : Argument(call[1], "problems").items()) {
    problems.push_back(problemOf(problem));
    context.checkpoint();
  }
  const std::vector<Solution> solved = solveAll(context, problems);
  out.expect(bytesOf(solved));
  std::vector<Value> solutions;
  for (const Solution& solution : solved) {
    solutions.push_back(solutionToJs(out, solution));
    context.checkpoint();
  }
  return out.array(solutions);
}

Value pass(Context& context, Call call, Output& out) {
  const Argument request(call[1], "request");
  const Cloud rows = request["rows"].cloud();
  const Cloud columns = request["columns"].cloud(rows.dim);
  const Values potential = request["potential"].values(columns.size());
  Pass pass(context, rows.masses, columns);
  const PassSums& sums = pass.run(
      {rows.points.data(), potential.data(), request["epsilon"].number(1e-100, 1e100),
       request["slack"].number(0, 1), static_cast<Moments>(request["moments"].count(0, 2))});
  return out.object({{"rowPotential", out.copy(sums.rowPotential)},
                     {"columnSums", out.copy(sums.columnSums)},
                     {"means", out.copy(sums.means)},
                     {"covariances", out.copy(sums.covariances)},
                     {"pairs", sums.pairs}});
}

Value order(Context& context, Call call, Output& out) {
  const Argument points(call[1], "points");
  const Values coordinates = points.values();
  const std::size_t dim = Argument(call[2], "dim").count(1, kHugeCount);
  points.require(coordinates.size() % dim == 0, "whole rows");
  return out.copy(spatialOrder(context, coordinates, dim));
}

Value pairs(Context& context, Call call, Output& out) {
  const Argument search(call[1], "search");
  const Cloud columns = search["columns"].cloud();
  const Values floors = search["floors"].values({}, true);
  const Pairs found = bestPairs(context, search["rows"].values(floors.size() * columns.dim),
                                columns, search["potential"].values(columns.size()), floors,
                                search["limit"].count(1, kHugeCount));
  return out.object({{"rows", out.copy(found.rows)},
                     {"columns", out.copy(found.columns)},
                     {"scores", out.copy(found.scores)}});
}

PreciseCloud preciseCloudOf(const Argument& from, std::optional<std::size_t> dim = {}) {
  PreciseCloud cloud{from.cloud(dim), {}, {}};
  const Argument remainders = from["remainders"];
  const auto read = [&](const char* key, std::size_t length) {
    return remainders.isMissing() ? Values(length) : remainders[key].values(length);
  };
  cloud.pointRemainders = read("points", cloud.points.size());
  cloud.massRemainders = read("masses", cloud.size());
  from.require(std::all_of(cloud.massRemainders.begin(), cloud.massRemainders.end(),
                           [](double remainder) { return std::abs(remainder) < 1e-12; }),
               "a cloud whose remainders are only rounding");
  return cloud;
}

Value exactTransport(Context& context, Call call, Output& out) {
  const PreciseCloud rows = preciseCloudOf({call[1], "rows"});
  const PreciseCloud columns = preciseCloudOf({call[2], "columns"}, rows.dim);
  const Argument guess(call[3], "guess");
  const bool isDense = guess.isMissing() || Argument(call[4], "isDense").isTrue();
  const ExactPlan plan = solveExactTransport(
      context, rows, columns, guess.isMissing() ? Values() : guess.values(columns.size()), isDense);
  out.expect(16 * (plan.masses.size() + 1) + 8 * columns.size());
  return out.object({{"rows", out.copy(plan.rows)},
                     {"columns", out.copy(plan.columns)},
                     {"masses", out.copy(plan.masses)},
                     {"potential", out.copy(plan.potential)},
                     {"dualityGap", plan.dualityGap},
                     {"passes", plan.passes},
                     {"work", static_cast<double>(plan.work)},
                     {"rounds", static_cast<double>(plan.rounds)}});
}

Value denseTransport(Context& context, Call call, Output& out) {
  const Argument request(call[1], "request");
  const Argument rows = request["rows"];
  const Argument columns = request["columns"];
  Cost cost{request["power"].number(1, kHuge)};
  if (const Argument ceiling = request["ceiling"]; !ceiling.isMissing()) {
    cost.unit = ceiling["unit"].number(1e-150, 1e150);
    cost.ceiling = ceiling["cost"].number(1, 1e100);
  }
  const bool wantsPlan = request["plan"].isTrue();
  const Values rowMasses = rows["masses"].shares();
  const Values columnMasses = columns["masses"].shares();
  const std::size_t dim = rows["dim"].count(1, 1U << 28U);
  const Argument rowArray = rows["points"];
  const Argument columnArray = columns["points"];
  const PointsView rowPoints = rowArray.borrowed(dim);
  const PointsView columnPoints = columnArray.borrowed(dim);
  request.require(rowPoints.count == rowMasses.size() && columnPoints.count == columnMasses.size(),
                  "measures with a mass for each point");
  const DenseTransport solved =
      solveDensely(context, rowPoints, columnPoints, {rowMasses, {}, columnMasses, {}}, cost);
  const Output::Field plan{"plan", wantsPlan ? planToJs(out, solved) : Value()};
  return out.object({{"unit", solved.unit},
                     {"cost", solved.cost},
                     {"dualityGap", solved.dualityGap},
                     {"passes", solved.passes},
                     plan});
}

template <auto Project>
Value projection(Context& context, Call call, Output& out) {
  const std::size_t dim = Argument(call[3], "dim").count(1, 1U << 28U);
  return out.copy(Project(context, Argument(call[1], "points").borrowed(dim),
                          Argument(call[2], "directions").borrowed(dim)));
}

Value eigen(Context& context, Call call, Output& out) {
  const std::size_t dim = Argument(call[2], "dim").count(1, 1U << 15U);
  const Eigen solved = eigenOf(context, Argument(call[1], "matrix").values(dim * dim), dim,
                               Argument(call[3], "wantsVectors").isTrue());
  out.expect(sizeof(double) * (dim + solved.vectors.size()));
  return out.object({{"values", out.copy(solved.values)}, {"vectors", out.copy(solved.vectors)}});
}

Value rowSum(Context& context, Call call, Output& out) {
  const std::size_t dim = Argument(call[4], "dim").count(1, 1U << 28U);
  return out.copy(sumRows(context, Argument(call[1], "first").borrowed(dim),
                          Argument(call[2], "second").borrowed(dim),
                          Argument(call[3], "chosen").indices()));
}

Value exactCosts(Context& context, Call call, Output& out) {
  const Argument request(call[1], "request");
  std::vector<PreciseCloud> clouds;
  for (const Argument& cloud : request["clouds"].items()) {
    clouds.push_back(clouds.empty() ? preciseCloudOf(cloud) : preciseCloudOf(cloud, clouds[0].dim));
    context.checkpoint();
  }
  const Indices from = request["from"].indices();
  const Indices to = request["to"].indices();
  const std::vector<Argument> given = request["guesses"].items();
  request.require(from.size() == to.size() && given.size() == to.size(), "whole pairs");
  std::vector<CloudPair> pairs;
  for (std::size_t p = 0; p < from.size(); ++p) {
    request.require(std::max(from[p], to[p]) < clouds.size(), "pairs of its clouds");
    pairs.push_back({&clouds[from[p]], &clouds[to[p]],
                     given[p].isMissing() ? Values() : given[p].values(clouds[to[p]].size())});
  }
  const ExactCosts solved = solveExactCosts(context, pairs);
  return out.object({{"costs", out.copy(solved.costs)},
                     {"dualityGaps", out.copy(solved.dualityGaps)},
                     {"passes", out.copy(solved.passes)}});
}

ListedPlan listedPlanOf(const Argument& from, std::size_t rowCount, std::size_t columnCount) {
  ListedPlan plan{from["rows"].indices(), from["columns"].indices(), from["masses"].values()};
  const std::size_t length = plan.masses.size();
  from.require(plan.rows.size() == length && plan.columns.size() == length, "whole entries");
  for (std::size_t p = 0; p < length; ++p) {
    from.require(plan.rows[p] < rowCount && plan.columns[p] < columnCount && plan.masses[p] >= 0,
                 "entries between its clouds");
  }
  return plan;
}

Value interiorPoint(Context& context, Call call, Output& out) {
  const Argument from(call[1], "request");
  InteriorPointRequest request;
  auto& [anchor, sources, weights, time, box] = request.problem;
  const Argument problem = from["problem"];
  anchor = problem["anchor"].cloud();
  std::tie(sources, weights) = sourcesOf(problem, anchor.dim);
  time = timeOf(problem["time"]);
  box = boxOf(problem["box"], anchor.dim);
  const Argument start = from["start"];
  request.start.points = start["points"].values(anchor.points.size());
  const std::vector<Argument> potentials = start["potentials"].items();
  const std::vector<Argument> plans = start["plans"].items();
  start.require(potentials.size() == sources.size() && plans.size() == sources.size(),
                "a potential and a plan for each source");
  for (std::size_t k = 0; k < sources.size(); ++k) {
    request.start.potentials.push_back(potentials[k].values(sources[k].size()));
    request.start.plans.push_back(listedPlanOf(plans[k], anchor.size(), sources[k].size()));
  }
  request.barrier = from["barrier"].number(1e-100, 1e100);
  request.wantedGap = from["wantedGap"].number(0, kHuge);
  request.maxIterations = from["maxIterations"].count(0, kHugeCount);
  request.mostBytes = from["mostBytes"].number(0, HUGE_VAL);

  const auto [best, iterations] = solveByInteriorPoint(context, request);
  std::vector<Value> outPotentials;
  std::vector<Value> outPlans;
  for (std::size_t k = 0; k < sources.size(); ++k) {
    outPotentials.push_back(out.copy(best.potentials[k]));
    outPlans.push_back(planToJs(out, best.plans[k]));
  }
  return out.object({{"points", out.copy(best.points)},
                     {"potentials", out.array(outPotentials)},
                     {"plans", out.array(outPlans)},
                     {"gap", best.gap},
                     {"iterations", static_cast<double>(iterations)}});
}

// Exponentials a second on one thread, in cache: the ceiling that benchmarks compare a pass with.
Value exponentialRate(Context& context, Call /*call*/, Output& out) {
  constexpr std::size_t kCount = 1024;
  constexpr std::size_t kRepeats = 20000;
  const Buffer<double> x(2 * kCount);
  for (std::size_t i = 0; i < kCount; ++i) x.data()[i] = -static_cast<double>(i) / 37;
  const auto start = std::chrono::steady_clock::now();
  for (std::size_t repeat = 0; repeat < kRepeats; ++repeat) {
    context.kernels().exponentials(x.data(), x.data() + kCount, kCount);
  }
  const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start;
  return out.number(kCount * kRepeats / elapsed.count());
}

}  // namespace

Value Function::operator()(const Arguments& arguments) const {
  Context context = contextOf({arguments[0], "context"});
  Output out(arguments[0].scope);
  return body(context, arguments, out);
}

const std::vector<Function>& functions() {
  static const std::vector<Function> kFunctions = {
      {"solve", solve},
      {"pass", pass},
      {"order", order},
      {"bestPairs", pairs},
      {"exactTransport", exactTransport},
      {"denseTransport", denseTransport},
      {"project", projection<project>},
      {"sortedProjections", projection<sortedProjections>},
      {"eigen", eigen},
      {"sumRows", rowSum},
      {"exactCosts", exactCosts},
      {"interiorPoint", interiorPoint},
      {"exponentialRate", exponentialRate},
  };
  return kFunctions;
}

}  // namespace toland::binding
