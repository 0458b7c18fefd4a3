#pragma once

#include "core/model/context.hpp"

namespace suci {

/// Says if a load varies too fast for a fixed step. The error estimate cannot: such a load
/// passes for a slow one.
class LoadWatch {
 public:
  LoadWatch(const System& system, Context& context);

  /// For the step that the context has entered.
  void observe(double from, double to);
  void add_warnings(std::vector<Diagnostic>& warnings) const;
  void archive(const Archive& archive) { archive.vector("records", records_); }

 private:
  // A column for each signal. The mean misfit counts, since a kink now and then does little harm.
  enum Row { sum, count, largest, peak, time, step, rows };

  const System& system_;
  Context& context_;
  Eigen::MatrixXd records_;
};

}  // namespace suci
