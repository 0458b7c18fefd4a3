#include <array>

#include "io/matrix_entries.hpp"
#include "io/number_reader.hpp"
#include "io/readers.hpp"

namespace suci {
namespace {

constexpr auto npos = std::string_view::npos;

std::vector<std::string_view> words_of(std::string_view line) {
  std::vector<std::string_view> words;
  for (std::size_t start = line.find_first_not_of(" \t"); start != npos;) {
    const std::size_t end = std::min(line.find_first_of(" \t", start), line.size());
    words.push_back(line.substr(start, end - start));
    start = line.find_first_not_of(" \t", end);
  }
  return words;
}

// Such as "RSA 48 48 224 0".
bool is_type_line(std::string_view line) {
  const std::string start = lower_case(line.substr(0, 4));
  return start.size() == 4 && std::string_view("rpci").find(start[0]) != npos &&
         std::string_view("suhzr").find(start[1]) != npos && (start[2] == 'a' || start[2] == 'e') &&
         (start[3] == ' ' || start[3] == '\t') &&
         line.find_first_not_of("0123456789 \t", 3) == npos;
}

// The field widths in a line such as "(16I5) (16I5) (1P,4E20.12)".
std::array<std::size_t, 3> read_widths(const TextFile& file, std::size_t line) {
  const std::string formats = line < file.size() ? lower_case(file[line]) : "";
  std::array<std::size_t, 3> widths{};
  std::size_t place = 0;
  for (std::size_t& width : widths) {
    place = formats.find_first_of("iedfg", formats.find('(', place));
    if (place != npos) place = formats.find_first_of("0123456789", place);
    if (place != npos) std::from_chars(&formats[place], formats.data() + formats.size(), width);
    if (width == 0 || width > 60) {
      file.fail(line, "expected three Fortran formats, such as (16I5) (16I5) (4E20.12)");
    }
    place = formats.find(')', place);
  }
  return widths;
}

// Reads the blocks of fixed-width fields that follow the header.
class Blocks {
 public:
  Blocks(const TextFile& file, std::size_t line) : file_(file), line_(line) {}

  std::size_t next_line() const { return file_.next_content(line_); }

  template <typename Take>
  void read(Index count, std::size_t width, const char* what, const Take& take) {
    for (Index done = 0; done < count; ++line_) {
      line_ = next_line();
      if (line_ == file_.size())
        file_.fail(line_, "the file ends after ", done, " of ", count, " ", what);
      for (const std::string_view field : fields(width)) {
        const auto value = parse_field(field);
        if (!value) file_.fail(line_, "'", field, "' is not a number");
        if (++done > count)
          file_.fail(line_, "there are more than the ", count, " ", what, " of the header");
        refuse_cut_number(field);
        take(line_, *value, field);
      }
    }
  }

 private:
  // One format gives every value as many characters from its point on.
  void refuse_cut_number(std::string_view field) {
    const std::size_t tail = field.size() - std::min(field.find('.'), field.size());
    if (line_ + 1 == file_.size() && !file_.ends_with_newline() && tail < last_tail_) {
      file_.fail(line_, "the file ends inside the number '", field, "', so it is truncated");
    }
    last_tail_ = tail;
  }

  std::vector<std::string_view> fields(std::size_t width) const {
    const std::string_view content = file_.untrimmed(line_);
    auto result = words_of(content);
    // Only numbers that touch need the columns, which editors do not always keep.
    if (std::all_of(result.begin(), result.end(),
                    [&](auto word) { return word.size() <= width; })) {
      return result;
    }
    result.clear();
    for (std::size_t start = 0; start <= content.find_last_not_of(" \t"); start += width) {
      result.push_back(trimmed(content.substr(start, width)));
    }
    return result;
  }

  const TextFile& file_;
  std::size_t line_;
  std::size_t last_tail_ = 0;
};

SparseMatrix read_body(const TextFile& file, std::size_t counts_line, std::size_t type_line) {
  const auto whole = [&](std::size_t line, double value, Index least, Index most,
                         const char* what) {
    if (value != std::floor(value) || value < static_cast<double>(least) ||
        value > static_cast<double>(most)) {
      file.fail(line, what, " is ", value, ", but must be a whole number from ", least, " to ",
                most);
    }
    return static_cast<Index>(value);
  };
  const auto header = words_of(file[type_line]);
  const std::string type = lower_case(header[0]);
  if ((type[0] != 'r' && type[0] != 'i') || type[1] == 'h' || type[2] != 'a' || header.size() < 4) {
    file.fail(type_line, "only real, assembled matrices (RSA, RUA, RZA, RRA) can be used");
  }
  const auto number = [&](int place) { return parse_number(header[place]).value_or(-1); };
  const Index rows =
      whole(type_line, number(1), 1, MatrixEntries::largest_size, "the number of rows");
  const Index columns =
      whole(type_line, number(2), 1, MatrixEntries::largest_size, "the number of columns");
  const Index count = whole(type_line, number(3), 0, 2'000'000'000, "the number of entries");
  const auto counts = words_of(file[counts_line]);
  const bool has_right_sides = counts.size() >= 5 && parse_number(counts[4]).value_or(0) > 0;
  std::size_t line = file.next_content(type_line + 1);
  const auto widths = read_widths(file, line);
  const bool scaled = lower_case(file[line]).find('p') != npos;
  if (has_right_sides) line = file.next_content(line + 1);

  Blocks blocks(file, line + 1);
  std::vector<Index> starts;
  blocks.read(columns + 1, widths[0], "column pointers", [&](std::size_t at, double value, auto) {
    const bool last = static_cast<Index>(starts.size()) == columns;
    const Index least = last ? count + 1 : (starts.empty() ? 1 : starts.back());
    starts.push_back(whole(at, value, least, starts.empty() ? 1 : count + 1, "a column pointer"));
  });
  std::vector<Index> row_of;
  blocks.read(count, widths[1], "row indices", [&](std::size_t at, double value, auto) {
    row_of.push_back(whole(at, value, 1, rows, "a row index"));
  });
  MatrixEntries entries(file, type[1] == 's' ? 1 : (type[1] == 'z' ? -1 : 0));
  Index column = 1;
  blocks.read(count, widths[2], "values",
              [&](std::size_t at, double value, std::string_view field) {
                // Fortran would move the point of such a field, which its writer may not have
                // meant.
                if (value != 0 && type[0] == 'r' &&
                    (field.find_first_of(".,") == npos ||
                     (scaled && field.find_first_of("eEdD+-", 1) == npos))) {
                  file.fail(at, "'", field,
                            "' is ambiguous in this format; write it with a point and an exponent");
                }
                while (starts[column] <= entries.count() + 1) ++column;
                entries.add(at, row_of[entries.count()], column, value);
              });
  if (!has_right_sides && blocks.next_line() < file.size()) {
    file.fail(blocks.next_line(), "the file goes on after the ", count, " values of its header");
  }
  return entries.build(type_line, rows, columns);
}

}  // namespace

std::optional<SparseMatrix> parse_harwell_boeing(const TextFile& file) {
  std::size_t before = file.next_content(0);
  for (auto line = file.next_content(before + 1); line < std::min<std::size_t>(file.size(), 100);
       line = file.next_content(line + 1)) {
    if (is_type_line(file[line])) return read_body(file, before, line);
    before = line;
  }
  return {};
}

}  // namespace suci
