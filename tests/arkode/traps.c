/* Linked into a host, it makes that trap floating-point exceptions, as gfortran -ffpe-trap does. */
#include <fenv.h>

__attribute__((constructor)) static void turn_traps_on(void) {
  feenableexcept(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW);
}
