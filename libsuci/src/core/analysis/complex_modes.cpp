#if __GNUC__ >= 12  // It sees a use after free in Spectra's eigenvectors, where there is none.
#pragma GCC diagnostic ignored "-Wuse-after-free"
#endif
#include <Eigen/Eigenvalues>
#ifdef SUCI_WITH_SPECTRA
#include <Spectra/GenEigsSolver.h>
#endif

#include "core/analysis/mode_search.hpp"
#include "core/analysis/pencil.hpp"
#include "core/start/consistency.hpp"
#include "suci/internal/floating_point.hpp"

namespace suci {
namespace {

constexpr Index most_dofs_for_all_modes = 300;
constexpr int usual_count = 20;
constexpr Index most_dense_states = 120;
// The shift, as a share of the lowest frequency at rest, and at least of the fastest turning. No
// round number, which could be an eigenvalue.
constexpr double shift_share = 0.37;
constexpr double shift_of_turning = 0.037;
// In shifts. Rounding splits a fourfold zero by its fourth root, and leaves an infinite eigenvalue
// at its square root.
constexpr double largest_neutral = 3e-4;
constexpr double largest_finite = 1e6;
// The steadiness of a motion is judged over this turn, in radians. Its modes may change by 1 % a
// radian.
constexpr double judged_turn = 1e-3;
constexpr double bearable_change = 1e-2;
constexpr std::size_t most_judged_modes = 6;

struct Eigenpairs {
  Eigen::VectorXcd values;
  Eigen::MatrixXcd vectors;
};

// At least `count` of those with the largest responses.
Eigenpairs dominant_pairs(Pencil& pencil, [[maybe_unused]] Index count) {
  const Index size = pencil.size();
#ifdef SUCI_WITH_SPECTRA
  if (const Index subspace = 2 * count + 10; size > std::max(most_dense_states, 2 * subspace)) {
    struct Response {
      using Scalar = double;
      Pencil& pencil;
      Index rows() const { return pencil.size(); }
      void perform_op(const double* x, double* y) const {
        VectorView(y, rows()) = pencil.respond(ConstVectorView(x, rows()));
      }
    } response{pencil};
    Spectra::GenEigsSolver<Response> solver(response, count, subspace);
    const Vector start = pencil.respond(pencil.respond(irregular_weights(size)));
    solver.init(start.data());
    solver.compute(Spectra::SortRule::LargestMagn, 300);
    if (solver.info() != Spectra::CompInfo::Successful)
      throw IntegrationError("the search for complex modes did not converge");
    return {solver.eigenvalues(), solver.eigenvectors()};
  }
#endif
  require(size <= 3000, "so many complex modes of ", size / 2,
          " DOFs cannot be found; ask for fewer, in a build with Spectra");
  Eigen::MatrixXd matrix(size, size);
  for (Index k = 0; k < size; ++k) matrix.col(k) = pencil.respond(Vector::Unit(size, k));
  const Eigen::EigenSolver<Eigen::MatrixXd> solver(matrix);
  if (solver.info() != Eigen::Success)
    throw IntegrationError("the search for complex modes did not converge");
  return {solver.eigenvalues(), solver.eigenvectors()};
}

// The state after a short time, by Taylor's series.
OperatingPoint advanced(const Model& model, OperatingPoint point, double dt) {
  const System system(model, std::max(1.0, 2 * dt));
  Context context(system);
  context.laws.history = point.history;
  State& state = point.state;
  state.u += dt * (state.v + dt / 2 * state.a);
  state.v += dt * state.a;
  context.inputs.enter_step(0, dt);
  context.inputs.set_time(state.t = dt);
  make_consistent(system, context, state);
  return point;
}

struct Found {
  std::complex<double> eigenvalue;
  Eigen::VectorXcd state;
};

// In a steady motion, the modes of one instant are those of the next.
void require_steady(const Model& model, const OperatingPoint& point,
                    const std::vector<Found>& modes, double sigma, double turning_rate) {
  Pencil later(model, advanced(model, point, judged_turn / std::max(turning_rate, sigma)), false);
  bool is_steady = later.shift_to(sigma);
  for (std::size_t k = 0; is_steady && k < std::min(modes.size(), most_judged_modes); ++k) {
    const auto& [eigenvalue, state] = modes[k];
    const Eigen::VectorXcd expected = sigma / (eigenvalue - sigma) * state;
    const double change = std::hypot((later.respond(state.real()) - expected.real()).norm(),
                                     (later.respond(state.imag()) - expected.imag()).norm());
    // The operator magnifies what a higher mode gains of a lower one.
    is_steady = change <= bearable_change * judged_turn *
                              (1 + std::abs(eigenvalue) / (10 * sigma)) * expected.norm();
  }
  require(is_steady,
          "the starting motion is not steady in the model's frame, so it has no modes; describe a "
          "rotor in a frame "
          "that turns with it, by giving the mechanism a spin");
}

}  // namespace

std::vector<ComplexMode> complex_modes(const Model& model, const ComplexSearch& search) {
  const OwnFloatingPoint mode;
  OperatingPoint point = resting_point(model, search.at_equilibrium);
  const System system(model, 1);
  if (system.free_dofs().empty()) return {};
  bool moves = !model.v0.isZero(0) || !model.imposed.empty() || system.measures().may_move();
  if (moves) {
    Context context(system);
    const State start = consistent_start(
        system, context, 1e-6, search.at_equilibrium ? Start::from_equilibrium : Start::as_given);
    moves = !start.v.isZero(0);
    if (moves) point.state = start;
  }
  Pencil pencil(model, point, search.is_undamped);

  // The stiffness alone tells where the lowest modes lie, and how many neutral ones come before
  // them.
  double lowest = 0;
  Index neutral = 0;
  {
    SmallMotions still(model, point);
    still.condense_internal_variables();
    ModeSearch estimate(still, point.modes);
    lowest = std::sqrt(estimate.fit_shift(point.modes));
    neutral = estimate.found();
  }
  double sigma = std::max(shift_share * lowest, shift_of_turning * pencil.turning_rate());
  if (sigma == 0)
    sigma = shift_share * Vector(pencil.small.damping(false).diagonal())
                              .cwiseAbs()
                              .cwiseProduct(pencil.small.form.inverse_masses())
                              .maxCoeff();
  if (sigma == 0) sigma = shift_share;
  if (!pencil.shift_to(sigma))
    fail_with(Code::singular_matrix,
              "a motion has no mass, damping or stiffness, so the model has no modes");

  const Index count = search.count.value_or(
      model.dofs() <= most_dofs_for_all_modes ? 2 * model.dofs() : usual_count);
  const Eigenpairs pairs = dominant_pairs(pencil, 2 * (count + neutral) + 2);
  std::vector<Found> found;
  for (Index k = 0; k < pairs.values.size(); ++k) {
    const std::complex<double> eigenvalue = sigma + sigma / pairs.values[k];
    const double size = std::abs(eigenvalue) / sigma;
    if (eigenvalue.imag() >= 0 && size < largest_finite &&
        size > (neutral > 0 || moves ? largest_neutral : 0))
      found.push_back({eigenvalue, pairs.vectors.col(k)});
  }
  std::sort(found.begin(), found.end(), [](const Found& a, const Found& b) {
    return std::abs(a.eigenvalue) < std::abs(b.eigenvalue);
  });
  if (static_cast<Index>(found.size()) > count) found.resize(count);
  // A structure has no frame to turn, so its modes are those of its first instant.
  if (moves && model.mechanism && !found.empty())
    require_steady(model, point, found, sigma, pencil.turning_rate());

  std::vector<ComplexMode> modes;
  for (auto& [eigenvalue, state] : found) {
    Index largest = 0;
    state.head(pencil.size() / 2).cwiseAbs2().maxCoeff(&largest);
    state *= std::polar(1 / state.head(pencil.size() / 2).norm(), -std::arg(state[largest]));
    Eigen::VectorXcd shape(model.dofs());
    shape.real() = pencil.shape_of(state.real()).head(model.dofs());
    shape.imag() = pencil.shape_of(state.imag()).head(model.dofs());
    // Far from the shift, an eigenvalue loses digits as the square of its distance.
    const double error = std::abs(eigenvalue) * (1e-6 + 1e-14 * std::norm(eigenvalue / sigma));
    modes.push_back(
        {{eigenvalue.real(), std::abs(eigenvalue.imag())}, shape, eigenvalue.real() > error});
  }
  return modes;
}

}  // namespace suci
