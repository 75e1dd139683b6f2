#include "runtime/team.h"

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <cstdint>
#include <memory>
#include <mutex>
#include <thread>
#include <vector>

#if defined(_WIN32)
#include <windows.h>
#else
#include <dlfcn.h>
#endif

namespace toland {
namespace {

// A helper stays awake through the serial work between two passes, and no longer.
constexpr std::chrono::milliseconds kWakefulness{1};
// After a failure, starting a thread is not tried again at every pass.
constexpr std::chrono::seconds kPauseAfterFailure{1};

using Clock = std::chrono::steady_clock;

// Node unloads an addon when the last worker that used it ends, but the helpers run its code.
void keepLoaded() {
  static const char kHere = 0;
#if defined(_WIN32)
  HMODULE module = nullptr;
  GetModuleHandleExA(GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_PIN, &kHere,
                     &module);
#else
  Dl_info info{};
  if (dladdr(&kHere, &info) != 0) dlopen(info.dli_fname, RTLD_NOW | RTLD_NOLOAD | RTLD_NODELETE);
#endif
}

// A thread, which lives as long as the process.
class Helper {
 public:
  Helper() {
    std::thread([this] { serve(); }).detach();
  }

  void offer(const std::function<void()>& body) {
    body_ = &body;
    {
      const std::lock_guard lock(mutex_);
      state_ = State::kOffered;
    }
    offered_.notify_one();
  }

  // An offer that has not been taken up is withdrawn: a sleeper delays nobody.
  void finish() {
    State expected = State::kOffered;
    state_.compare_exchange_strong(expected, State::kIdle);
    while (state_ != State::kIdle) std::this_thread::yield();
  }

 private:
  enum class State : std::uint8_t { kIdle, kOffered, kWorking };

  [[noreturn]] void serve() {
    for (Clock::time_point awake = Clock::now();; std::this_thread::yield()) {
      if (State expected = State::kOffered;
          state_ == expected && state_.compare_exchange_strong(expected, State::kWorking)) {
        (*body_)();
        state_ = State::kIdle;
        awake = Clock::now();
      } else if (Clock::now() > awake + kWakefulness) {
        std::unique_lock lock(mutex_);
        if (state_ != State::kOffered) offered_.wait(lock);
        awake = Clock::now();
      }
    }
  }

  const std::function<void()>* body_ = nullptr;
  std::atomic<State> state_{State::kIdle};
  std::mutex mutex_;
  std::condition_variable offered_;
};

using Helpers = std::vector<std::unique_ptr<Helper>>;

// The helpers that no caller is using.
class Bench {
 public:
  Bench() { keepLoaded(); }

  // Adds helpers until there are `count`, or no more can be had.
  void lend(std::size_t count, Helpers& helpers) {
    const std::lock_guard lock(mutex_);
    helpers.reserve(count);
    for (; helpers.size() < count && !idle_.empty(); idle_.pop_back()) {
      helpers.push_back(std::move(idle_.back()));
    }
    if (helpers.size() == count || Clock::now() < nextStart_) return;
    try {
      // With room for all, taking them back cannot fail.
      idle_.reserve(started_ + count);
      for (; helpers.size() < count; ++started_) helpers.push_back(std::make_unique<Helper>());
    } catch (const std::exception&) {
      nextStart_ = Clock::now() + kPauseAfterFailure;
    }
  }

  void takeBack(Helpers& helpers) {
    const std::lock_guard lock(mutex_);
    for (; !helpers.empty(); helpers.pop_back()) idle_.push_back(std::move(helpers.back()));
  }

 private:
  std::mutex mutex_;
  Helpers idle_;
  std::size_t started_ = 0;
  Clock::time_point nextStart_;
};

}  // namespace

void runOnTeam(std::size_t count, const std::function<void()>& body) {
  // Never freed: its threads are still there while the process exits.
  static Bench& bench = *new Bench();
  Helpers helpers;
  bench.lend(count - 1, helpers);
  for (const auto& helper : helpers) helper->offer(body);
  body();
  for (const auto& helper : helpers) helper->finish();
  bench.takeBack(helpers);
}

}  // namespace toland
