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
constexpr double kWorthSharingNanoseconds = 2e4;
// A thread without work stays awake for this long, and then looks up as often.
constexpr std::chrono::milliseconds kPatience{1};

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

void Context::checkpoint() {
  if (stopping_.load(std::memory_order_relaxed)) throw Stopped();
  if (!poll_ || thisThread() != caller_) return;
  const auto now = std::chrono::steady_clock::now();
  if (now < nextPoll_) return;
  nextPoll_ = now + kPollInterval;
  threads_ = std::clamp<std::size_t>(poll_(iteration_, residual_), 1, maxThreads_);
}

void Context::report(std::size_t iteration, double residual) {
  if (thisThread() == caller_) {
    iteration_ = iteration;
    residual_ = residual;
  }
  checkpoint();
}

void Context::parallelFor(std::size_t count, double nanoseconds, const Task& task) {
  const bool isWorthSharing = threads_ > 1 && count > 1 && nanoseconds >= kWorthSharingNanoseconds;
  if (isWorthSharing && sharing_) {
    offer(count, task);
  } else if (isWorthSharing && doThreadsPay()) {
    share(count, task);
  } else {
    for (std::size_t index = 0; index < count; ++index) task(index, 0);
  }
}

void Context::share(std::size_t count, const Task& task) {
  std::atomic<std::size_t> nextHelper{1};
  std::atomic<bool> isOver{false};
  const auto body = [&] {
    if (thisThread() != caller_) {
      helpUntil([&] { return isOver.load(); }, nextHelper++);
      return;
    }
    guard([&] { offer(count, task); });
    const std::lock_guard lock(mutex_);
    isOver = true;
    changed_.notify_all();
  };
  sharing_ = true;
  runTogether(threads_, std::cref(body), [this] { return Duration(worked_.exchange(0)); });
  sharing_ = false;
  if (failure_) std::rethrow_exception(failure_);
}

void Context::offer(std::size_t count, const Task& task) {
  Loop loop{task, count};
  {
    const std::lock_guard lock(mutex_);
    loops_.push_back(&loop);
    ++offers_;
  }
  changed_.notify_all();
  work(loop, 0, 0);
  {
    const std::lock_guard lock(mutex_);
    loops_.erase(std::find(loops_.begin(), loops_.end(), &loop));
  }
  helpUntil([&] { return loop.guests == 0; }, 0);
  if (stopping_) throw Stopped();
}

// A helper leaves as soon as the caller has fewer threads to spare. Number 0 never does.
void Context::work(Loop& loop, std::size_t worker, std::size_t helper) {
  const auto tasks = [&] {
    while (helper < threads_ && !stopping_) {
      const std::size_t index = loop.nextIndex++;
      if (index >= loop.count) return;
      loop.task(index, worker);
    }
  };
  thread_local bool isTimed = false;  // loops nest
  const bool isOutermost = !std::exchange(isTimed, true);
  const Duration start = isOutermost ? threadTime() : Duration();
  guard(std::cref(tasks));
  if (!isOutermost) return;
  worked_ += (threadTime() - start).count();
  isTimed = false;
}

void Context::helpUntil(const std::function<bool()>& isDone, std::size_t helper) {
  std::size_t offersSeen = 0;
  for (auto awake = std::chrono::steady_clock::now(); !isDone() && helper < threads_;) {
    guard([this] { checkpoint(); });
    const bool isIdle = std::chrono::steady_clock::now() > awake + kPatience;
    if (offersSeen == offers_ && !isIdle) {
      yieldThread();
      continue;
    }
    std::unique_lock lock(mutex_);
    Loop* loop = openLoop();
    if (loop == nullptr) {
      offersSeen = offers_;
      if (isIdle && !isDone()) changed_.wait_for(lock, kPatience);
      continue;
    }
    const std::size_t worker = loop->nextWorker++;
    ++loop->guests;
    lock.unlock();
    work(*loop, worker, helper);
    lock.lock();
    --loop->guests;
    changed_.notify_all();
    awake = std::chrono::steady_clock::now();
  }
}

Context::Loop* Context::openLoop() const {
  const auto open = std::find_if(loops_.begin(), loops_.end(), [&](const Loop* loop) {
    return loop->nextIndex < loop->count && loop->nextWorker < maxThreads_;
  });
  return open == loops_.end() || stopping_ ? nullptr : *open;
}

// Keeps the first failure, and stops all other work.
void Context::guard(const std::function<void()>& action) {
  try {
    action();
  } catch (...) {
    if (!stopping_.exchange(true)) failure_ = std::current_exception();
  }
}

}  // namespace toland
