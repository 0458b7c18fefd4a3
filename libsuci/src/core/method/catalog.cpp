#include "core/method/embedding.hpp"
#include "core/method/order.hpp"
#include "core/method/suci_family.hpp"
#include "suci/internal/methods.hpp"
#include "suci/internal/text.hpp"

namespace suci {
namespace {

// 1 to 6 for SUCIn, and 0 for a baseline.
int suci_stages(const Method& method) {
  const std::vector<std::string> names{"suci1",
                                       "suci2",
                                       "suci3",
                                       "suci4",
                                       "suci5",
                                       "suci6",
                                       "newmark",
                                       "hht",
                                       "bathe",
                                       "tarnow-simo",
                                       "generalized-alpha"};
  const auto found = std::find(names.begin(), names.end(), method.name);
  if (found == names.end()) {
    throw InputError("unknown method '" + method.name + "'" + suggestion(method.name, names));
  }
  require(method.name == "newmark" || !(method.beta || method.gamma),
          "beta and gamma belong to the method newmark, not to ", method.name);
  const int place = static_cast<int>(found - names.begin());
  return place < 6 ? place + 1 : 0;
}

double baseline_rho(const Method& method) {
  const double rho = method.rho.value_or(effective_rho(method));
  const double lowest = method.name == "hht" ? 0.5 : 0;
  require(rho >= lowest && rho <= 1, "rho = ", rho, ": ", method.name, " takes rho from ", lowest,
          " to 1");
  return rho;
}

// Noh and Bathe's weights, at the splitting ratio that gives both sub-steps one matrix.
Tableau bathe(double rho) {
  const double split = 2 / (2 + std::sqrt(2 + 2 * rho));
  const double q1 = (rho + 1) / (2 * split * (rho - 1) + 4);
  Tableau tableau;
  tableau.rho = rho;
  tableau.c = {0, split, 1};
  tableau.A = {{0, 0, 0}, {split / 2, split / 2, 0}, {(split - 1) * q1 + 0.5, q1, split / 2}};
  return tableau;
}

// Three trapezoidal sub-steps, of which the middle one goes backwards.
Tableau tarnow_simo() {
  const double outer = 0.5 / (2 - std::cbrt(2.0));
  const double inner = 0.5 - 2 * outer;
  Tableau tableau;
  tableau.rho = 1;
  tableau.c = {0, 2 * outer, 1 - 2 * outer, 1};
  tableau.A = {{0, 0, 0, 0},
               {outer, outer, 0, 0},
               {outer, outer + inner, inner, 0},
               {outer, outer + inner, outer + inner, outer}};
  return tableau;
}

}  // namespace

Nodes parse_nodes(const std::string& text) {
  if (text == "tuned") return {};
  if (text == "published") return {Nodes::Kind::published, {}};
  if (text == "joints") return {Nodes::Kind::joints, {}};
  Nodes nodes{Nodes::Kind::custom, {}};
  for (const auto word : split(text, ',')) {
    const auto value = parse_number(word);
    require(value.has_value(), "nodes = '", text,
            "': give tuned, published, joints or a list of numbers such as 0.7,0.625");
    nodes.values.push_back(*value);
  }
  return nodes;
}

bool has_joint_nodes(const Method& method) {
  return has_joint_nodes(suci_stages(method), effective_rho(method));
}

double effective_rho(const Method& method) {
  if (method.name == "suci1" || method.name == "tarnow-simo") return 1;
  if (method.name == "newmark") return method.rho.value_or(1);
  return method.rho.value_or(method.name == "hht" ? 0.5 : 0);
}

std::optional<AlphaParameters> alpha_parameters(const Method& method) {
  if (suci_stages(method) > 0 || method.name == "bathe" || method.name == "tarnow-simo") return {};
  const double rho = baseline_rho(method);
  AlphaParameters p;
  if (method.name == "hht") p.alpha_f = (1 - rho) / (1 + rho);
  if (method.name == "generalized-alpha") {
    p.alpha_m = (2 * rho - 1) / (1 + rho);
    p.alpha_f = rho / (1 + rho);
  }
  p.gamma = 0.5 - p.alpha_m + p.alpha_f;
  if (method.name == "newmark") {
    p.gamma = method.gamma.value_or((3 - rho) / (2 + 2 * rho));
    require(p.gamma >= 0.5 && std::isfinite(p.gamma), "gamma = ", p.gamma,
            ": below 0.5, Newmark's method is unstable");
    p.order = p.gamma == 0.5 ? 2 : 1;
  }
  p.beta = method.beta.value_or((p.gamma + 0.5) * (p.gamma + 0.5) / 4);
  require_positive("beta", p.beta);
  return p;
}

Tableau make_tableau(const Method& method) {
  require(!alpha_parameters(method), method.name,
          " is no Runge-Kutta method, so it has no tableau");
  const int stages = suci_stages(method);
  Tableau tableau;
  if (stages > 0) {
    tableau = suci_coefficients(stages, method.rho.value_or(0), method.nodes);
  } else {
    const double rho = baseline_rho(method);
    tableau = method.name == "bathe" ? bathe(rho) : tarnow_simo();
  }
  tableau.b = tableau.A.back();
  tableau.order = nonlinear_order(tableau.A, tableau.b);
  tableau.linear_order = linear_order(tableau.A, tableau.b);
  if (stages > 1) {
    tableau.embedded = embedded_weights(tableau);
    tableau.embedded_order = nonlinear_order(tableau.A, tableau.embedded);
    if (tableau.embedded_order == 0) tableau.embedded.clear();
  }
  return tableau;
}

Tableau suci_tableau(int stages, double rho, const char* nodes) {
  require(stages >= 1 && stages <= 6, "stages = ", stages, ": SUCIn has 1 to 6 stages");
  Method method;
  method.name = text("suci", stages);
  method.rho = rho;
  if (nodes != nullptr) method.nodes = parse_nodes(nodes);
  return make_tableau(method);
}

std::string describe(const Method& method) {
  if (method.beta || method.gamma) {
    const AlphaParameters p = *alpha_parameters(method);
    return text(method.name, ", beta ", p.beta, ", gamma ", p.gamma);
  }
  std::string result = text(method.name, ", rho ", effective_rho(method));
  if (suci_stages(method) < 3) return result;
  if (method.nodes.kind == Nodes::Kind::tuned) return result + ", tuned nodes";
  if (method.nodes.kind == Nodes::Kind::published) return result + ", published nodes";
  if (method.nodes.kind == Nodes::Kind::joints) return result + ", nodes for joints";
  result += ", nodes";
  for (const double node : method.nodes.values) result += text(' ', node);
  return result;
}

}  // namespace suci
