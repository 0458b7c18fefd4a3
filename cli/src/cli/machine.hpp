#pragma once

// Settings for the whole process, which a program may make and a library may not.
namespace suci::cli {

void limit_threads(int threads);

/// Backs the heap with huge pages where Linux offers them. Page faults are otherwise half the time
/// that a large model takes to load.
void prefer_huge_pages();

}  // namespace suci::cli
