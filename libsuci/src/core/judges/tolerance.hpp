#pragma once

#include "core/judges/deformation.hpp"
#include "core/judges/input_survey.hpp"

namespace suci {

/// The error that each DOF may have in a step: rtol times the size of its motion, plus a floor.
/// Sizes are ranges, so they depend on no origin, and a steady drift or spin adds nothing to them.
/// Unless atol gives it, the floor follows the motion of the DOF's own part, so units do not
/// matter.
class Tolerance {
 public:
  /// `input_peaks` are those of InputSurvey.
  Tolerance(const System& system, Context& context, const Options& options, const State& start,
            const std::vector<InputSurvey::Peak>& input_peaks, int error_order);

  const Parts& parts() const { return parts_; }
  /// For a trial step. One that `is_doubtful` tells nothing of the size of a motion that sets out.
  const Vector& between(const State& start, const State& end, bool is_doubtful = false);
  /// As a share of the whole motion.
  double relative() const;
  /// The time over which the motion is expected to change, given a step that resolves it.
  double horizon(double dt) const { return std::max(horizon_, steps_a_change_ * dt); }

  /// Whether a part has just set out from rest, and may move far more than it has so far.
  bool is_starting() const { return starting_.any(); }
  /// Takes the motion of a longer step into the floors of such parts. False if its errors show that
  /// it resolves none of them.
  bool foresee(const State& start, const State& end, const Vector& errors);
  /// After looking ahead: a part that has shown little that is new is under way.
  void end_foresight();

  void forget_matrix();
  void accept(const State& end, double dt);
  void archive(const Archive& archive);

 private:
  void expect_loads(const State& start, const std::vector<InputSurvey::Peak>& input_peaks);
  Vector response_to(const Load& load, const InputSurvey::Peak& peak, const State& start) const;
  void measure_way(const State& start, const State& end);
  double known_scale(int part) const {
    return std::max(reached_.plain[part], expected_.plain[part]);
  }
  void expect(int part);
  void measure_sizes(const State& state);
  double largest_size(int part) const;
  void add_noise_of_joints();
  void set_floors();

  const System& system_;
  Context& context_;
  double rtol_;
  std::optional<double> given_atol_;
  Vector atols_;
  double steps_a_change_;
  std::optional<Deformation> deformation_;  // A mechanism's joints leave it meaningless.
  Parts parts_;
  Vector root_masses_;
  Vector lightnesses_;  // Their inverses.
  double horizon_ = 0;
  std::int64_t steps_ = 0;
  std::int64_t next_measurement_ = 0;

  // For each DOF: the extremes of u and v, and the furthest that u has come back from its own.
  Vector lowest_, highest_, slowest_, fastest_, rise_, fall_;
  Vector sizes_, floors_, values_;

  // For each part: the largest among its DOFs, as it is and times the root of the mass.
  struct Scales {
    Vector plain;
    Vector weighted;

    void reset(int parts);
    void raise(int part, double size, double weighted_size);
  };
  Scales reached_, expected_, way_;
  Vector deformations_;
  Vector distances_;  // From the origin.
  Vector starting_;
  Vector part_masses_;
  Vector errors_, gains_;
};

}  // namespace suci
