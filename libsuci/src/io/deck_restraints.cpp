#include "io/deck_restraints.hpp"

#include "io/fields.hpp"

namespace suci {
namespace {

// 0 for anything but a positive whole number.
int count_in(const std::vector<std::string_view>& words, std::size_t place) {
  const double number = place < words.size() ? parse_number(words[place]).value_or(0) : 0;
  return number >= 1 && number <= 2e9 ? static_cast<int>(number) : 0;
}

}  // namespace

std::string keyword_parameter(std::string_view line, std::string_view name) {
  for (const std::string_view piece : split(line, ',')) {
    const auto sides = split(piece, '=');
    if (sides.size() == 2 && lower_case(sides[0]) == name) return std::string(sides[1]);
  }
  return {};
}

void RestraintReader::start_block(const std::string& keyword, std::string_view line) {
  block_ = keyword;
  block_.erase(std::remove(block_.begin(), block_.end(), ' '), block_.end());
  set_ = lower_case(keyword_parameter(line, "nset"));
  generates_ = lower_case(line).find("generate") != npos;
  for (const char* tie : {"*tie", "*mpc", "*rigidbody", "*coupling", "*kinematiccoupling",
                          "*distributingcoupling", "*embeddedelement", "*cyclicsymmetrymodel"})
    restraints.has_others = restraints.has_others || block_ == tie;
}

std::vector<int> RestraintReader::nodes_of(std::string_view word) const {
  if (const int node = count_in({word}, 0)) return {node};
  const auto found = sets_.find(lower_case(word));
  return found != sets_.end() && found->second.size() <= budget_ ? found->second
                                                                 : std::vector<int>();
}

void RestraintReader::read(std::string_view line) {
  const auto words = split(line, ',');
  if (block_ == "*node" && !set_.empty()) sets_[set_].push_back(count_in(words, 0));
  if (block_ == "*nset") add_to_set(words);
  if (block_ == "*equation") add_to_equation(words);
  if (block_ != "*boundary" || words.size() < 2) return;
  const std::string kind = lower_case(words[1]);
  int first = kind == "encastre" || kind == "pinned" ? 1 : count_in(words, 1);
  int last = kind == "encastre" || kind == "pinned" ? 3 : std::max(first, count_in(words, 2));
  if (kind == "xsymm" || kind == "ysymm" || kind == "zsymm") first = last = kind[0] - 'x' + 1;
  const std::vector<int> nodes = nodes_of(words[0]);
  budget_ -= std::min(budget_, nodes.size());
  for (const int node : nodes) {
    for (int direction = first; direction <= std::min(last, 6); ++direction)
      restraints.fixed.emplace(node, direction);
  }
}

void RestraintReader::add_to_set(const std::vector<std::string_view>& words) {
  std::vector<int>& own = sets_[set_];
  if (generates_) {
    const int stride = std::max(count_in(words, 2), 1);
    for (std::int64_t node = count_in(words, 0); node <= count_in(words, 1) && budget_ > 0;
         node += stride, --budget_)
      own.push_back(static_cast<int>(node));
    return;
  }
  for (const std::string_view word : words) {
    const std::vector<int> nodes = nodes_of(word);
    budget_ -= std::min(budget_, nodes.size());
    own.insert(own.end(), nodes.begin(), nodes.end());
  }
}

// The count of terms, and then a node, a direction and a factor for each. The first is removed.
void RestraintReader::add_to_equation(const std::vector<std::string_view>& words) {
  if (terms_left_ == 0) {
    terms_left_ = count_in(words, 0);
    terms_.clear();
    return;
  }
  for (std::size_t k = 0; k + 2 < words.size() && terms_left_ > 0; k += 3, --terms_left_) {
    restraints.has_others = restraints.has_others || count_in(words, k) == 0;  // A set.
    terms_.push_back(
        {{count_in(words, k), count_in(words, k + 1)}, parse_field(words[k + 2]).value_or(NAN)});
  }
  if (terms_left_ > 0) return;
  auto& sum = restraints.equations[terms_[0].first];
  for (std::size_t k = 1; k < terms_.size(); ++k)
    sum.emplace_back(terms_[k].first, -terms_[k].second / terms_[0].second);
}

}  // namespace suci
