#pragma once

#include "io/text_file.hpp"
#include "suci/internal/mesh.hpp"

namespace suci {

/// The value of a keyword's parameter, as in "*ELEMENT, TYPE=C3D8".
std::string keyword_parameter(std::string_view line, std::string_view name);

/// Follows a deck's node sets, supports and equations. What it cannot follow counts as unknown.
class RestraintReader {
 public:
  void start_block(const std::string& keyword, std::string_view line);
  void read(std::string_view line);

  Restraints restraints;

 private:
  std::vector<int> nodes_of(std::string_view word) const;
  void add_to_set(const std::vector<std::string_view>& words);
  void add_to_equation(const std::vector<std::string_view>& words);

  std::string block_;
  std::string set_;
  bool generates_ = false;
  std::size_t budget_ =
      20'000'000;  // Of nodes in sets and supports, which a few lines can multiply.
  std::map<std::string, std::vector<int>> sets_;
  int terms_left_ = 0;
  std::vector<std::pair<Restraints::Name, double>> terms_;
};

}  // namespace suci
