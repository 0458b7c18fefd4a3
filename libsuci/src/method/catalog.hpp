#pragma once

#include <optional>
#include <string>

#include "suci/method.hpp"

namespace suci {

/// Newmark, HHT and generalized-alpha, in Chung and Hulbert's notation.
struct AlphaParameters {
  double alpha_m = 0;
  double alpha_f = 0;
  double beta = 0;
  double gamma = 0;
  int order = 2;
};

/// The parameters, if the method belongs to the Newmark family.
std::optional<AlphaParameters> alpha_parameters(const Method& method);

/// The method's rho, or its default. Methods without a dial give 1.
double effective_rho(const Method& method);

/// suci1..suci6 from the arguments that the C interfaces and plugins take. Null nodes are tuned.
Tableau suci_tableau(int stages, double rho, const char* nodes);

/// For example "suci5, rho 0, tuned nodes".
std::string describe(const Method& method);

}  // namespace suci
