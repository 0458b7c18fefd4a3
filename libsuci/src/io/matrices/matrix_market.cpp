#include "io/matrices/formats.hpp"
#include "io/matrices/matrix_entries.hpp"
#include "io/number_reader.hpp"

namespace suci {
namespace {

struct Banner {
  bool coordinate = true;
  int mirror = 0;
};

Banner read_banner(const TextFile& file, std::size_t line) {
  std::string content = lower_case(file[line]);
  std::replace_if(
      content.begin(), content.end(), [](char c) { return c == ',' || c == ';' || c == '"'; }, ' ');
  std::istringstream words(content.substr(content.find("matrixmarket")));
  std::string mark;
  std::string object;
  std::string format;
  std::string field;
  std::string symmetry;
  words >> mark >> object >> format >> field >> symmetry;
  if (object != "matrix" || (format != "coordinate" && format != "array")) {
    file.fail(line, "the banner must go on with 'matrix coordinate' or 'matrix array'");
  }
  if (field != "real" && field != "integer" && field != "double") {
    file.fail(line, "the field is '", field, "', but only real and integer matrices can be used");
  }
  if (symmetry != "general" && symmetry != "symmetric" && symmetry != "skew-symmetric") {
    file.fail(line, "the symmetry is '", symmetry, "', not general, symmetric or skew-symmetric");
  }
  return {format == "coordinate", symmetry == "general" ? 0 : (symmetry == "symmetric" ? 1 : -1)};
}

SparseMatrix read_body(const TextFile& file, const Banner& banner, std::size_t size_line) {
  if (size_line == file.size()) file.fail(size_line, "the file ends before the matrix's size");
  NumberReader header(file, size_line, {});
  header.read_exactly(size_line, banner.coordinate ? 3 : 2,
                      banner.coordinate ? "rows, columns and entries" : "rows and columns");
  const Index rows = header.integer(0, 1, MatrixEntries::largest_size, "the number of rows");
  const Index columns = header.integer(1, 1, MatrixEntries::largest_size, "the number of columns");
  Index promised = banner.mirror == 0 ? rows * columns : rows * (rows + banner.mirror) / 2;
  if (banner.coordinate) promised = header.integer(2, 0, Index{1} << 52, "the number of entries");

  NumberReader reader =
      banner.coordinate ? header : NumberReader(file, size_line + 1, {true, false});
  MatrixEntries entries(file, banner.mirror);
  const auto top_row = [&](Index column) {
    return banner.mirror == 0 ? 1 : column + (banner.mirror < 0 ? 1 : 0);
  };
  Index column = 1;
  Index row = top_row(column);
  for (auto line = file.next_content(size_line + 1); line < file.size();
       line = file.next_content(line + 1)) {
    if (entries.count() == promised) {
      file.fail(line, "the file goes on after the ", promised, " entries that its header promises");
    }
    if (banner.coordinate) {
      reader.read_exactly(line, 3, "a row, a column and a value");
      row = reader.integer(0, 1, rows, "the row");
      column = reader.integer(1, 1, columns, "the column");
    } else {
      reader.read_exactly(line, 1, "one value");
      if (row > rows) row = top_row(++column);
    }
    entries.add(line, row++, column, reader.values().back());
  }
  if (entries.count() < promised) {
    file.fail(file.size(), "the file ends after ", entries.count(), " of the ", promised,
              " entries that its header promises");
  }
  return entries.build(size_line, rows, columns);
}

}  // namespace

std::optional<SparseMatrix> parse_matrix_market(const TextFile& file) {
  for (std::size_t line = 0; line < std::min<std::size_t>(file.size(), 100); ++line) {
    if (lower_case(file[line].substr(0, 20)).find("%matrixmarket") == std::string::npos) continue;
    return read_body(file, read_banner(file, line), file.next_content(line + 1));
  }
  return {};
}

}  // namespace suci
