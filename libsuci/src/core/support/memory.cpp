#include "core/support/memory.hpp"

#include <sys/resource.h>

#include <algorithm>
#include <cmath>
#include <fstream>
#include <initializer_list>

#ifdef __linux__
#include <sys/sysinfo.h>
#endif

namespace suci {

double memory_ceiling() {
  double ceiling = HUGE_VAL;
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
    if (rlimit limit{}; getrlimit(resource, &limit) == 0)
      ceiling = std::min(ceiling, static_cast<double>(limit.rlim_cur));
  }
#ifdef __linux__
  struct sysinfo machine {};
  if (sysinfo(&machine) != 0) return ceiling;
  double memory = static_cast<double>(machine.totalram) * machine.mem_unit;
  if (double of_container = 0; std::ifstream("/sys/fs/cgroup/memory.max") >> of_container)
    memory = std::min(memory, of_container);
  ceiling = std::min(ceiling, memory + static_cast<double>(machine.totalswap) * machine.mem_unit);
#endif
  return ceiling;
}

}  // namespace suci
