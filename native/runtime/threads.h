// The only place that starts threads.
#pragma once

#include <cstddef>
#include <functional>

namespace toland {

// Whether runTogether goes through OpenMP. If not, it starts plain threads.
bool usesOpenMp();

// Runs `body`, which must not throw, on at most `count` threads, the caller's among them.
void runTogether(std::size_t count, const std::function<void()>& body);

}  // namespace toland
