#pragma once

#include <atomic>
#include <chrono>
#include <cstddef>
#include <exception>
#include <functional>
#include <vector>

#include "kernels/kernels.h"
#include "runtime/locks.h"

// With it, Microsoft's library aborts where it should throw. Node's own build defines it.
#if defined(_HAS_EXCEPTIONS) && !_HAS_EXCEPTIONS
#error "The core needs exceptions: build it without _HAS_EXCEPTIONS=0."
#endif

namespace toland {

// What one call into the core runs with: its kernels, its threads and its line back to the caller.
class Context {
 public:
  // Called every few milliseconds, on the calling thread only. It returns how many threads to use
  // from now on, and stops the solve by throwing.
  using Poll = std::function<std::size_t(std::size_t iteration, double residual)>;
  using Task = std::function<void(std::size_t index, std::size_t worker)>;

  Context(const Kernels& kernels, std::size_t maxThreads, Poll poll = {});

  [[nodiscard]] const Kernels& kernels() const { return kernels_; }

  [[nodiscard]] double dot(const std::vector<double>& x, const std::vector<double>& y) const {
    return kernels_.dot(x.data(), y.data(), x.size());
  }

  // How many workers a parallelFor can name.
  [[nodiscard]] std::size_t workers() const { return maxThreads_; }

  // Runs task(0 … count − 1), on several threads if `nanoseconds` of work are worth sharing. Tasks
  // must not depend on which worker runs them. Inside a shared task, it is joined by the threads
  // that have run out of work.
  void parallelFor(std::size_t count, double nanoseconds, const Task& task);

  // Lets the caller in. Any loop that can run for over a millisecond calls it.
  void checkpoint();

  void report(std::size_t iteration, double residual);

 private:
  // One parallelFor, open to any thread.
  struct Loop {
    const Task& task;
    std::size_t count;
    std::atomic<std::size_t> nextIndex{0};
    std::size_t nextWorker = 1;
    std::atomic<std::size_t> guests{0};
  };

  void share(std::size_t count, const Task& task);
  void offer(std::size_t count, const Task& task);
  void work(Loop& loop, std::size_t worker, std::size_t helper);
  void helpUntil(const std::function<bool()>& isDone, std::size_t helper);
  [[nodiscard]] Loop* openLoop() const;
  void guard(const std::function<void()>& action);

  const Kernels& kernels_;
  std::size_t maxThreads_;
  std::atomic<std::size_t> threads_;
  Poll poll_;
  ThreadId caller_ = thisThread();
  std::chrono::steady_clock::time_point nextPoll_;
  std::size_t iteration_ = 0;
  double residual_;
  bool sharing_ = false;
  std::atomic<bool> stopping_{false};
  std::exception_ptr failure_;
  std::atomic<std::chrono::nanoseconds::rep> worked_{0};  // by all threads, in the shared loop

  Mutex mutex_;
  Condition changed_;
  std::vector<Loop*> loops_;  // the oldest first
  std::atomic<std::size_t> offers_{0};
};

}  // namespace toland
