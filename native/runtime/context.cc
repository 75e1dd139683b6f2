#include "runtime/context.h"

#include <algorithm>
#include <exception>
#include <limits>
#include <utility>

#include "runtime/threads.h"

namespace toland {
namespace {

constexpr std::chrono::milliseconds kPollInterval{5};

// Less work than this does not pay for waking a team.
double worthSharingNanoseconds() { return usesOpenMp() ? 2e4 : 4e5; }

// Unwinds the other tasks once one has failed.
struct Stopped : std::exception {};

}  // namespace

Context::Context(const Kernels& kernels, std::size_t maxThreads, Poll poll)
    : kernels_(kernels),
      maxThreads_(std::max<std::size_t>(maxThreads, 1)),
      threads_(maxThreads_),
      poll_(std::move(poll)),
      nextPoll_(std::chrono::steady_clock::now()),
      residual_(std::numeric_limits<double>::infinity()) {
  checkpoint();
}

std::size_t Context::workers() const { return sharing_ ? 1 : maxThreads_; }

void Context::checkpoint() {
  if (stopping_.load(std::memory_order_relaxed)) throw Stopped();
  if (!poll_ || std::this_thread::get_id() != caller_) return;
  const auto now = std::chrono::steady_clock::now();
  if (now < nextPoll_) return;
  nextPoll_ = now + kPollInterval;
  threads_ = std::clamp<std::size_t>(poll_(iteration_, residual_), 1, maxThreads_);
}

void Context::report(std::size_t iteration, double residual) {
  if (std::this_thread::get_id() == caller_) {
    iteration_ = iteration;
    residual_ = residual;
  }
  checkpoint();
}

void Context::parallelFor(std::size_t count, double nanoseconds, const Task& task) {
  if (!sharing_ && threads_ > 1 && count > 1 && nanoseconds >= worthSharingNanoseconds()) {
    share(count, task);
    return;
  }
  for (std::size_t index = 0; index < count; ++index) task(index, 0);
}

void Context::share(std::size_t count, const Task& task) {
  std::atomic<std::size_t> nextIndex{0};
  std::atomic<std::size_t> nextHelper{1};
  std::atomic<std::size_t> finished{0};
  std::exception_ptr failure;
  const auto work = [&] {
    const bool isCaller = std::this_thread::get_id() == caller_;
    const std::size_t worker = isCaller ? 0 : nextHelper++;
    try {
      // A helper leaves as soon as the caller has fewer threads to spare.
      while (worker < threads_) {
        const std::size_t index = nextIndex++;
        if (index >= count) break;
        task(index, worker);
        ++finished;
      }
      // Only the caller can poll, so it keeps doing so while the helpers finish.
      for (unsigned spins = 0; isCaller && finished < count; ++spins) {
        checkpoint();
        if (spins > 256) std::this_thread::yield();
      }
    } catch (...) {
      if (!stopping_.exchange(true)) failure = std::current_exception();
    }
  };
  sharing_ = true;
  runTogether(std::min(threads_.load(), count), std::cref(work));
  sharing_ = false;
  if (failure) std::rethrow_exception(failure);
}

}  // namespace toland
