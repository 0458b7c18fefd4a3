#pragma once

namespace suci {

void run_on_threads(int threads, void (*task)(const void* context, int thread),
                    const void* context);

/// Calls task(0) to task(threads - 1), side by side in a build with OpenMP. It must not throw.
template <typename Task>
void run_on_threads(int threads, const Task& task) {
  if (threads == 1) return task(0);
  run_on_threads(
      threads, [](const void* own, int thread) { (*static_cast<const Task*>(own))(thread); },
      &task);
}

/// While it lives, a library that this thread calls starts no OpenMP workers. They would keep our
/// floating-point mode, and a child of fork() would wait for them.
class NoWorkers {
 public:
  NoWorkers();
  NoWorkers(const NoWorkers&) = delete;
  NoWorkers& operator=(const NoWorkers&) = delete;
  ~NoWorkers();

 private:
  int outer_levels_ = 0;
};

/// Ends this thread's OpenMP workers. A child of fork() would wait for them for ever.
void release_threads();

}  // namespace suci
