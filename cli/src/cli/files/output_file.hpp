#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "suci/internal/archive.hpp"

namespace suci::cli {

/// Throws InputError unless each output can be written, and differs from the inputs and the other
/// outputs. It changes no file.
void check_outputs(const std::vector<std::optional<std::string>>& outputs,
                   const std::vector<std::string>& inputs);

/// A name beside the path that no file has, so that nothing of the user's is overwritten.
std::string unused_name(const std::string& path, const std::string& suffix);

/// Text as one CSV field, which a spreadsheet will not take for a formula.
std::string csv_text(const std::string& value);

/// A buffered file, or standard output for "-". Write errors throw std::system_error.
///
/// An earlier file of that name is moved aside, and comes back unless this one is kept.
class OutputFile {
 public:
  enum class Mode { fresh, resumable, resumed };

  explicit OutputFile(std::string path, Mode mode = Mode::fresh);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  ~OutputFile();

  void write(std::string_view bytes);
  /// One CSV row, with the shortest digits that read back exactly.
  void write_row(const std::vector<double>& values);
  void flush();
  /// Flushes, and lets go of the earlier file. A finished run also cuts off whatever lies beyond.
  void keep(bool finished = true);

  /// Saving makes all that was written durable. Loading checks that it is still there, and goes on
  /// after it, overwriting later rows with the same bytes but removing none.
  void archive(const Archive& archive);
  /// Shows each line that was written before the resumed run.
  void replay(const std::function<void(std::string_view)>& see) const;

 private:
  [[noreturn]] void fail() const;

  std::string path_;
  std::string earlier_;
  Mode mode_;
  int descriptor_ = 1;
  bool regular_ = false;
  std::string buffer_;
  std::uint64_t size_ = 0;
  std::uint64_t checksum_;
};

void write_file(const std::string& path, std::string_view bytes);

}  // namespace suci::cli
