#include "entropic/multiscale.h"

#include <algorithm>
#include <cmath>
#include <memory>

#include "entropic/level.h"
#include "geometry/coarsen.h"
#include "geometry/small_matrix.h"

namespace toland {
namespace {

constexpr double kEpsilonRatio = 4;  // between stages, so that the blur halves
constexpr double kMostStages = 60;   // spans the ε that float64 can resolve
// A stage's marginal error at most. Looser, and the next stage starts too far off.
constexpr double kLoosestStage = 0.03;
// Newton's last steps are cheap. They keep single outliers from falling behind, stage after stage:
// however many points there are, the error may hide only two that have the wrong partner.
constexpr double kLoosestNewtonStage = 0.003;
constexpr double kPointMassesOfError = 4;
constexpr double kStageBlurs = 0.05;  // how closely a stage places Z

// A pass that only makes a guess may skip this share.
constexpr double kGuessSlack = 1e-3;

// A level, with the coarse clouds that it stands on.
struct Stage {
  Coarsening rows;
  std::vector<Cloud> targets;
  std::vector<Indices> targetCells;
  std::unique_ptr<Level> level;
  bool isFull = false;
  double epsilon = 0;
};

class CoarseToFine {
 public:
  CoarseToFine(Context& context, const Problem& problem)
      : context_(context),
        problem_(problem),
        budget_{0, problem.maxIterations},
        method_(problem.prefersNewton && problem.rows.dim <= kMaxFixedDim ? Method::kNewton
                                                                          : Method::kLbfgs) {}

  Solution run() {
    if (!solveFromGuess()) solveFromScratch();
    verifyInFloat64();
    Solution solution = stage_->level->solution();
    solution.passes += earlierPasses_;
    solution.iterations = budget_.used;
    solution.reachedEpsilon = reachedEpsilon_;
    solution.prefersNewton = method_ == Method::kNewton;
    return solution;
  }

 private:
  // The result comes from a pass in float64, with the means. Where that finds fault with what
  // float32 found, the solve goes on in float64.
  void verifyInFloat64() {
    Level& level = *stage_->level;
    const bool wasRounded = level.isRounded();
    if (!wasRounded && !level.defersMeans()) return;
    const double slack = slackFor(std::min(problem_.tolerance, problem_.stationarityTolerance));
    level.evaluate(problem_.epsilon, slack, Moments::kMean);
    if (!wasRounded || level.isWithin(tolerances()) || budget_.used >= budget_.limit) return;
    level.forbidSingle();
    level.solve(problem_.epsilon, tolerances(), Start::kCold, method_, budget_);
    verifyInFloat64();
  }

  bool solveFromGuess() {
    if (problem_.startPotentials.empty()) return false;
    stage_ = stageAt(0);
    Level& level = *stage_->level;
    if (!problem_.startPoints.empty()) level.points() = problem_.startPoints;
    level.potentials() = problem_.startPotentials;
    const Start start = budget_.limit > 0 ? Start::kGuess : Start::kCold;
    return level.solve(problem_.epsilon, tolerances(), start, method_, budget_) !=
           Outcome::kPoorGuess;
  }

  [[nodiscard]] Tolerances tolerances() const {
    return {problem_.tolerance, problem_.stationarityTolerance};
  }

  [[nodiscard]] Tolerances stageTolerances() const {
    const auto columns = static_cast<double>(stage_->level->plan(0).target().size());
    const double ofOutliers = std::max(kPointMassesOfError / columns, problem_.tolerance);
    const double loosest =
        method_ == Method::kNewton ? std::min(kLoosestNewtonStage, ofOutliers) : kLoosestStage;
    // A smooth error shifts the plan by about its L1 size, which must stay within the blur.
    const double blur = std::sqrt(stage_->epsilon);
    return {std::min(blur, loosest), std::max(problem_.stationarityTolerance, kStageBlurs * blur)};
  }

  // The first ε is large enough for the plan to be nearly uniform, outliers included.
  [[nodiscard]] int stagesAbove() const {
    double reach = 0;
    for (const Cloud& target : problem_.targets) reach = std::max(reach, radiusOf(target));
    const double first = 0.25 * reach * radiusOf(problem_.rows) * problem_.time /
                         static_cast<double>(problem_.rows.dim);
    const double stages = std::log(first / problem_.epsilon) / std::log(kEpsilonRatio);
    return stages > 0 ? static_cast<int>(std::lround(std::min(stages, kMostStages))) : 0;
  }

  void solveFromScratch() {
    if (stage_) earlierPasses_ += stage_->level->passes();
    stage_.reset();
    for (int above = stagesAbove(); above >= 0; --above) {
      const double epsilon = problem_.epsilon * std::pow(kEpsilonRatio, above);
      if (!stage_ || !stage_->isFull) advanceTo(stageAt(epsilon));
      if (above == 0 && stage_->isFull) break;
      stage_->epsilon = epsilon;
      stage_->level->solve(epsilon, stageTolerances(), Start::kCold, method_, budget_);
      if (budget_.used < budget_.limit) continue;
      reachedEpsilon_ = epsilon;
      break;
    }
    if (!stage_->isFull) advanceTo(stageAt(0));
    stage_->level->solve(problem_.epsilon, tolerances(), Start::kCold, method_, budget_);
  }

  // Exponents are ⟨z,x⟩/ε, so a cell of rows times a cell of columns should measure about ε.
  std::unique_ptr<Stage> stageAt(double cellArea) {
    auto stage = std::make_unique<Stage>();
    stage->isFull = true;
    if (cellArea > 0) {
      const double rowSpread = spreadOf(problem_.rows);
      double widest = 0;
      for (std::size_t k = 0; k < problem_.targets.size(); ++k) {
        const Cloud& target = problem_.targets[k];
        const double spread = spreadOf(target);
        widest = std::max(widest, spread);
        Values radii(target.size(), cellArea * spread / rowSpread);
        if (stage_ && target.dim <= kMaxFixedDim) {
          Level& coarse = *stage_->level;
          const Cloud particles{target.dim, coarse.points(), coarse.rows().masses};
          narrow(radii, stage_->targets[k], stage_->targetCells[k], particles,
                 coarse.plan(k).sums().rowPotential, cellArea);
        }
        Coarsening merged = coarsen(context_, target, radii);
        stage->targets.push_back(std::move(merged.cloud));
        stage->targetCells.push_back(std::move(merged.cells));
        stage->isFull = stage->isFull && stage->targets.back().size() == target.size();
      }
      Values radii(problem_.rows.size(), cellArea * rowSpread / widest);
      if (stage_ && !problem_.moves() && problem_.rows.dim <= kMaxFixedDim) {
        narrow(radii, stage_->rows.cloud, stage_->rows.cells, stage_->targets[0],
               stage_->level->potentials()[0], cellArea);
      }
      stage->rows = coarsen(context_, problem_.rows, radii);
      stage->isFull = stage->isFull && stage->rows.cloud.size() == problem_.rows.size();
    }
    if (stage->isFull) {
      stage->rows = {};
      stage->targets.clear();
    }
    stage->level =
        stage->isFull
            ? std::make_unique<Level>(context_, problem_, problem_.rows, problem_.targets)
            : std::make_unique<Level>(context_, problem_, stage->rows.cloud, stage->targets);
    return stage;
  }

  // A point between distant partners changes its exponents fast as it moves. Its cell must be so
  // small that they change by about 1 across it: radius² · variance ≈ ε². The variance is that of
  // its parent, the cell that held it at the last stage.
  void narrow(Values& radii, const Cloud& parents, const Indices& parentOf, const Cloud& partners,
              const Values& potential, double epsilon) {
    Pass pass(context_, parents.masses, partners);
    const Values& covariances = pass.run({parents.points.data(), potential.data(), stage_->epsilon,
                                          kGuessSlack, Moments::kCovariance, false})
                                    .covariances;
    earlierPasses_ += static_cast<double>(parents.size() + partners.size()) /
                      static_cast<double>(problem_.rows.size() + problem_.targets[0].size());
    const std::size_t dim = problem_.rows.dim;
    for (std::size_t i = 0; i < radii.size(); ++i) {
      double variance = 1e-300;
      for (std::size_t k = 0; k < dim; ++k)
        variance += std::abs(covariances[(parentOf[i] * dim + k) * dim + k]);
      radii[i] = std::min(radii[i], 4 * static_cast<double>(dim) * epsilon * epsilon / variance);
    }
  }

  void advanceTo(std::unique_ptr<Stage> next) {
    if (stage_) {
      extendPotentials(*next->level);
      if (problem_.moves()) extendPoints(*next);
      earlierPasses_ += stage_->level->passes();
    }
    stage_ = std::move(next);
  }

  // h on the finer targets is the soft c-transform of the coarse φ: a pass with the roles swapped.
  void extendPotentials(Level& finer) {
    Level& coarse = *stage_->level;
    const Cloud particles{problem_.rows.dim, coarse.points(), coarse.rows().masses};
    for (std::size_t k = 0; k < problem_.targets.size(); ++k) {
      const Cloud& target = finer.plan(k).target();
      Pass swapped(context_, target.masses, particles);
      finer.potentials()[k] =
          swapped
              .run({target.points.data(), coarse.plan(k).sums().rowPotential.data(),
                    stage_->epsilon, kGuessSlack, Moments::kNone, false})
              .rowPotential;
      earlierPasses_ += static_cast<double>(target.size()) /
                        static_cast<double>(problem_.rows.size() + problem_.targets[k].size());
    }
  }

  // A finer particle follows its parent to first order: δz = (I + (t−1) Σ λₖCₖ/ε)⁻¹ t δy.
  void extendPoints(Stage& finer) {
    Level& coarse = *stage_->level;
    const std::size_t dim = problem_.rows.dim;
    coarse.evaluate(stage_->epsilon, kGuessSlack, Moments::kCovariance);
    const Cloud& anchor = finer.level->rows();
    Indices parents(anchor.size());
    for (std::size_t j = 0; j < problem_.rows.size(); ++j) {
      parents[finer.isFull ? j : finer.rows.cells[j]] = stage_->rows.cells[j];
    }
    for (std::size_t j = 0; j < anchor.size(); ++j) {
      const std::size_t parent = parents[j];
      SmallMatrix block{};
      std::array<double, kMaxFixedDim> shift{};
      for (std::size_t k = 0; k < problem_.targets.size(); ++k) {
        const double* covariance = &coarse.plan(k).sums().covariances[parent * dim * dim];
        const double factor = (problem_.time - 1) * problem_.weights[k] / stage_->epsilon;
        for (std::size_t at = 0; at < dim * dim; ++at) block[at] += factor * covariance[at];
      }
      for (std::size_t k = 0; k < dim; ++k) {
        block[k * dim + k] += 1;
        shift[k] = problem_.time * (anchor.point(j)[k] - coarse.rows().point(parent)[k]);
      }
      invertPositive(block.data(), dim, 1);
      for (std::size_t k = 0; k < dim; ++k) {
        finer.level->points()[j * dim + k] =
            coarse.points()[parent * dim + k] + innerProduct(&block[k * dim], shift.data(), dim);
      }
    }
  }

  Context& context_;
  const Problem& problem_;
  Budget budget_;
  Method method_;
  std::unique_ptr<Stage> stage_;
  double earlierPasses_ = 0;
  double reachedEpsilon_ = 0;
};

}  // namespace

Solution solveCoarseToFine(Context& context, const Problem& problem) {
  return CoarseToFine(context, problem).run();
}

}  // namespace toland
