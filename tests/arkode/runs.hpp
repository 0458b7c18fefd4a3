#pragma once

#include "arkode/host.hpp"

namespace suci::test {

/// A SUCIRun, with suci's integrator or attached to an ARKStep.
class HostedRun {
 public:
  /// ARKStep gets this tolerance, and a hundredth of it as its absolute one. 0 is for suci's own
  /// steps.
  HostedRun(Host& host, const std::string& path, double t_end, double tolerance, double scale = 1)
      : run(SUCIRunCreate(path.c_str(), nullptr, 0, t_end)), host_(host) {
    BOOST_REQUIRE_MESSAGE(run != nullptr, SUCIGetLastError());
    SUCIRunGetSize(run, &dofs, nullptr);
    if (tolerance == 0) return;
    y_ = SUCIRunCreateY(run, host.context);
    arkode = ARKStepCreate(nullptr, SUCIRunRhs, 0, y_, host.context);
    ARKStepSetTableNum(arkode, ARKODE_ESDIRK547L2SA2_7_4_5, ARKODE_ERK_NONE);
    ARK(SStolerances)(arkode, tolerance, scale * tolerance / 100);
    attached = SUCIRunAttach(run, arkode, y_);
  }
  HostedRun(const HostedRun&) = delete;
  HostedRun& operator=(const HostedRun&) = delete;
  ~HostedRun() {
    if (arkode != nullptr) ARK(Free)(&arkode);
    SUCIRunFree(&run);
    if (y_ != nullptr) N_VDestroy(y_);
  }

  Vector u() {
    N_Vector values = host_.vector(dofs);
    BOOST_REQUIRE(SUCIRunGetState(run, nullptr, values, nullptr, nullptr) == ARK_SUCCESS);
    return VectorView(&at(values), dofs);
  }
  Vector advance(double t) {
    const int code = SUCIRunAdvance(run, t);
    BOOST_REQUIRE_MESSAGE(code == ARK_SUCCESS, SUCIGetLastError());
    return u();
  }
  double output(const std::string& name) const {
    double value = NAN;
    const int code = SUCIRunGetOutput(run, name.c_str(), &value);
    BOOST_REQUIRE_MESSAGE(code == ARK_SUCCESS, SUCIGetLastError());
    return value;
  }

  void* run;
  void* arkode = nullptr;
  int attached = ARK_SUCCESS;
  sunindextype dofs = 0;

 private:
  Host& host_;
  N_Vector y_ = nullptr;
};

struct HostInFolder : Host, Folder {
  std::string model_file(const std::string& settings, const std::string& parts) const {
    write(
        "m.lua",
        "local suci, materials = require 'suci', require 'suci.materials' local m = suci.model { " +
            settings + " } " + parts + " return m");
    return path("m.lua");
  }
};

struct HostCase {
  const char* name;
  const char* settings;
  const char* parts;
  double t_end;
  double last_u;  ///< By hand.
  double bound;
};

inline std::vector<HostCase> host_cases() {
  const double fall = std::sqrt(0.2);
  const double omega = std::sqrt(1e7);
  const double flight = 1.2 - fall - (M_PI + 2 * std::atan(1 / (omega * fall))) / omega;
  return {
      {"a load that ends", "dofs = 1",
       "m:spring(0, 1, 100) m:load(1, function(t) return t < 1 and 100 or 0 end)", 3,
       std::cos(20) - std::cos(30), 1e-6},
      {"a short pulse", "dofs = 1",
       "m:spring(0, 1, 100) m:load(1, function(t) return t > 1 and t < 1.003 and 1000 or 0 end)", 3,
       10 * (std::cos(19.97) - std::cos(20)), 1e-6},
      {"a plain load that ends", "dofs = 1",
       "m:spring(0, 1, 100) m:load(1, function(t) return t ~= -1 and t < 1.004 and 100 or 0 end)",
       3, std::cos(19.96) - std::cos(30), 1e-6},
      {"a support that sets out", "dofs = 2",
       "m:spring(1, 2, 100) m:prescribe(1, function(t) return t < 0.5 and 0 or t - 0.5 end)", 3,
       2.5 - std::sin(25) / 10, 1e-6},
      {"an event", "dofs = 1, u0 = 1",
       "m:load(1, -10) m:event(function(t, u) return u[1] end, { direction = 'falling', action = "
       "function(t, u, v) v[1] = -v[1] end })",
       1, (1 - fall) * (10 * fall - 5 * (1 - fall)), 1e-9},
      {"a stiff contact", "dofs = 1, u0 = 1",
       "m:load(1, -10) m:spring(0, 1, function(d) return d < 0 and 1e7 * d or 0 end)", 1.2,
       flight * (10 * fall - 5 * flight), 2e-4},
      // Each half swing loses 0.14.
      {"friction", "dofs = 1, u0 = 1",
       "m:spring(0, 1, 100) m:spring(0, 1, materials.friction { limit = 7 })", 2.3, -0.02, 1e-6},
      // It yields at t = asin(0.2) / 10, and slides on under the force of 2 until its energy is
      // spent.
      {"yielding", "dofs = 1, v0 = 1",
       "m:spring(0, 1, materials.bilinear { stiffness = 100, yield = 2 })", 2,
       0.24 + 0.02 * std::cos(10 * (2 - std::asin(0.2) / 10 - std::sqrt(0.96) / 2)), 1e-6}};
}

}  // namespace suci::test
