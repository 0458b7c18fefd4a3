#include <array>

#include "io/matrices/formats.hpp"
#include "io/matrices/matrix_entries.hpp"
#include "io/number_reader.hpp"

namespace suci {
namespace {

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
    place = formats.find('(', place);
    width = format_width(formats, place);
    if (width == 0) {
      file.fail(line, "expected three Fortran formats, such as (16I5) (16I5) (4E20.12)");
    }
    place = formats.find(')', place);
  }
  return widths;
}

SparseMatrix read_body(const TextFile& file, std::size_t counts_line, std::size_t type_line) {
  const auto whole = [&](auto... arguments) { return whole_number(file, arguments...); };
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
  blocks.read(columns + 1, widths[0], "column pointers", Blocks::Rest::anything,
              [&](std::size_t at, double value, auto) {
                const bool last = static_cast<Index>(starts.size()) == columns;
                const Index least = last ? count + 1 : (starts.empty() ? 1 : starts.back());
                starts.push_back(
                    whole(at, value, least, starts.empty() ? 1 : count + 1, "a column pointer"));
              });
  std::vector<Index> row_of;
  blocks.read(count, widths[1], "row indices", Blocks::Rest::anything,
              [&](std::size_t at, double value, auto) {
                row_of.push_back(whole(at, value, 1, rows, "a row index"));
              });
  MatrixEntries entries(file, type[1] == 's' ? 1 : (type[1] == 'z' ? -1 : 0));
  Index column = 1;
  blocks.read(count, widths[2], "values", Blocks::Rest::anything,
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
