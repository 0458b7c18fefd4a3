#include "io/text_file.hpp"

#include <iconv.h>

#include <filesystem>
#include <fstream>
#include <utility>

namespace suci {
namespace {

// In one pass, for a replacement that is no longer than the original.
void replace_all(std::string& content, std::string_view from, std::string_view to) {
  std::size_t written = content.find(from);
  if (written == std::string::npos) return;
  for (std::size_t read = written; read < content.size();) {
    if (content.compare(read, from.size(), from) == 0) {
      for (const char letter : to) content[written++] = letter;
      read += from.size();
    } else {
      content[written++] = content[read++];
    }
  }
  content.resize(written);
}

}  // namespace

std::string read_bytes(const std::string& path) {
  std::error_code error;
  const auto status = std::filesystem::status(path, error);
  require(!error, path, ": cannot be read: ", error.message());
  require(std::filesystem::is_regular_file(status) || std::filesystem::is_fifo(status), path,
          ": cannot be read: it is not a file");
  std::ifstream stream(path, std::ios::binary);
  require(stream.is_open(), path, ": cannot be read: ", std::generic_category().message(errno));
  std::string bytes;
  if (const auto size = std::filesystem::file_size(path, error); !error) bytes.reserve(size);
  std::vector<char> block(1 << 16);
  while (stream.read(block.data(), static_cast<std::streamsize>(block.size())).gcount() > 0) {
    bytes.append(block.data(), stream.gcount());
  }
  require(!stream.bad(), path, ": reading failed");
  return bytes;
}

std::optional<std::string> converted_text(std::string bytes, const char* from, const char* to) {
  std::string result(2 * bytes.size(), '\0');  // UTF-16 grows by half at the most.
  char* input = bytes.data();
  char* output = result.data();
  std::size_t unread = bytes.size();
  std::size_t room = result.size();
  iconv_t converter = iconv_open(to, from);
  iconv(converter, &input, &unread, &output, &room);
  iconv_close(converter);
  result.resize(result.size() - room);
  return unread == 0 ? std::optional(std::move(result)) : std::nullopt;
}

std::string decode_text(std::string bytes, const std::string& name) {
  if (const std::string mark = bytes.substr(0, 2); mark == "\xFF\xFE" || mark == "\xFE\xFF") {
    auto converted = converted_text(std::move(bytes), "UTF-16", "UTF-8");
    require(converted.has_value(), name, ": its UTF-16 is damaged or truncated");
    bytes = std::move(*converted);
  }
  replace_all(bytes, "\xEF\xBB\xBF", "");
  replace_all(bytes, "\r\r\n", "\n");
  replace_all(bytes, "\r\n", "\n");
  replace_all(bytes, "\r", "\n");
  if (!bytes.empty() && bytes.back() == '\x1A') bytes.pop_back();  // The end mark of DOS.
  require(bytes.find('\0') == std::string::npos, name,
          ": this is not a text file in UTF-8, or in UTF-16 with a byte-order mark");
  return bytes;
}

std::string lower_case(std::string_view word) {
  std::string result(word);
  for (char& letter : result) {
    if (letter >= 'A' && letter <= 'Z') letter += 'a' - 'A';
  }
  return result;
}

TextFile::TextFile(std::string bytes, std::string name)
    : name_(std::move(name)), text_(decode_text(std::move(bytes), name_)) {
  replace_all(text_, "\u2212", "-");
  for (const char* space : {"\u00A0", "\u202F", "\u2009"}) replace_all(text_, space, " ");
  ends_with_newline_ = !text_.empty() && text_.back() == '\n';
  for (std::size_t start = 0; start < text_.size();) {
    const std::size_t end = std::min(text_.find('\n', start), text_.size());
    lines_.push_back(std::string_view(text_).substr(start, end - start));
    start = end + 1;
  }
}

bool starts_with_missing_value(std::string_view line) {
  const std::string cell = lower_case(line.substr(0, line.find_first_of(" \t,;\"")));
  if (cell == "n/a" || cell == "na" || cell == "#n/a" || cell == "#nv") return true;
  return cell.size() > 3 && cell[0] == '#' && (cell.back() == '!' || cell.back() == '?') &&
         line[1] >= 'A' && line[1] <= 'Z' && line[2] >= 'A' && line[2] <= 'Z';
}

std::size_t TextFile::next_content(std::size_t line) const {
  for (; line < size(); ++line) {
    const auto first = lines_[line].find_first_not_of(" \t,;\"\f");
    if (first == std::string_view::npos) continue;
    const std::string_view content = lines_[line].substr(first);
    if ((content[0] != '%' && content[0] != '#') || starts_with_missing_value(content)) break;
  }
  return std::min(line, size());
}

std::string TextFile::quote(std::size_t line) const {
  std::string start((*this)[line].substr(0, 60));
  std::replace_if(
      start.begin(), start.end(), [](char c) { return c >= 0 && c < ' '; }, ' ');
  return "'" + start + "'";
}

}  // namespace suci
