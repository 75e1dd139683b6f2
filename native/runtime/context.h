#pragma once

#include <atomic>
#include <chrono>
#include <cstddef>
#include <functional>
#include <thread>

#include "kernels/kernels.h"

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

  // How many workers a parallelFor started from here can name.
  [[nodiscard]] std::size_t workers() const;

  // Runs task(0 … count − 1), on several threads if `nanoseconds` of work are worth sharing. Tasks
  // must not depend on which worker runs them. Inside a shared task, it runs on that thread alone.
  void parallelFor(std::size_t count, double nanoseconds, const Task& task);

  // Lets the caller in. Any loop that can run for over a millisecond calls it.
  void checkpoint();

  void report(std::size_t iteration, double residual);

 private:
  void share(std::size_t count, const Task& task);

  const Kernels& kernels_;
  std::size_t maxThreads_;
  std::atomic<std::size_t> threads_;
  Poll poll_;
  std::thread::id caller_ = std::this_thread::get_id();
  std::chrono::steady_clock::time_point nextPoll_;
  std::size_t iteration_ = 0;
  double residual_;
  bool sharing_ = false;
  std::atomic<bool> stopping_{false};
};

}  // namespace toland
