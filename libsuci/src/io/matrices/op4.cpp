#include <array>
#include <cctype>

#include "io/matrices/formats.hpp"

namespace suci {
namespace {

struct Header {
  std::size_t line;
  std::array<double, 4> numbers;  // Columns, rows (negative for BIGMAT), form and type.
  std::string name;
  std::size_t width;
};

// Such as "3 3 6 2KAA 1P,5E16.9".
std::optional<Header> read_header(const TextFile& file, std::size_t line) {
  const std::string_view content = file[line];
  Header header{line, {}, {}, 0};
  std::size_t place = 0;
  for (double& number : header.numbers) {
    place = std::min(content.find_first_not_of(" \t", place), content.size());
    int value = 0;
    const auto [end, error] =
        std::from_chars(content.data() + place, content.data() + content.size(), value);
    if (error != std::errc()) return {};
    number = value;
    place = end - content.data();
  }
  const std::string_view rest = trimmed(content.substr(place));
  if (rest.empty() || std::isalpha(static_cast<unsigned char>(rest[0])) == 0 ||
      header.numbers[3] < 1 || header.numbers[3] > 4)
    return {};
  header.name = rest.substr(0, std::min<std::size_t>(rest.find_first_of(" \t"), 8));
  header.width = format_width(rest, header.name.size());
  if (header.width == 0) header.width = 16;  // Nastran's default.
  return header;
}

std::vector<Index> read_integers(const TextFile& file, std::size_t line) {
  if (line == file.size()) file.fail(line, "the file ends inside an OP4 matrix");
  std::vector<Index> integers;
  for (const std::string_view word : words_of(file[line]))
    integers.push_back(whole_number(file, line, parse_number(word).value_or(-1), 0, 2'000'000'000,
                                    "an OP4 index"));
  return integers;
}

SparseMatrix read_body(const TextFile& file, const Header& header) {
  const auto [given_columns, given_rows, form, type] = header.numbers;
  if (type > 2 || form == 3)
    file.fail(header.line, header.name, " is complex, or packed as a diagonal, and cannot be used");
  const Index columns = whole_number(file, header.line, given_columns, 1,
                                     MatrixEntries::largest_size, "the number of columns");
  const Index rows = whole_number(file, header.line, std::abs(given_rows), 1,
                                  MatrixEntries::largest_size, "the number of rows");
  MatrixEntries entries(file, 0);
  std::size_t line = file.next_content(header.line + 1);
  for (Index column = 0;;) {
    const std::vector<Index> integers = read_integers(file, line);
    Index row = 0;
    Index count = 0;
    if (integers.size() == 3) {  // A column, its first row or 0 for strings, and its count.
      column = integers[0];
      if (column == columns + 1) return entries.build(header.line, rows, columns);
      row = integers[1];
      count = row > 0 ? integers[2] : 0;
    } else if (integers.size() == 1 ||
               integers.size() == 2) {  // A string, with its length in words.
      row = integers.size() == 2 ? integers[1] : integers[0] % 65536;
      count = ((integers.size() == 2 ? integers[0] : integers[0] / 65536) - 1) /
              static_cast<Index>(type);
    }
    if (column < 1 || column > columns || (count != 0 && (row < 1 || row + count - 1 > rows)) ||
        integers.size() > 3)
      file.fail(line, file.quote(line), " does not start a column or a string within the matrix");
    Blocks blocks(file, line + 1);
    for (const double value : blocks.read(count, header.width, "values"))
      entries.add(line, row++, column, value);
    line = blocks.next_line();
  }
}

}  // namespace

std::optional<MatrixFile> parse_op4(const TextFile& file, const MatrixOptions& options) {
  std::vector<Header> headers;
  std::vector<std::string> names;
  for (std::size_t line = 0; line < file.size() && (line < 20 || !headers.empty()); ++line) {
    if (auto header = read_header(file, line)) {
      names.push_back(header->name);
      headers.push_back(std::move(*header));
    }
  }
  if (headers.empty()) return {};
  MatrixFile result;
  const Header& header = headers[choose_matrix(file, names, options, result)];
  result.matrix = read_body(file, header);
  const bool is_symmetric = header.numbers[2] == 6 && result.matrix.rows() == result.matrix.cols();
  if (is_symmetric && Triangles(result.matrix).only_one()) result.matrix = mirrored(result.matrix);
  return result;
}

}  // namespace suci
