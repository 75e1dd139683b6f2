#include "runtime/threads.h"

#include <algorithm>
#include <ctime>
#include <mutex>

#include "runtime/openmp.h"
#include "runtime/team.h"

namespace toland {
namespace {

using Clock = std::chrono::steady_clock;

// Past gains cover a delay of a few of the scheduler's time slices, and no more.
constexpr std::chrono::milliseconds kMostSavings{10};
// A loss is followed by a rest this many times as long, so trying again costs a few percent.
constexpr int kRestPerLoss = 40;
constexpr std::chrono::seconds kLongestRest{2};

// What one way of running threads has saved, against doing the same work alone.
class Account {
 public:
  [[nodiscard]] bool isOpen() {
    const std::lock_guard lock(mutex_);
    return Clock::now() >= reopens_;
  }

  void record(Duration saved) {
    const std::lock_guard lock(mutex_);
    savings_ = std::min<Duration>(savings_ + saved, kMostSavings);
    if (savings_ >= Duration::zero()) return;
    reopens_ = Clock::now() + std::min<Duration>(-kRestPerLoss * savings_, kLongestRest);
    savings_ = Duration::zero();
  }

 private:
  std::mutex mutex_;
  Duration savings_ = kMostSavings;
  Clock::time_point reopens_;
};

// libgomp waits for every thread, even one that the system is not running. Our team does not.
Account openMp;
Account team;

}  // namespace

Duration threadTime() {
#if defined(_WIN32)
  return Clock::now().time_since_epoch();  // its clock for threads ticks only every 16 ms
#else
  timespec time{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
  return std::chrono::seconds(time.tv_sec) + Duration(time.tv_nsec);
#endif
}

bool doThreadsPay() { return team.isOpen(); }

void runTogether(std::size_t count, const std::function<void()>& body,
                 const std::function<Duration()>& worked) {
  const Clock::time_point start = Clock::now();
  const bool onOpenMp = openMp.isOpen() && runOnOpenMp(count, body);
  if (!onOpenMp) runOnTeam(count, body);
  (onOpenMp ? openMp : team).record(worked() - (Clock::now() - start));
}

}  // namespace toland
