// The addon's functions. src/backend/backend.ts documents them; each takes a context first.
#include <napi.h>

#include <algorithm>
#include <chrono>
#include <stdexcept>
#include <tuple>

#include "binding/convert.h"
#include "binding/output.h"
#include "dense/dense_transport.h"
#include "dense/eigen.h"
#include "dense/projection.h"
#include "entropic/entropic.h"
#include "exact/exact_transport.h"
#include "geometry/best_pairs.h"
#include "geometry/spatial_order.h"
#include "interior/envelope.h"
#include "interior/interior_point.h"
#include "pass/pass.h"
#include "runtime/buffer.h"
#include "runtime/openmp.h"
#include "simd/dispatch.h"

namespace toland::binding {
namespace {

constexpr std::size_t kMostThreads = 1024;
constexpr std::size_t kHugeCount = 1ULL << 53U;
constexpr double kHuge = 1e300;

using Call = const Napi::CallbackInfo&;

// { simd, threads, poll }. If the thread is being terminated, calling poll throws too.
Context contextOf(const Argument& from) {
  const Napi::Function poll = from["poll"].function();
  return {kernelsNamed(from["simd"].text()), from["threads"].count(1, kMostThreads),
          [poll](std::size_t iteration, double residual) {
            const Napi::Env env = poll.Env();
            const Napi::HandleScope scope(env);
            const Napi::Value threads =
                poll.Call({Napi::Number::New(env, static_cast<double>(iteration)),
                           Napi::Number::New(env, residual)});
            return Argument(threads, "the result of poll").count(1, kMostThreads);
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
Napi::Object planToJs(Napi::Env env, Output& output, const Entries& plan) {
  const Napi::Object out = Napi::Object::New(env);
  out.Set("rows", output.copy(plan.rows));
  out.Set("columns", output.copy(plan.columns));
  out.Set("masses", output.copy(plan.masses));
  return out;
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

Napi::Object solutionToJs(Napi::Env env, Output& output, const Solution& solution) {
  const Napi::Array plans = Napi::Array::New(env);
  for (const Plan& plan : solution.plans) {
    const Napi::Object out = Napi::Object::New(env);
    out.Set("potential", output.copy(plan.potential));
    out.Set("rowPotential", output.copy(plan.rowPotential));
    out.Set("images", output.copy(plan.images));
    out.Set("value", plan.value);
    out.Set("cost", plan.cost);
    out.Set("marginalError", plan.marginalError);
    plans.Set(plans.Length(), out);
  }
  const Napi::Object out = Napi::Object::New(env);
  out.Set("points", output.copy(solution.points));
  out.Set("plans", plans);
  out.Set("stationarity", solution.stationarity);
  out.Set("iterations", static_cast<double>(solution.iterations));
  out.Set("reachedEpsilon", solution.reachedEpsilon);
  out.Set("passes", solution.passes);
  out.Set("prefersNewton", solution.prefersNewton);
  return out;
}

Napi::Value solve(Context& context, Call call) {
  std::vector<Problem> problems;
  for (const Argument& problem : Argument(call[1], "problems").items()) {
    problems.push_back(problemOf(problem));
    context.checkpoint();
  }
  const Napi::Array solutions = Napi::Array::New(call.Env());
  const std::vector<Solution> solved = solveAll(context, problems);
  Output output(call.Env(), bytesOf(solved));
  for (const Solution& solution : solved) {
    solutions.Set(solutions.Length(), solutionToJs(call.Env(), output, solution));
    context.checkpoint();
  }
  return solutions;
}

Napi::Value pass(Context& context, Call call) {
  const Argument request(call[1], "request");
  const Cloud rows = request["rows"].cloud();
  const Cloud columns = request["columns"].cloud(rows.dim);
  const Values potential = request["potential"].values(columns.size());
  Pass pass(context, rows.masses, columns);
  const PassSums& sums = pass.run(
      {rows.points.data(), potential.data(), request["epsilon"].number(1e-100, 1e100),
       request["slack"].number(0, 1), static_cast<Moments>(request["moments"].count(0, 2))});
  Output output(call.Env());
  const Napi::Object out = Napi::Object::New(call.Env());
  out.Set("rowPotential", output.copy(sums.rowPotential));
  out.Set("columnSums", output.copy(sums.columnSums));
  out.Set("means", output.copy(sums.means));
  out.Set("covariances", output.copy(sums.covariances));
  out.Set("pairs", sums.pairs);
  return out;
}

Napi::Value order(Context& context, Call call) {
  const Argument points(call[1], "points");
  const Values coordinates = points.values();
  const std::size_t dim = Argument(call[2], "dim").count(1, kHugeCount);
  points.require(coordinates.size() % dim == 0, "whole rows");
  return Output(call.Env()).copy(spatialOrder(context, coordinates, dim));
}

Napi::Value pairs(Context& context, Call call) {
  const Argument search(call[1], "search");
  const Cloud columns = search["columns"].cloud();
  const Values floors = search["floors"].values({}, true);
  const Pairs found = bestPairs(context, search["rows"].values(floors.size() * columns.dim),
                                columns, search["potential"].values(columns.size()), floors,
                                search["limit"].count(1, kHugeCount));
  Output output(call.Env());
  const Napi::Object out = Napi::Object::New(call.Env());
  out.Set("rows", output.copy(found.rows));
  out.Set("columns", output.copy(found.columns));
  out.Set("scores", output.copy(found.scores));
  return out;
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

Napi::Value exactTransport(Context& context, Call call) {
  const PreciseCloud rows = preciseCloudOf({call[1], "rows"});
  const PreciseCloud columns = preciseCloudOf({call[2], "columns"}, rows.dim);
  const Argument guess(call[3], "guess");
  const bool isDense = guess.isMissing() || Argument(call[4], "isDense").isTrue();
  const ExactPlan plan = solveExactTransport(
      context, rows, columns, guess.isMissing() ? Values() : guess.values(columns.size()), isDense);
  Output output(call.Env(), 16 * (plan.masses.size() + 1) + 8 * columns.size());
  const Napi::Object out = planToJs(call.Env(), output, plan);
  out.Set("potential", output.copy(plan.potential));
  out.Set("dualityGap", plan.dualityGap);
  out.Set("passes", plan.passes);
  out.Set("work", static_cast<double>(plan.work));
  out.Set("rounds", static_cast<double>(plan.rounds));
  return out;
}

Napi::Value denseTransport(Context& context, Call call) {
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
  const Napi::Object out = Napi::Object::New(call.Env());
  out.Set("unit", solved.unit);
  out.Set("cost", solved.cost);
  out.Set("dualityGap", solved.dualityGap);
  out.Set("passes", solved.passes);
  if (!wantsPlan) return out;
  Output output(call.Env());
  out.Set("plan", planToJs(call.Env(), output, solved));
  return out;
}

template <auto Project>
Napi::Value projection(Context& context, Call call) {
  const std::size_t dim = Argument(call[3], "dim").count(1, 1U << 28U);
  return Output(call.Env())
      .copy(Project(context, Argument(call[1], "points").borrowed(dim),
                    Argument(call[2], "directions").borrowed(dim)));
}

Napi::Value eigen(Context& context, Call call) {
  const std::size_t dim = Argument(call[2], "dim").count(1, 1U << 15U);
  const Eigen solved = eigenOf(context, Argument(call[1], "matrix").values(dim * dim), dim,
                               Argument(call[3], "wantsVectors").isTrue());
  Output output(call.Env(), sizeof(double) * (dim + solved.vectors.size()));
  const Napi::Object out = Napi::Object::New(call.Env());
  out.Set("values", output.copy(solved.values));
  out.Set("vectors", output.copy(solved.vectors));
  return out;
}

Napi::Value rowSum(Context& context, Call call) {
  const std::size_t dim = Argument(call[4], "dim").count(1, 1U << 28U);
  return Output(call.Env())
      .copy(sumRows(context, Argument(call[1], "first").borrowed(dim),
                    Argument(call[2], "second").borrowed(dim),
                    Argument(call[3], "chosen").indices()));
}

Napi::Value exactCosts(Context& context, Call call) {
  const Argument request(call[1], "request");
  std::vector<PreciseCloud> clouds;
  for (const Argument& cloud : request["clouds"].items()) {
    clouds.push_back(clouds.empty() ? preciseCloudOf(cloud) : preciseCloudOf(cloud, clouds[0].dim));
    context.checkpoint();
  }
  const Indices from = request["from"].indices();
  const Indices to = request["to"].indices();
  const std::vector<Argument> given = request["guesses"].items();
  request.require(from.size() == to.size() && (given.empty() || given.size() == to.size()),
                  "whole pairs");
  std::vector<CloudPair> pairs;
  for (std::size_t p = 0; p < from.size(); ++p) {
    request.require(std::max(from[p], to[p]) < clouds.size(), "pairs of its clouds");
    const bool isGuessed = !given.empty() && !given[p].isMissing();
    pairs.push_back({&clouds[from[p]], &clouds[to[p]],
                     isGuessed ? given[p].values(clouds[to[p]].size()) : Values()});
  }
  const ExactCosts solved = solveExactCosts(context, pairs);
  Output output(call.Env());
  const Napi::Object out = Napi::Object::New(call.Env());
  out.Set("costs", output.copy(solved.costs));
  out.Set("dualityGaps", output.copy(solved.dualityGaps));
  out.Set("passes", output.copy(solved.passes));
  return out;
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

Napi::Value interiorPoint(Context& context, Call call) {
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
  Output output(call.Env());
  const Napi::Array outPotentials = Napi::Array::New(call.Env());
  const Napi::Array outPlans = Napi::Array::New(call.Env());
  for (std::uint32_t k = 0; k < sources.size(); ++k) {
    outPotentials.Set(k, output.copy(best.potentials[k]));
    outPlans.Set(k, planToJs(call.Env(), output, best.plans[k]));
  }
  const Napi::Object out = Napi::Object::New(call.Env());
  out.Set("points", output.copy(best.points));
  out.Set("potentials", outPotentials);
  out.Set("plans", outPlans);
  out.Set("gap", best.gap);
  out.Set("iterations", static_cast<double>(iterations));
  return out;
}

// Exponentials a second on one thread, in cache: the ceiling that benchmarks compare a pass with.
Napi::Value exponentialRate(Context& context, Call call) {
  constexpr std::size_t kCount = 1024;
  constexpr std::size_t kRepeats = 20000;
  const Buffer<double> x(2 * kCount);
  for (std::size_t i = 0; i < kCount; ++i) x.data()[i] = -static_cast<double>(i) / 37;
  const auto start = std::chrono::steady_clock::now();
  for (std::size_t repeat = 0; repeat < kRepeats; ++repeat) {
    context.kernels().exponentials(x.data(), x.data() + kCount, kCount);
  }
  const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start;
  return Napi::Number::New(call.Env(), kCount * kRepeats / elapsed.count());
}

[[noreturn]] void fail(Napi::Env env, const char* code, const char* message) {
  const Napi::Error error = Napi::Error::New(env, message);
  error.Set("code", code);
  throw Napi::Error(error);
}

template <Napi::Value (*Function)(Context&, Call)>
Napi::Value guarded(Call call) {
  try {
    Context context = contextOf({call[0], "context"});
    return Function(context, call);
  } catch (const std::invalid_argument& error) {
    fail(call.Env(), "INVALID_INPUT", error.what());
  } catch (const TooLarge& error) {
    fail(call.Env(), "LIMIT_EXCEEDED", error.what());
  } catch (const std::bad_alloc&) {
    fail(call.Env(), "LIMIT_EXCEEDED", "the native core ran out of memory");
  } catch (const std::length_error&) {
    fail(call.Env(), "LIMIT_EXCEEDED", "the native core ran out of memory");
  }
}

Napi::Object init(Napi::Env env, Napi::Object exports) {
  const Napi::Array instructionSets = Napi::Array::New(env);
  for (const Kernels* kernels : supportedKernels()) {
    instructionSets.Set(instructionSets.Length(), kernels->name);
  }
  exports.Set("instructionSets", instructionSets);
  exports.Set("openmp", usesOpenMp());
  exports.Set("solve", Napi::Function::New<guarded<solve>>(env));
  exports.Set("pass", Napi::Function::New<guarded<pass>>(env));
  exports.Set("order", Napi::Function::New<guarded<order>>(env));
  exports.Set("bestPairs", Napi::Function::New<guarded<pairs>>(env));
  exports.Set("exactTransport", Napi::Function::New<guarded<exactTransport>>(env));
  exports.Set("denseTransport", Napi::Function::New<guarded<denseTransport>>(env));
  exports.Set("project", Napi::Function::New<guarded<projection<project>>>(env));
  exports.Set("sortedProjections",
              Napi::Function::New<guarded<projection<sortedProjections>>>(env));
  exports.Set("eigen", Napi::Function::New<guarded<eigen>>(env));
  exports.Set("sumRows", Napi::Function::New<guarded<rowSum>>(env));
  exports.Set("exactCosts", Napi::Function::New<guarded<exactCosts>>(env));
  exports.Set("interiorPoint", Napi::Function::New<guarded<interiorPoint>>(env));
  exports.Set("exponentialRate", Napi::Function::New<guarded<exponentialRate>>(env));
  return exports;
}

}  // namespace

NODE_API_MODULE(toland, init)

}  // namespace toland::binding
