#include "io/matrices/formats.hpp"
#include "io/tables/splitter.hpp"

namespace suci {
namespace {

struct Numbers {
  std::vector<double> values;
  std::vector<std::size_t> lines;
  std::size_t width = 0;

  double at(std::size_t row, std::size_t column) const { return values[row * width + column]; }
};

// A title or a trailer has words, and at most one number before them.
Numbers read_numbers(const TextFile& given) {
  const TextFile file(with_plain_comments(given), given.name());
  NumberReader reader(file, 0, {});
  const Splitter splitter(file, reader.has_decimal_commas());
  Numbers numbers;
  std::size_t trailer = npos;
  for (auto line = file.next_content(0); line < file.size(); line = file.next_content(line + 1)) {
    const bool is_numeric = reader.read(line);
    std::vector<double> row = reader.values();
    const bool is_remark = !is_numeric && row.size() < 2 && !starts_with_missing_value(file[line]);
    if (is_remark && numbers.width > 0 && (row.empty() || splitter.separator(file[line]) == ' '))
      trailer = std::min(trailer, line);
    if (is_remark && (numbers.width == 0 || trailer != npos)) continue;
    if (is_numeric && splitter.separator(file[line]) != ' ') {
      std::vector<double> cells;
      for (const std::string_view cell : splitter.cells(file[line])) {
        for (const std::string_view word : words_of(cell))
          cells.push_back(parse_field(word).value_or(NAN));
      }
      if (std::none_of(cells.begin(), cells.end(), [](double cell) { return std::isnan(cell); }))
        row = cells;
    }
    if (numbers.width == 0) numbers.width = is_numeric ? row.size() : reader.field_count();
    if (!is_numeric || row.size() != numbers.width || trailer != npos)
      file.fail(std::min(trailer, line), "expected ", numbers.width,
                " numbers, as in the first row of a matrix without a banner, but found ",
                file.quote(std::min(trailer, line)));
    numbers.values.insert(numbers.values.end(), row.begin(), row.end());
    numbers.lines.push_back(line);
  }
  return numbers;
}

bool may_be_triplets(const Numbers& numbers) {
  bool has_indices = numbers.width == 3;
  for (std::size_t k = 0; has_indices && k < numbers.values.size(); ++k)
    has_indices = k % 3 == 2 ||
                  (numbers.values[k] >= 0 && numbers.values[k] == std::floor(numbers.values[k]));
  return has_indices;
}

SparseMatrix from_rows(const TextFile& file, const Numbers& numbers) {
  const auto size = static_cast<Index>(numbers.width);
  if (numbers.lines.size() != numbers.width)
    file.fail(file.size(), "a dense matrix with ", size,
              " columns needs as many rows, but this one has ", numbers.lines.size());
  MatrixEntries entries(file, 0);
  for (Index k = 0; k < size * size; ++k)
    entries.add(numbers.lines[k / size], k / size + 1, k % size + 1, numbers.values[k]);
  return entries.build(0, size, size);
}

SparseMatrix from_entries(const TextFile& file, const Numbers& numbers) {
  if (numbers.width != 3) file.fail(numbers.lines[0], "expected a row, a column and a value");
  const std::size_t count = numbers.lines.size();
  double least = 1;
  double most = 0;
  for (std::size_t k = 1; k < count; ++k) {
    least = std::min({least, numbers.at(k, 0), numbers.at(k, 1)});
    most = std::max({most, numbers.at(k, 0), numbers.at(k, 1)});
  }
  // Matrix Market's line of sizes may be left where its banner is lost.
  const bool has_sizes = count > 1 && numbers.at(0, 0) == numbers.at(0, 1) &&
                         numbers.at(0, 0) >= std::max(most, 2.0) &&
                         file[numbers.lines[0]].find_first_of(".eE") == npos;
  if (has_sizes && numbers.at(0, 2) != static_cast<double>(count - 1))
    file.fail(numbers.lines[0], "this line seems to promise ", numbers.at(0, 2), " entries, but ",
              count - 1, " follow");
  const Index base = std::min({least, numbers.at(0, 0), numbers.at(0, 1)}) == 0 ? 0 : 1;
  const auto index = [&](std::size_t row, std::size_t column) {
    return whole_number(file, numbers.lines[row], numbers.at(row, column), 0,
                        MatrixEntries::largest_size, "an index");
  };
  MatrixEntries entries(file, 0);
  Index size = has_sizes ? index(0, 0) : 0;
  for (std::size_t k = has_sizes ? 1 : 0; k < count; ++k) {
    const Index row = index(k, 0) + 1 - base;
    const Index column = index(k, 1) + 1 - base;
    size = std::max({size, row, column});
    entries.add(numbers.lines[k], row, column, numbers.at(k, 2));
  }
  return entries.build(0, size, size);
}

}  // namespace

std::optional<MatrixFile> parse_plain_matrix(const TextFile& file, const MatrixOptions& options) {
  const Numbers numbers = read_numbers(file);
  if (numbers.lines.empty()) return {};
  const bool has_triplets =
      options.format.empty() ? may_be_triplets(numbers) : options.format == "triplets";
  bool is_dense = !has_triplets;
  if (has_triplets && options.format.empty() && numbers.lines.size() == 3) {
    // Three triplets cannot reach beyond row 6.
    is_dense =
        std::max({numbers.at(0, 0), numbers.at(1, 1), numbers.at(0, 1), numbers.at(2, 1)}) > 6;
    if (!is_dense)
      file.fail(numbers.lines[0],
                R"(these may be three rows or three entries; pass format = "dense" or "triplets")");
  }
  MatrixFile result{is_dense ? from_rows(file, numbers) : from_entries(file, numbers)};
  if (Triangles(result.matrix).only_one() && !options.symmetric) {
    file.fail(
        0,
        "the file holds one triangle, and has no banner to say whether that is the whole matrix; "
        "pass symmetric = true to mirror it, or false");
  }
  return result;
}

}  // namespace suci
