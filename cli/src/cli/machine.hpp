#pragma once

// Settings for the whole process, which a program may make and a library may not.
namespace suci::cli {

void limit_threads(int threads);

/// Backs the heap with huge pages where Linux offers them. Page faults are otherwise half the time
/// that a large model takes to load.
void prefer_huge_pages();
/// OpenBLAS starts its threads as it is loaded, and each tries for ever to get its memory. Only a
/// new start can do without them.
void restart_if_memory_is_capped(char** argv);

}  // namespace suci::cli
