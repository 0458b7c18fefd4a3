#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

namespace suci::mbdyn {

/// The forces and loads of a Lua model, without its mass. This header keeps Eigen and Lua away from
/// MBDyn's macros.
class LuaLaw {
 public:
  /// `parameters` are NAME=VALUE. A `t_end` of 0 is the model's own. Throws InputError.
  LuaLaw(const std::string& path, const std::vector<std::string>& parameters, bool trusted,
         double t_end = 0);
  ~LuaLaw();

  std::size_t size() const;
  double initial_displacement(std::size_t dof) const;
  const std::vector<std::string>& notices() const;

  /// f = F(t) - R(v, u).
  void net_force(double t, const double* u, const double* v, double* f);
  /// Visits the entries of dR/dv + h dR/du.
  void tangents(double h, const double* u, const double* v,
                const std::function<void(int row, int column, double value)>& visit);
  void commit(const double* u, const double* v);

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace suci::mbdyn
