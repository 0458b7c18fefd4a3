#include "cli/machine.hpp"

#include <dlfcn.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <cstdlib>
#include <filesystem>
#include <initializer_list>
#include <limits>
#include <memory>

#ifdef __GLIBC__
#include <malloc.h>
#endif

namespace suci::cli {

// Our loops and the BLAS take turns, so each may have all the threads that were asked for.
void limit_threads(int threads) {
  const auto call = [](const char* name, int value) {
    if (void* function = dlsym(RTLD_DEFAULT, name))
      reinterpret_cast<void (*)(int)>(function)(value);
  };
  call("openblas_set_num_threads", threads);
  // CHOLMOD would start four threads of its own. `run_on_threads` lifts this for our loops.
  call("omp_set_max_active_levels", 0);
}

void restart_if_memory_is_capped(char** argv) {
  const auto is_capped = [](auto resource) {
    rlimit limit{};
    return getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY;
  };
  const char* threads = std::getenv("OPENBLAS_NUM_THREADS");
  if (!(is_capped(RLIMIT_AS) || is_capped(RLIMIT_DATA)) ||
      (threads != nullptr && std::string_view(threads) == "1"))
    return;
  setenv("OPENBLAS_NUM_THREADS", "1", 1);
  std::error_code ignored;
  execv(std::filesystem::read_symlink("/proc/self/exe", ignored).c_str(), argv);
}

void prefer_huge_pages() {
#if defined(__GLIBC__) && defined(MADV_HUGEPAGE)
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
    rlimit limit{};
    if (getrlimit(resource, &limit) != 0 || limit.rlim_cur != RLIM_INFINITY) return;
  }
  // All blocks come from the heap, which never shrinks. A foreign allocator declines this.
  if (mallopt(M_MMAP_MAX, 0) != 1) return;
  mallopt(M_TRIM_THRESHOLD, std::numeric_limits<int>::max());
  // Advice needs addresses, so the heap is stretched once. Untouched pages cost nothing.
  const auto page = static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
  std::size_t size = std::size_t{1} << 30U;
  const std::unique_ptr<void, void (*)(void*)> block(std::malloc(size), std::free);
  void* start = block.get();
  if (!block || std::align(page, page, start, size) == nullptr) return;
  madvise(start, size, MADV_HUGEPAGE);
  // A small model stays within this, and is spared the time and memory of a whole huge page.
  madvise(start, std::size_t{2} << 20U, MADV_NOHUGEPAGE);
#endif
}

}  // namespace suci::cli
