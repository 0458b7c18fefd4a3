#include <cstddef>

#include "support/problems.hpp"

using namespace suci;
using namespace suci::test;

namespace {
thread_local std::size_t allocations = 0;
}

// Eigen calls malloc itself, so counting operator new would not do.
extern "C" {
void* __libc_malloc(std::size_t size);
void* __libc_realloc(void* block, std::size_t size);
void* __libc_calloc(std::size_t count, std::size_t size);

void* malloc(std::size_t size) noexcept { return ++allocations, __libc_malloc(size); }
void* realloc(void* ptr, std::size_t size) noexcept {
  return ++allocations, __libc_realloc(ptr, size);
}
void* calloc(std::size_t nmemb, std::size_t size) noexcept {
  return ++allocations, __libc_calloc(nmemb, size);
}
}

BOOST_AUTO_TEST_SUITE(allocation)

namespace {

// After the first steps, which size the buffers.
std::size_t allocations_in_steps(const Model& model, const Options& options) {
  const std::size_t at_start = allocations;
  Integrator integrator(model, options);
  BOOST_REQUIRE(allocations > at_start);
  while (integrator.state().t < options.t_end / 2) BOOST_REQUIRE(integrator.step());
  const std::size_t before = allocations;
  while (!integrator.done() && integrator.step()) continue;
  const std::size_t made = allocations - before;
  BOOST_REQUIRE(integrator.done());
  return made;
}

}  // namespace

BOOST_AUTO_TEST_CASE(a_step_allocates_nothing) {
  for (const char* name :
       {"oscillator", "pendulum", "chain", "stiff_soft", "shear_building", "pinned_pendulum"}) {
    BOOST_TEST_CONTEXT(name) {
      Model model = bundled(name);
      model.source = nullptr;  // Its few checks of the compiled laws call Lua, which allocates.
      for (const char* method : {"suci5", "generalized-alpha"})
        BOOST_TEST(allocations_in_steps(model, fixed(method, 0, 0.01, 8)) == 0U);
      BOOST_TEST(allocations_in_steps(model, adaptive("suci4", 1e-3, 8)) == 0U);
    }
  }
}

BOOST_AUTO_TEST_SUITE_END()
