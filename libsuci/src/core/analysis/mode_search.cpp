#include "core/analysis/mode_search.hpp"

#include <Eigen/Eigenvalues>
#include <charconv>
#include <numeric>
#ifdef SUCI_WITH_SPECTRA
#include <Spectra/SymGEigsShiftSolver.h>
#endif

namespace suci {
namespace {

constexpr double first_shift = 1e-10;  // Of the typical stiffness over the mass.
constexpr int fitting_iterations = 4;
constexpr int most_fits = 40;
// The shift is fitted to lie at most this far below the next eigenvalue, and moves by at most the
// other.
constexpr double lowest_shift = 1e-4;
constexpr double largest_drop = 1e-4;
// A mode whose response is smaller than this share of the largest waits for the next shift. Its
// shape would keep 9 digits, and its eigenvalue, as a Rayleigh quotient, all of them.
constexpr double least_response = 1e-7;
constexpr double shape_noise = 1e-14;  // Of sigma: what is left of other modes in a rigid one.
constexpr Index most_dense_modes = 100;

// The relative error of entries that were written with 4 to 11 digits; 0 for any others.
double rounding_of_entries(const SparseMatrix& matrix) {
  std::vector<int> digits;
  for_each_entry(matrix, [&](Index /*row*/, Index /*column*/, double value) {
    if (value == 0 || digits.size() == 10'000) return;
    std::array<char, 32> written{};
    char* end = std::to_chars(written.begin(), written.end(), std::abs(value),
                              std::chars_format::scientific)
                    .ptr;
    digits.push_back(static_cast<int>(std::find(written.data(), end, 'e') - written.data()) - 1);
  });
  if (digits.empty()) return 0;
  // Some entries end in zeros, and a few have had springs added.
  std::sort(digits.begin(), digits.end());
  const int usual = digits[digits.size() * 3 / 4];
  return usual >= 4 && usual <= 11 ? std::pow(10, 1 - usual) : 0;
}

[[noreturn]] void refuse_indefinite() {
  refuse(
      {"the stiffness at the start is not positive definite, so the model has no natural modes"});
}

#ifdef SUCI_WITH_SPECTRA
// Spectra multiplies by M itself, and wants eigenvalues near 1, since its tolerance has a floor.
struct Response {
  using Scalar = double;
  std::function<Vector(const Vector&)> multiply;
  Index size;

  Index rows() const { return size; }
  void set_shift(double /*sigma*/) {}
  void perform_op(const double* x, double* y) const {
    VectorView(y, size) = multiply(ConstVectorView(x, size));
  }
};
#endif

}  // namespace

ModeSearch::ModeSearch(SmallMotions& small, Index available)
    : small_(small),
      form_(small.form),
      available_(available),
      entry_rounding_(rounding_of_entries(small.system.model().stiffness)) {
  stiffness_ = small.material + small.geometric;
  stiffness_ = 0.5 * (stiffness_ + SparseMatrix(stiffness_.transpose()));
  // The median, since a huge diagonal entry may only hold a DOF in place.
  const Vector ratios = Vector(stiffness_.diagonal())
                            .cwiseAbs()
                            .cwiseProduct(form_.inverse_masses() + form_.mobilities());
  std::vector<double> positive;
  std::copy_if(ratios.begin(), ratios.end(), std::back_inserter(positive),
               [](double ratio) { return ratio > 0; });
  std::sort(positive.begin(), positive.end());
  shift_to(positive.empty() ? 1 : first_shift * positive[(positive.size() - 1) / 2]);
}

// Where the shift is lost in the rounding of K, a larger one must do.
void ModeSearch::shift_to(double sigma) {
  sigma_ = sigma;
  for (int turn = 0; !form_.factorize(form_.bordered(stiffness_ + sigma_ * small_.mass));
       ++turn, sigma_ *= 100)
    require(turn < 10,
            "a motion has neither mass nor stiffness, so the model has no natural modes");
}

void ModeSearch::remove_found(Vector& shape) const {
  for (std::size_t k = 0; k < found_.size(); ++k) shape -= momenta_[k].dot(shape) * found_[k].shape;
}

Vector ModeSearch::respond(const Vector& force) {
  Vector shape = force;
  for (std::size_t k = 0; k < found_.size(); ++k) shape -= found_[k].shape.dot(shape) * momenta_[k];
  form_.solve(shape);
  shape.array() *= 1 - form_.is_constraint.array();
  remove_found(shape);
  return shape;
}

// One more response gives the strains and the massless DOFs.
ModeSearch::Mode ModeSearch::mode_of(const Vector& guess) {
  Vector shape = respond(small_.mass * guess);
  shape /= std::sqrt(shape.dot(small_.mass * shape));
  return {shape.dot(stiffness_ * shape), shape};
}

bool ModeSearch::is_zero(const Mode& mode) const {
  const double noise = small_.stiffness_noise(mode.shape) + shape_noise * sigma_ + rigid_noise_;
  const Vector sizes = mode.shape.cwiseAbs();
  return mode.square <= noise &&
         -mode.square <= noise + entry_rounding_ * sizes.dot(stiffness_.cwiseAbs() * sizes);
}

void ModeSearch::keep(Mode mode) {
  if (is_zero(mode)) {
    // A negative eigenvalue shows how large rounding has made the rigid ones.
    rigid_noise_ = std::max(rigid_noise_, -10 * mode.square);
    mode.square = 0;
  }
  momenta_.emplace_back(small_.mass * mode.shape);
  found_.push_back(std::move(mode));
}

double ModeSearch::fit_shift(Index most) {
  const Index size = small_.system.size();
  for (int fits = 0; found() < std::min(most, available_);) {
    Mode mode{0, irregular_weights(size + found())
                     .tail(size)
                     .cwiseProduct(form_.inverse_masses().cwiseSqrt())};
    for (int turn = 0; turn < fitting_iterations; ++turn) mode = mode_of(mode.shape);
    const double next = std::abs(mode.square);
    if (is_zero(mode)) {
      keep(mode);
      continue;
    }
    const double before = sigma_;
    if (++fits > most_fits || (next >= sigma_ && (found_.empty() || lowest_shift * next <= sigma_)))
      return next;
    shift_to(std::max(next / 100, largest_drop * sigma_));
    if (next < before && sigma_ >= before) return next;
  }
  return 0;
}

std::vector<Vector> ModeSearch::dominant_shapes(Index count) {
  const Index size = small_.system.size();
  std::vector<Vector> shapes;
#ifdef SUCI_WITH_SPECTRA
  if (const Index subspace = 2 * count + 20;
      available_ - found() > std::max(most_dense_modes, subspace)) {
    Vector start = irregular_weights(size).cwiseProduct(form_.inverse_masses().cwiseSqrt());
    const Mode first = mode_of(start);
    const double scale = std::abs(first.square) + sigma_;
    Response response{[&](const Vector& force) {
                        return Vector(scale * respond(force).cwiseProduct(form_.is_dof));
                      },
                      size};
    Response mass{[&](const Vector& shape) { return Vector(small_.mass * shape); }, size};
    Spectra::SymGEigsShiftSolver<Response, Response, Spectra::GEigsMode::ShiftInvert> solver(
        response, mass, count, subspace, 0);
    solver.init(first.shape.data());
    solver.compute(Spectra::SortRule::LargestMagn, 1000, 1e-10, Spectra::SortRule::SmallestMagn);
    if (solver.info() != Spectra::CompInfo::Successful)
      throw IntegrationError("the search for the lowest modes did not converge");
    const Eigen::MatrixXd vectors = solver.eigenvectors();
    for (const auto& shape : vectors.colwise()) shapes.emplace_back(shape);
    return shapes;
  }
#endif
  // M R M x = response M x, on the DOFs whose mass matrix is regular.
  const std::vector<Index> dofs =
      dependent_rows(small_.mass, small_.system.free_dofs()).independent;
  const auto width = static_cast<Index>(dofs.size());
  require(width <= 5000, "so many modes of ", width,
          " DOFs cannot be found; ask for fewer, in a build with Spectra");
  const Vector scales = Vector(small_.mass.diagonal())(dofs).cwiseSqrt().cwiseInverse();
  const SparseMatrix basis = selection(size, dofs) * scales.asDiagonal();
  const SparseMatrix momenta = small_.mass * basis;
  Eigen::MatrixXd responses(width, width);
  for (Index k = 0; k < width; ++k)
    responses.col(k) = momenta.transpose() * respond(momenta.col(k));
  const Eigen::GeneralizedSelfAdjointEigenSolver<Eigen::MatrixXd> solver(
      responses, Eigen::MatrixXd(basis.transpose() * momenta));
  const Vector sizes = solver.eigenvalues().cwiseAbs();
  std::vector<Index> order(width);
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(), [&](Index a, Index b) { return sizes[a] > sizes[b]; });
  for (Index k = 0;
       k < std::min(count, width) && sizes[order[k]] >= least_response * sizes[order[0]]; ++k)
    shapes.emplace_back(basis * solver.eigenvectors().col(order[k]));
  return shapes;
}

// The search sees only the eigenvalues near zero.
void ModeSearch::require_definite() const {
  if (form_.was_definite()) return;
  const Vector ratios =
      Vector(stiffness_.diagonal()).cwiseAbs().cwiseProduct(form_.inverse_masses());
  const SparseMatrix even = 0.5 * (small_.geometric + SparseMatrix(small_.geometric.transpose()));
  const SparseMatrix matrix =
      form_.for_stability(stiffness_ - even, even, entry_rounding_ * form_.largest(ratios));
  if (!solver_family().make_definite(matrix)->factorize(matrix)) refuse_indefinite();
}

std::vector<ModeSearch::Mode> ModeSearch::lowest(int count) {
  require_definite();
  const auto by_size = [](const Mode& a, const Mode& b) { return a.square < b.square; };
  // Lanczos' method may miss a copy of a repeated eigenvalue, so a last round looks for one more.
  for (bool is_sure = false; !is_sure && found() < available_;) {
    const bool is_check = found() >= count;
    if (fit_shift(is_check ? found() + 1 : count) == 0) break;
    double first = 0;
    for (const Vector& shape : dominant_shapes(is_check ? 1 : count - found())) {
      Mode mode = mode_of(shape);
      if (mode.square < 0 && !is_zero(mode)) refuse_indefinite();
      if (first == 0) first = mode.square + sigma_;
      if (first < least_response * (mode.square + sigma_)) break;
      const auto is_lower = [&](const Mode& other) {
        return other.square <= mode.square * (1 + 1e-9);
      };
      is_sure = is_check && std::count_if(found_.begin(), found_.end(), is_lower) >= count;
      keep(std::move(mode));
    }
    is_sure = is_sure || (found() >= count && available_ <= most_dense_modes);
  }
  std::vector<Mode> modes = found_;
  std::stable_sort(modes.begin(), modes.end(), by_size);
  modes.resize(count);
  return modes;
}

}  // namespace suci
