// The addon's functions. src/backend/backend.ts documents them; each takes a context first.
#include <napi.h>

#include <algorithm>
#include <chrono>
#include <stdexcept>

#include "binding/convert.h"
#include "binding/output.h"
#include "dense/dense_transport.h"
#include "dense/projection.h"
#include "entropic/entropic.h"
#include "exact/envelope_cholesky.h"
#include "exact/exact_transport.h"
#include "geometry/best_pairs.h"
#include "geometry/spatial_order.h"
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

Problem problemOf(const Argument& from) {
  Problem problem;
  problem.rows = from["rows"].cloud();
  for (const Argument& target : from["targets"].items()) {
    problem.targets.push_back(target.cloud(problem.rows.dim));
  }
  for (const Argument& weight : from["weights"].items()) {
    problem.weights.push_back(weight.number(1e-300, kHuge));
  }
  const std::size_t targetCount = problem.targets.size();
  from["weights"].require(problem.weights.size() == targetCount, "as long as targets");
  problem.time = from["time"].number(0, kHuge);
  from["time"].require(problem.time == 0 ? targetCount <= 1 : problem.time > 1 && targetCount > 0,
                       "0 with at most one target, or above 1 with at least one");
  problem.epsilon = from["epsilon"].number(1e-100, 1e100);
  problem.tolerance = from["tolerance"].number(1e-100, kHuge);
  problem.stationarityTolerance = from["stationarityTolerance"].number(1e-100, kHuge);
  problem.sizes = from["sizes"].values(problem.rows.dim);
  problem.allowsSingle = from["allowsSingle"].isTrue();
  problem.isStiff = from["isStiff"].isTrue();
  problem.maxIterations = from["maxIterations"].count(0, kHugeCount);
  if (const Argument box = from["box"]; !box.isMissing()) {
    box.require(problem.time > 0, "left out where the rows stay");
    problem.box = {box["lower"].values(problem.rows.dim, true),
                   box["upper"].values(problem.rows.dim, true)};
  }
  if (const Argument step = from["step"]; !step.isMissing()) problem.step = step.number(0, kHuge);
  if (const Argument points = from["startPoints"]; !points.isMissing()) {
    problem.startPoints = points.values(problem.rows.points.size());
  }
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
  out.Set("passes", solution.passes);
  out.Set("isStiff", solution.isStiff);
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
  const Napi::Object out = Napi::Object::New(call.Env());
  out.Set("rows", output.copy(plan.rows));
  out.Set("columns", output.copy(plan.columns));
  out.Set("masses", output.copy(plan.masses));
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
  const double power = request["power"].number(1, kHuge);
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
      solveDensely(context, rowPoints, columnPoints, {rowMasses, {}, columnMasses, {}}, power);
  const Napi::Object out = Napi::Object::New(call.Env());
  out.Set("unit", solved.unit);
  out.Set("cost", solved.cost);
  out.Set("dualityGap", solved.dualityGap);
  out.Set("passes", solved.passes);
  if (!wantsPlan) return out;
  Output output(call.Env());
  const Napi::Object plan = Napi::Object::New(call.Env());
  plan.Set("rows", output.copy(solved.rows));
  plan.Set("columns", output.copy(solved.columns));
  plan.Set("masses", output.copy(solved.masses));
  out.Set("plan", plan);
  return out;
}

template <auto Project>
Napi::Value projection(Context& context, Call call) {
  const std::size_t dim = Argument(call[3], "dim").count(1, 1U << 28U);
  return Output(call.Env())
      .copy(Project(context, Argument(call[1], "points").borrowed(dim),
                    Argument(call[2], "directions").borrowed(dim)));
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

Napi::Value cholesky(Context& context, Call call) {
  const Argument envelope(call[1], "firsts");
  const Indices firsts = envelope.indices();
  std::size_t length = 0;
  for (std::size_t i = 0; i < firsts.size(); ++i) {
    envelope.require(firsts[i] <= i, "at or before the diagonal");
    length += i - firsts[i] + 1;
  }
  Values entries = Argument(call[2], "entries").values(length, true);
  factorEnvelope(context, firsts, entries);
  return Output(call.Env()).copy(entries);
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
  exports.Set("sumRows", Napi::Function::New<guarded<rowSum>>(env));
  exports.Set("exactCosts", Napi::Function::New<guarded<exactCosts>>(env));
  exports.Set("cholesky", Napi::Function::New<guarded<cholesky>>(env));
  exports.Set("exponentialRate", Napi::Function::New<guarded<exponentialRate>>(env));
  return exports;
}

}  // namespace

NODE_API_MODULE(toland, init)

}  // namespace toland::binding
