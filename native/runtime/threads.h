// Chooses between OpenMP and a team of our own.
#pragma once

#include <cstddef>
#include <functional>

namespace toland {

// Whether OpenMP is there, and safe in this process's environment.
bool usesOpenMp();

// Runs `body`, which must not throw, on at most `count` threads, the caller's among them.
void runTogether(std::size_t count, const std::function<void()>& body);

}  // namespace toland
