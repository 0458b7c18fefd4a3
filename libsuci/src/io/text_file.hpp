#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "suci/internal/files.hpp"

namespace suci {

/// Such as n/a, or a spreadsheet's #DIV/0!, which must pass neither for a title nor a comment.
bool starts_with_missing_value(std::string_view line);

/// A data file as trimmed lines, counted from 0 here and from 1 in messages.
class TextFile {
 public:
  TextFile(std::string bytes, std::string name);
  explicit TextFile(const std::string& path) : TextFile(read_bytes(path), path) {}
  TextFile(const TextFile&) = delete;
  TextFile& operator=(const TextFile&) = delete;

  const std::string& name() const { return name_; }
  std::size_t size() const { return lines_.size(); }
  std::string_view operator[](std::size_t line) const { return trimmed(lines_[line]); }
  std::string_view untrimmed(std::size_t line) const { return lines_[line]; }
  /// The first line from this one that holds more than separators or a comment, or size().
  std::size_t next_content(std::size_t line) const;
  bool ends_with_newline() const { return ends_with_newline_; }
  /// The start of a line, in quotes, for a message.
  std::string quote(std::size_t line) const;

  template <typename... Parts>
  [[noreturn]] void fail(std::size_t line, const Parts&... parts) const {
    throw InputError(
        text(name_, ':', std::max<std::size_t>(std::min(line + 1, size()), 1), ": ", parts...));
  }

 private:
  std::string name_;
  std::string text_;
  std::vector<std::string_view> lines_;
  bool ends_with_newline_ = false;
};

}  // namespace suci
