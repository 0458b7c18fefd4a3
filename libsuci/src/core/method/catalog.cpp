#include <tuple>

#include "core/method/baselines.hpp"
#include "core/method/embedding.hpp"
#include "core/method/order.hpp"
#include "core/method/suci_family.hpp"
#include "suci/internal/methods.hpp"
#include "suci/internal/text.hpp"

namespace suci {
namespace {

// 1 to 6 for SUCIn, and 0 for a baseline.
int suci_stages(const Method& method) {
  static const std::vector<std::string> names{"suci1",
                                              "suci2",
                                              "suci3",
                                              "suci4",
                                              "suci5",
                                              "suci6",
                                              "newmark",
                                              "hht",
                                              "generalized-alpha",
                                              "bathe",
                                              "bathe3",
                                              "tarnow-simo",
                                              "mssth3",
                                              "mssth4",
                                              "mssth5",
                                              "tr-cs",
                                              "dsuci3",
                                              "dsuci4",
                                              "dsuci5",
                                              "dsuci6",
                                              "eg3",
                                              "central-difference"};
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

bool is_newmark_family(const Method& method) {
  return method.name == "newmark" || method.name == "hht" || method.name == "generalized-alpha" ||
         is_explicit(method);
}

Tableau coefficients(const Method& method) {
  if (const int stages = suci_stages(method))
    return suci_coefficients(stages, method.rho.value_or(0), method.nodes);
  if (method.name == "bathe3") return third_order_bathe(effective_rho(method));
  const double rho = baseline_rho(method);
  if (method.name == "tarnow-simo") return tarnow_simo();
  return method.name == "bathe" ? bathe(rho) : mssth(method.name.back() - '0', rho);
}

Tableau derive_tableau(const Method& method) {
  require(!is_reconstruction(method), method.name,
          " is a baseline for run, compare and spectrum alone");
  require(has_tableau(method), method.name, " is no Runge-Kutta method, so it has no tableau");
  const int stages = suci_stages(method);
  Tableau tableau = coefficients(method);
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

}  // namespace

bool has_tableau(const Method& method) {
  return suci_stages(method) > 0 ||
         !(is_newmark_family(method) || method.name == "tr-cs" || is_reconstruction(method));
}

void check_method(const Method& method) {
  if (has_tableau(method)) make_tableau(method);
  alpha_parameters(method);
  complex_step(method);
  reconstruction(method);
}

std::optional<ComplexStep> complex_step(const Method& method) {
  if (method.name != "tr-cs") return {};
  const double rho = baseline_rho(method);
  const std::complex<double> length =
      std::complex(2 + rho, -std::sqrt(2 + 2 * rho - rho * rho)) / (3 * (1 + rho));
  const double real = (1 - rho) / 4;
  return ComplexStep{length, {real, (real * length.real() - 0.5) / length.imag()}};
}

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
  if (method.name == "suci1" || method.name == "tarnow-simo" || is_explicit(method)) return 1;
  if (method.name == "bathe3") return method.rho.value_or(-0.75);
  if (method.name == "eg3") return method.rho.value_or(0.75);
  if (method.name == "newmark") return method.rho.value_or(1);
  return method.rho.value_or(method.name == "hht" ? 0.5 : 0);
}

std::optional<AlphaParameters> alpha_parameters(const Method& method) {
  if (suci_stages(method) > 0 || !is_newmark_family(method)) return {};
  if (is_explicit(method)) return AlphaParameters{0, 0, 0, 0.5};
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

// A run asks for it several times, and tuning the nodes takes as long as a hundred small steps.
Tableau make_tableau(const Method& method) {
  const auto key = [](const Method& own) {
    return std::tie(own.name, own.rho, own.nodes.kind, own.nodes.values, own.beta, own.gamma);
  };
  constexpr std::size_t most_kept = 8;
  thread_local std::vector<std::pair<Method, Tableau>> kept;
  for (const auto& [own, tableau] : kept) {
    if (key(own) == key(method)) return tableau;
  }
  if (kept.size() == most_kept) kept.clear();
  return kept.emplace_back(method, derive_tableau(method)).second;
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
  if (is_reconstruction(method)) return result + ", reconstructed";
  if (suci_stages(method) < 3) return result;
  if (method.nodes.kind == Nodes::Kind::tuned) return result + ", tuned nodes";
  if (method.nodes.kind == Nodes::Kind::published) return result + ", published nodes";
  if (method.nodes.kind == Nodes::Kind::joints) return result + ", nodes for joints";
  result += ", nodes";
  for (const double node : method.nodes.values) result += text(' ', node);
  return result;
}

}  // namespace suci
