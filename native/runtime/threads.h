// Chooses between OpenMP, a team of our own, and the calling thread alone.
#pragma once

#include <chrono>
#include <cstddef>
#include <functional>

namespace toland {

using Duration = std::chrono::nanoseconds;

// The time for which this thread has run.
Duration threadTime();

// False for a while after threads have cost more time than they saved, as on a busy machine.
bool doThreadsPay();

// Runs `body`, which must not throw, on at most `count` threads, the caller's among them. `worked`
// then tells for how long they did useful work, in all.
void runTogether(std::size_t count, const std::function<void()>& body,
                 const std::function<Duration()>& worked);

}  // namespace toland
