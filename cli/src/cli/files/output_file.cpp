#include "cli/files/output_file.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <filesystem>
#include <fstream>
#include <system_error>
#include <utility>

#include "cli/command_line.hpp"
#include "suci/internal/files.hpp"

namespace suci::cli {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t buffer_size = 1 << 16;

std::string last_error() { return std::generic_category().message(errno); }

}  // namespace

std::string unused_name(const std::string& path, const std::string& suffix) {
  std::error_code ignored;
  std::string name = path + suffix;
  for (int number = 2; fs::exists(name, ignored); ++number) name = text(path, suffix, number);
  return name;
}

void check_outputs(const std::vector<std::optional<std::string>>& outputs,
                   const std::vector<std::string>& inputs) {
  std::error_code ignored;
  std::vector<fs::path> taken;
  for (const auto& output : outputs) {
    if (!output) continue;
    const std::string& path = *output;
    require(!path.empty(), "the name of an output file is empty");
    const bool exists = fs::exists(path, ignored);
    require(!fs::is_directory(path, ignored), path, ": cannot be written: it is a folder");
    const fs::path whole = fs::weakly_canonical(fs::absolute(path), ignored);
    if (path != "-" && ::access(exists ? path.c_str() : whole.parent_path().c_str(), W_OK) != 0) {
      throw InputError(path + ": cannot be written: " + last_error());
    }
    if (exists && !fs::is_regular_file(path, ignored)) continue;
    for (const std::string& input : inputs) {
      require(!fs::equivalent(input, path, ignored), path,
              ": this is an input of the model, so it will not be overwritten");
    }
    require(std::find(taken.begin(), taken.end(), whole) == taken.end(), path,
            ": two outputs have this name");
    taken.push_back(whole);
  }
}

std::string csv_text(const std::string& value) {
  const bool like_formula = value.find_first_of("=+-@\t\r") == 0;
  if (!like_formula && value.find_first_of(",;\"\n\r") == std::string::npos) return value;
  std::string quoted = like_formula ? "\"'" : "\"";
  for (const char letter : value) quoted.append(letter == '"' ? 2 : 1, letter);
  return quoted + '"';
}

OutputFile::OutputFile(std::string path, Mode mode)
    : path_(std::move(path)), mode_(mode), checksum_(checksum("")) {
  if (path_ == "-") return;
  std::error_code error;
  if (mode != Mode::resumed && fs::is_regular_file(fs::symlink_status(path_, error)) &&
      fs::file_size(path_, error) > 0) {
    earlier_ = unused_name(path_, ".previous");
    if (::rename(path_.c_str(), earlier_.c_str()) != 0) earlier_.clear();
  }
  descriptor_ = ::open(
      path_.c_str(), O_WRONLY | O_CLOEXEC | (mode == Mode::resumed ? 0 : O_CREAT | O_TRUNC), 0666);
  if (descriptor_ < 0) {
    const std::string cause = last_error();
    if (!earlier_.empty()) ::rename(earlier_.c_str(), path_.c_str());
    throw InputError(path_ +
                     (mode == Mode::resumed ? ": cannot be continued: " : ": cannot be written: ") +
                     cause);
  }
  regular_ = fs::is_regular_file(path_, error);
}

OutputFile::~OutputFile() {
  try {
    flush();
  } catch (const std::exception&) {
    // The run is ending with an error already.
  }
  if (path_ != "-") ::close(descriptor_);
  if (earlier_.empty()) return;
  const std::string partial = unused_name(path_, ".partial");
  if (::rename(path_.c_str(), partial.c_str()) == 0 &&
      ::rename(earlier_.c_str(), path_.c_str()) == 0) {
    notice("the earlier " + path_ + " is kept; what this run wrote is in " + partial);
  }
}

void OutputFile::fail() const {
  throw std::system_error(errno, std::generic_category(),
                          (path_ == "-" ? "standard output" : path_) + ": cannot be written");
}

void OutputFile::write(std::string_view bytes) {
  buffer_ += bytes;
  if (buffer_.size() >= buffer_size) flush();
}

void OutputFile::write_row(const std::vector<double>& values) {
  std::array<char, 32> digits{};
  for (const double value : values) {
    // Adding zero turns -0 into 0.
    char* end = std::to_chars(digits.data(), digits.data() + digits.size(), value + 0.0).ptr;
    *end++ = ',';
    buffer_.append(digits.data(), end);
  }
  buffer_.back() = '\n';
  if (buffer_.size() >= buffer_size) flush();
}

void OutputFile::flush() {
  if (mode_ != Mode::fresh) checksum_ = checksum(buffer_, checksum_);
  size_ += buffer_.size();
  for (std::string_view rest = buffer_; !rest.empty();) {
    const ssize_t written = ::write(descriptor_, rest.data(), rest.size());
    if (written < 0 && errno != EINTR) {
      buffer_.clear();
      fail();
    }
    rest.remove_prefix(std::max<ssize_t>(written, 0));
  }
  buffer_.clear();
}

void OutputFile::keep(bool finished) {
  flush();
  if (finished && regular_ && mode_ == Mode::resumed &&
      ::ftruncate(descriptor_, static_cast<off_t>(size_)) != 0)
    fail();
  if (!earlier_.empty()) ::unlink(std::exchange(earlier_, "").c_str());
}

void OutputFile::archive(const Archive& archive) {
  if (!archive.is_loading()) {
    flush();
    if (regular_ && ::fsync(descriptor_) != 0) fail();
  }
  // In halves, since a snapshot holds doubles.
  std::uint64_t high = checksum_ >> 32U;
  std::uint64_t low = checksum_ & 0xFFFFFFFFU;
  archive.number("size", size_);
  archive.number("checksum_high", high);
  archive.number("checksum_low", low);
  checksum_ = high << 32U | low;
  if (!archive.is_loading() || !regular_) return;
  std::uint64_t found = checksum("");
  replay([&](std::string_view line) { found = checksum("\n", checksum(line, found)); });
  require(found == checksum_, path_,
          ": this is not the output that the checkpoint continues; it is shorter, changed, or of "
          "another run");
  if (::lseek(descriptor_, static_cast<off_t>(size_), SEEK_SET) < 0) fail();
}

void OutputFile::replay(const std::function<void(std::string_view)>& see) const {
  if (!regular_) return;
  std::ifstream stream(path_, std::ios::binary);
  std::string line;
  for (std::uint64_t read = 0; read < size_ && std::getline(stream, line) && !stream.eof();
       read += line.size() + 1)
    see(line);
}

void write_file(const std::string& path, std::string_view bytes) {
  OutputFile file(path);
  file.write(bytes);
  file.keep();
}

}  // namespace suci::cli
