#pragma once

#include <optional>
#include <string>
#include <vector>

#include "suci/export.h"

namespace suci {

/// The free nodes c2..c(s-1) of a SUCIn method.
struct Nodes {
  /// `joints` suits hosts that impose joints on positions alone, as MBDyn does.
  enum class Kind { tuned, published, custom, joints };
  Kind kind = Kind::tuned;
  std::vector<double> values;  ///< For Kind::custom.
};

/// Reads "tuned", "published", "joints" or a list such as "0.7,0.625".
SUCI_EXPORT Nodes parse_nodes(const std::string& text);

struct Method {
  /// suci1..suci6, or a baseline of docs/choosing.md, such as newmark or central-difference.
  std::string name = "suci5";
  /// Spectral radius at infinite frequency. Unset: 0, but 0.5 for hht, 1 for newmark and -0.75 for
  /// bathe3.
  std::optional<double> rho;
  Nodes nodes;
  /// Newmark's own parameters, in place of rho.
  std::optional<double> beta;
  std::optional<double> gamma;
};

/// A stiffly accurate, diagonally implicit Runge-Kutta method whose first stage is explicit.
struct Tableau {
  std::vector<double> c;
  std::vector<std::vector<double>> A;  ///< Square, row by row.
  std::vector<double> b;               ///< An exact copy of A's last row.
  std::vector<double> embedded;        ///< Weights of the error estimate; empty if there is none.
  double rho = 0;
  int order = 0;  ///< On nonlinear models.
  int linear_order = 0;
  int embedded_order = 0;
};

/// Computes the tableau and audits its orders. The Newmark family has none: that throws InputError.
SUCI_EXPORT Tableau make_tableau(const Method& method);

}  // namespace suci
