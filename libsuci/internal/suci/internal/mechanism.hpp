#pragma once

#include "suci/internal/evaluator.hpp"
#include "suci/internal/motion.hpp"

// Constraints, strains and kinetic energies, in groups that are evaluated together.
namespace suci {

/// Receives the entries of a matrix, which add up.
class MatrixSink {
 public:
  virtual void add_entry(Index row, Index column, double value) = 0;

  /// One entry of each element of a batch.
  struct EntryKind {
    const int* rows;  ///< By element.
    const int* columns;
    int first_value;
  };
  /// Those of some elements. Each kind has their values in a row.
  struct Entries {
    const std::vector<EntryKind>& kinds;
    int first;
    int count;
    const double* values;
    double scale;

    /// Calls visit(row, column, the place of its value).
    template <typename Visit>
    void for_each(const Visit& visit) const {
      for (int i = 0; i < count; ++i) {
        for (const EntryKind& kind : kinds)
          visit(kind.rows[first + i], kind.columns[first + i], kind.first_value + i);
      }
    }
  };
  /// A sink may know the kinds again by their address, so they must never change.
  virtual void add_entries(const Entries& entries) {
    entries.for_each([&](int row, int column, int place) {
      add_entry(row, column, entries.scale * entries.values[place]);
    });
  }

 protected:
  ~MatrixSink() = default;
};

struct Instant {
  ConstMotion motion;
  double t;
  double piece_time;  ///< Decides comparisons of the time, so that a step sees one smooth piece.
};

/// Some constraints, or some strains. A row is a number among all of that kind in the model, and
/// the arrays that have one entry a row are indexed by it.
class MeasureGroup {
 public:
  virtual ~MeasureGroup() = default;
  /// The entries of G.
  virtual void visit_pattern(const std::function<void(Index row, Index dof)>& visit) const = 0;
  /// g, and its rate along the motion.
  virtual void measure(const Instant& at, double* values, double* rates) = 0;
  /// Whether g may depend on the time itself.
  virtual bool may_move() const { return false; }
  virtual bool is_on_velocities() const { return false; }
  /// Then it may be evaluated anywhere. A user's own function may raise an error away from the
  /// motion.
  virtual bool is_compiled() const { return false; }
  /// g alone, where that is cheaper.
  virtual void measure_values(const Instant& at, double* values, double* rates) {
    measure(at, values, rates);
  }
  /// G a + gamma, and the pattern's k-th entry in entries[places[k]]. For a compiled group,
  /// `accelerations` may be null.
  virtual void differentiate(const Instant& at, double* accelerations, const int* places,
                             double* entries) = 0;
  /// Adds scale * the sum of the Hessians, each times its row's weight.
  virtual void add_curvature(const Instant& at, const double* weights, double scale,
                             MatrixSink& sink) = 0;
};

/// Some kinetic energies.
class InertiaGroup {
 public:
  virtual ~InertiaGroup() = default;
  /// r += d/dt (dT/dv) - dT/du.
  virtual void add_inertia(const Instant& at, double* r) = 0;
  /// Its derivatives by a, v and u.
  virtual void add_tangents(const Instant& at, const MatrixWeights& weights, MatrixSink& sink) = 0;
  /// If not, that gives the mass alone.
  virtual bool has_all_tangents() const { return false; }
  struct Energy {
    double stored;    ///< v dT/dv - T, which is T if that is quadratic in v.
    double supplied;  ///< The power -dT/dt.
  };
  virtual Energy energy(const Instant& at) = 0;
};

/// The core treats strain k as a further DOF, number dofs() + k. Its law is a force on that DOF.
struct Mechanism {
  struct Measures {
    Index rows = 0;
    std::vector<std::shared_ptr<MeasureGroup>> groups;
    std::map<Index, std::string> names;  ///< By the first row that has the name.
  };
  Measures strains;
  Measures constraints;
  /// A constraint on velocities has the value 0, and h as its rate. This names the first.
  std::optional<std::string> velocity_constraint;
  std::vector<double> stiffnesses;  ///< Of each strain.
  std::vector<double> dampings;     ///< The same, as far as there are any.
  std::vector<Index> quaternions;   ///< The first of each one's four DOFs, which is stored less 1.
  std::vector<std::shared_ptr<InertiaGroup>> inertias;
  std::vector<double> kinks;  ///< Times at which a measure is not smooth.
  /// Those of the forces that are loads, though they turn with their bodies. A static start raises
  /// them with the others.
  std::vector<const Force*> follower_loads;
  /// Constraints that can only push, and so end the run once their multiplier is positive.
  std::vector<Index> pushing_rows;
};

/// To add to. Copies of a model share their mechanism until one of them changes it.
Mechanism& own_mechanism(Model& model);

/// Groups for callbacks, whose missing derivatives are differenced.
std::shared_ptr<MeasureGroup> make_measure_group(Measure measure, Index first_row);
std::shared_ptr<MeasureGroup> make_velocity_group(VelocityConstraint constraint, Index first_row);
std::shared_ptr<InertiaGroup> make_inertia_group(KineticEnergy energy);

/// Throws InputError, naming the part, if a model has one that `host` cannot take.
void refuse_mechanism(const Model& model, const std::string& host);

/// How a model's constraints hold it at its start.
struct Mobility {
  Index freedoms = 0;
  std::vector<std::string> redundant;  ///< Constraints that follow from the others, by name.
};
Mobility mobility_of(const Model& model);

}  // namespace suci
