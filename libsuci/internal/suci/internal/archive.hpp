#pragma once

#include <string>
#include <type_traits>
#include <utility>

#include "suci/internal/text.hpp"
#include "suci/state.hpp"

namespace suci {

/// The number of the checkpoint format. It rises whenever a saved value changes its meaning.
constexpr int checkpoint_format = 4;

/// Moves named values into or out of a snapshot, so that one list of fields serves both ways.
/// The names are part of the checkpoint format.
class Archive {
 public:
  static Archive saving(Snapshot& target) { return {&target, nullptr}; }
  static Archive loading(const Snapshot& source) { return {nullptr, &source}; }

  bool is_loading() const { return source_ != nullptr; }
  Archive section(const std::string& name) const {
    Archive inner = *this;
    inner.prefix_ += name + ".";
    return inner;
  }
  /// For what only steers the steps, and can be learnt again. A value that the loaded snapshot
  /// lacks stays as it is, so such values can come and go without a new format.
  Archive memory() const {
    Archive lenient = *this;
    lenient.is_memory_ = true;
    return lenient;
  }

  /// False for a value or section that the loaded snapshot's format did not have yet.
  bool has(const std::string& name) const {
    if (!is_loading()) return true;
    const auto next = source_->lower_bound(prefix_ + name);
    return next != source_->end() && next->first.rfind(prefix_ + name, 0) == 0;
  }

  template <typename Number>
  void number(const std::string& name, Number& value) const {
    auto wide = static_cast<double>(value);
    array(name, &wide, 1);
    if constexpr (std::is_integral_v<Number>) {
      require(wide >= 0 && wide < (sizeof(Number) < 8 ? 2e9 : 9e15), "the saved '", prefix_, name,
              "' is out of range");
    }
    value = static_cast<Number>(wide);
  }

  /// A vector whose size the model fixes.
  template <typename Values>
  void vector(const std::string& name, Values& values) const {
    array(name, values.data(), static_cast<std::size_t>(values.size()));
  }

  /// A list of any length.
  void list(const std::string& name, std::vector<double>& values) const {
    if (is_loading()) values.resize(find(name).size());
    vector(name, values);
  }

  void words(const std::string& name, std::string& bytes) const {
    std::vector<double> codes;
    for (const char byte : bytes) codes.push_back(static_cast<unsigned char>(byte));
    list(name, codes);
    bytes.clear();
    for (const double code : codes) {
      require(code >= 0 && code < 256, "the saved '", prefix_, name, "' is no text");
      bytes.push_back(static_cast<char>(static_cast<int>(code)));
    }
  }

  template <typename Enum>
  void choice(const std::string& name, Enum& value) const {
    auto place = static_cast<int>(value);
    number(name, place);
    value = static_cast<Enum>(place);
  }

  void optional(const std::string& name, std::optional<double>& value) const {
    double wide = value.value_or(NAN);
    number(name, wide);
    value = std::isnan(wide) ? std::nullopt : std::optional(wide);
  }

  /// For another process of the same program. No file holds one.
  void message(const std::string& name, Message& phrases) const;

 private:
  Archive(Snapshot* target, const Snapshot* source) : target_(target), source_(source) {}

  const std::vector<double>& find(const std::string& name) const {
    static const std::vector<double> nothing;
    const auto found = source_->find(prefix_ + name);
    if (found == source_->end() && is_memory_) return nothing;
    require(found != source_->end(), "the saved state lacks '", prefix_, name, "'");
    return found->second;
  }

  void array(const std::string& name, double* values, std::size_t size) const {
    if (!is_loading()) {
      (*target_)[prefix_ + name].assign(values, values + size);
      return;
    }
    const auto& saved = find(name);
    if (saved.empty() && is_memory_) return;
    require(saved.size() == size, "the saved '", prefix_, name, "' has ", saved.size(),
            " values, but this model needs ", size);
    std::copy(saved.begin(), saved.end(), values);
  }

  Snapshot* target_;
  const Snapshot* source_;
  std::string prefix_;
  bool is_memory_ = false;
};

}  // namespace suci
