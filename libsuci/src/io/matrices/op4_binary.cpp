// Binary OP4 is Fortran's unformatted records, each between two copies of its length. It is
// rewritten as the text form, so that one reader judges both.
#include <array>
#include <cstring>

#include "io/matrices/formats.hpp"

namespace suci {
namespace {

// A header is four integers and a name of two words.
constexpr std::size_t words_a_header = 6;
constexpr std::int64_t rows_of_a_short_string = 65536;

class BinaryOp4 {
 public:
  BinaryOp4(std::string_view bytes, const std::string& name, bool is_swapped)
      : rest_(bytes), name_(name), is_swapped_(is_swapped) {
    word_ =
        rest_.size() < 4 ? 0 : static_cast<std::size_t>(take<std::int32_t>(bytes)) / words_a_header;
  }

  bool starts_with_header() const {
    const std::size_t end = 4 + words_a_header * word_;
    return (word_ == 4 || word_ == 8) && rest_.size() >= end + 4 &&
           rest_.substr(0, 4) == rest_.substr(end, 4);
  }

  std::string as_text() {
    while (!rest_.empty()) add_matrix();
    return std::move(text_);
  }

 private:
  void require_sound(bool is_sound) const {
    require(is_sound, name_, ": this binary OP4 file is damaged or cut short");
  }

  template <typename Number>
  Number take(std::string_view& bytes) const {
    std::array<char, sizeof(Number)> own{};
    require_sound(bytes.size() >= own.size());
    bytes.remove_prefix(bytes.copy(own.data(), own.size()));
    if (is_swapped_) std::reverse(own.begin(), own.end());
    Number number{};
    std::memcpy(&number, own.data(), own.size());
    return number;
  }

  std::int64_t integer(std::string_view& bytes) const {
    const std::int64_t value = word_ == 4 ? take<std::int32_t>(bytes) : take<std::int64_t>(bytes);
    require_sound(value > -(std::int64_t{1} << 40) && value < std::int64_t{1} << 40);
    return value;
  }

  std::string_view next_record() {
    const auto length = take<std::uint32_t>(rest_);
    const std::string_view record = rest_.substr(0, length);
    rest_.remove_prefix(record.size());
    require_sound(take<std::uint32_t>(rest_) == length);
    return record;
  }

  void add_matrix() {
    std::string_view header = next_record();
    const auto columns = integer(header);
    const auto rows = integer(header);
    const auto form = integer(header);
    const auto type = integer(header);
    require_sound(type >= 1 && type <= 4);
    text_ += text(columns, ' ', rows, ' ', form, ' ', type);
    for (const char letter : header) text_.append(letter > ' ' ? 1 : 0, letter);
    text_ += " 1P,1E26.17\n";
    is_double_ = type % 2 == 0 || word_ == 8;
    for (;;) {
      std::string_view record = next_record();
      const auto column = integer(record);
      const auto first_row = integer(record);
      const auto words = integer(record);
      if (column > columns) break;
      if (first_row > 0) add_string(column, first_row, words, record);
      while (first_row == 0 && !record.empty()) {
        const auto first = integer(record);
        if (rows < 0 || rows >= rows_of_a_short_string) {
          const auto row = integer(record);
          add_string(column, row, first - 1, record);
        } else {
          add_string(column, first % rows_of_a_short_string, first / rows_of_a_short_string - 1,
                     record);
        }
      }
      require_sound(record.empty());
    }
    text_ += text(columns + 1, " 1 1\n1.0E0\n");
  }

  void add_string(std::int64_t column, std::int64_t row, std::int64_t words,
                  std::string_view& record) {
    const std::int64_t count = is_double_ && word_ == 4 ? words / 2 : words;
    require_sound(count >= 0 && row > 0);
    text_ += text(column, ' ', row, ' ', count, '\n');
    for (std::int64_t k = 0; k < count; ++k) {
      std::array<char, 32> digits{};
      std::snprintf(digits.data(), digits.size(), "%26.17E\n",
                    is_double_ ? take<double>(record) : take<float>(record));
      text_ += digits.data();
    }
  }

  std::string_view rest_;
  const std::string& name_;
  bool is_swapped_;
  std::size_t word_;
  bool is_double_ = true;
  std::string text_;
};

}  // namespace

std::string matrix_text(std::string bytes, const std::string& name) {
  for (const bool is_swapped : {false, true}) {
    if (BinaryOp4 file(bytes, name, is_swapped); file.starts_with_header()) return file.as_text();
  }
  return bytes;
}

}  // namespace suci
