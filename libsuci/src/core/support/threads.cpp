#include "suci/internal/threads.hpp"

#include "suci/internal/floating_point.hpp"

#ifdef _OPENMP
#include <omp.h>
#endif

namespace suci {

void run_on_threads(int threads, void (*task)(const void*, int), const void* context) {
#ifdef _OPENMP
  // The program allows no parallel region, to keep CHOLMOD from starting threads of its own.
  const int outer_levels = omp_get_max_active_levels();
  omp_set_max_active_levels(1);
#pragma omp parallel for num_threads(threads) schedule(static, 1)
#endif
  for (int thread = 0; thread < threads; ++thread) {
    const FlushSubnormals flush;
    task(context, thread);
  }
#ifdef _OPENMP
  omp_set_max_active_levels(outer_levels);
#endif
}

#ifdef _OPENMP
NoWorkers::NoWorkers() : outer_levels_(omp_get_max_active_levels()) {
  omp_set_max_active_levels(0);
}
NoWorkers::~NoWorkers() { omp_set_max_active_levels(outer_levels_); }
#else
NoWorkers::NoWorkers() = default;
NoWorkers::~NoWorkers() = default;
#endif

void release_threads() {
#ifdef _OPENMP
  omp_pause_resource_all(omp_pause_soft);
#endif
}

}  // namespace suci
