#pragma once

#include <memory>
#include <stdexcept>
#include <type_traits>

#include "suci/arkode.h"
#include "suci/internal/floating_point.hpp"
#include "suci/internal/text.hpp"

static_assert(std::is_same_v<sunrealtype, double>, "SUNDIALS must be built in double precision");

// Exported for the project's own libraries, so that they share one last error. It is not public.
extern "C" SUCI_EXPORT void suci_private_set_error(const char* message);

// SUNDIALS 7.1 renamed these functions.
#if SUNDIALS_VERSION_MAJOR > 7 || (SUNDIALS_VERSION_MAJOR == 7 && SUNDIALS_VERSION_MINOR >= 1)
#define SUCI_ARK(name) ARKode##name
#else
#define SUCI_ARK(name) ARKStep##name
#endif

namespace suci::arkode {

/// Ends a call with one of ARKODE's codes.
struct Failure : std::runtime_error {
  Failure(int failure_code, const std::string& message)
      : runtime_error(message), code(failure_code) {}
  int code;
};

/// Runs the body of a C function. Exceptions become codes, and never cross into the host.
template <typename Body>
int guarded(const Body& body) {
  const OwnFloatingPoint mode;
  try {
    if constexpr (std::is_void_v<decltype(body())>) {
      body();
      return ARK_SUCCESS;
    } else {
      return body();
    }
  } catch (const Failure& failure) {
    suci_private_set_error(failure.what());
    return failure.code;
  } catch (const IntegrationError& error) {
    suci_private_set_error(error.what());
    return ARK_CONV_FAILURE;
  } catch (const std::bad_alloc&) {
    suci_private_set_error("not enough memory");
    return ARK_MEM_FAIL;
  } catch (const std::exception& error) {
    suci_private_set_error(error.what());
    return ARK_ILL_INPUT;
  }
}

/// The same, for a function whose first argument is a handle to an Object.
template <typename Object, typename Body>
int with(void* handle, const Body& body) {
  return guarded([&] {
    if (handle == nullptr) throw Failure(ARK_MEM_NULL, "the stepper, model or run is NULL");
    return body(*static_cast<Object*>(handle));
  });
}

struct VectorDeleter {
  void operator()(N_Vector vector) const { N_VDestroy(vector); }
};
using OwnedVector = std::unique_ptr<std::remove_pointer_t<N_Vector>, VectorDeleter>;

inline OwnedVector own(N_Vector vector) {
  if (vector == nullptr) throw std::bad_alloc();
  return OwnedVector(vector);
}

inline double* serial_values(N_Vector vector, const char* name, std::ptrdiff_t length) {
  require(vector != nullptr, name, " is NULL");
  require(N_VGetVectorID(vector) == SUNDIALS_NVEC_SERIAL, name, " must be a serial vector");
  require(N_VGetLength(vector) == length, name, " has length ", N_VGetLength(vector), ", but ",
          length, " is needed");
  return N_VGetArrayPointer(vector);
}

inline double* data(const OwnedVector& vector) { return N_VGetArrayPointer(vector.get()); }

}  // namespace suci::arkode
