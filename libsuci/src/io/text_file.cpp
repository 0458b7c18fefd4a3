#include "io/text_file.hpp"

#include <cstdint>
#include <filesystem>
#include <fstream>
#include <utility>

namespace suci {
namespace {

using namespace std::string_view_literals;

void append_utf8(std::string& result, std::uint32_t code) {
  if (code < 0x80) {
    result += static_cast<char>(code);
    return;
  }
  const int tail = code < 0x800 ? 1 : (code < 0x10000 ? 2 : 3);
  result += static_cast<char>((0xFF80U >> tail) | (code >> (6 * tail)));
  for (int k = tail - 1; k >= 0; --k)
    result += static_cast<char>(0x80 | ((code >> (6 * k)) & 0x3F));
}

std::string from_wide(std::string_view bytes, std::size_t width, bool big_endian,
                      const std::string& name) {
  require(bytes.size() % width == 0, name, ": the file ends inside a UTF-", 8 * width,
          " character, so it is truncated");
  std::string result;
  std::uint32_t high_surrogate = 0;
  for (std::size_t i = 0; i < bytes.size(); i += width) {
    std::uint32_t code = 0;
    for (std::size_t k = 0; k < width; ++k) {
      code = code << 8 | static_cast<unsigned char>(bytes[i + (big_endian ? k : width - 1 - k)]);
    }
    if (code >> 10 == 0x36) {
      high_surrogate = code & 0x3FF;
    } else {
      append_utf8(result,
                  code >> 10 == 0x37 ? 0x10000 + (high_surrogate << 10 | (code & 0x3FF)) : code);
    }
  }
  return result;
}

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

std::string decode_text(std::string bytes, const std::string& name) {
  const auto starts = [&](std::string_view mark) {
    return bytes.compare(0, mark.size(), mark) == 0;
  };
  if (starts("\xFF\xFE\0\0"sv) || starts("\0\0\xFE\xFF"sv)) {
    bytes = from_wide(bytes, 4, bytes[0] == 0, name);
  } else if (starts("\xFF\xFE") || (bytes.size() > 1 && bytes[1] == 0)) {
    bytes = from_wide(bytes, 2, false, name);
  } else if (starts("\xFE\xFF") || starts("\0"sv)) {
    bytes = from_wide(bytes, 2, true, name);
  }
  replace_all(bytes, "\xEF\xBB\xBF", "");
  replace_all(bytes, "\r\r\n", "\n");
  replace_all(bytes, "\r\n", "\n");
  replace_all(bytes, "\r", "\n");
  if (!bytes.empty() && bytes.back() == '\x1A') bytes.pop_back();  // The end mark of DOS.
  require(bytes.find('\0') == std::string::npos, name, ": this is not a text file");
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
  replace_all(text_, "\u00A0", " ");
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
