#include <filesystem>

#include "io/matrices/formats.hpp"
#include "suci/internal/sparse.hpp"

namespace suci {
namespace {

bool is_calculix_matrix(const std::filesystem::path& path) {
  const std::string extension = lower_case(path.extension().string());
  return extension == ".sti" || extension == ".mas";
}

MatrixFile parse_any(const TextFile& file, const MatrixOptions& options) {
  for (const auto parse : {parse_matrix_market, parse_harwell_boeing}) {
    if (auto matrix = parse(file)) return {*matrix};
  }
  for (const auto parse : {parse_dmig, parse_op4, parse_abaqus_input, parse_plain_matrix}) {
    if (auto result = parse(file, options)) return std::move(*result);
  }
  file.fail(0,
            "there is no %%MatrixMarket banner, no Harwell-Boeing, OP4 or DMIG header, and no row "
            "of numbers");
}

// A mapping that only happens to lie beside the matrix must not get in its way.
void add_mapping(const std::string& path, const MatrixOptions& options, MatrixFile& result) {
  const bool is_given = !options.mapping.empty();
  const std::string mapping =
      is_given ? options.mapping
               : std::filesystem::path(path).replace_extension(".mapping").string();
  std::error_code ignored;
  if (!is_given && (!result.dofs.empty() || !std::filesystem::exists(mapping, ignored))) return;
  try {
    std::vector<NodeDof> dofs = parse_ansys_mapping(TextFile(mapping));
    require(static_cast<Index>(dofs.size()) == result.matrix.rows(), mapping, ": it names ",
            dofs.size(), " DOFs, but the matrix has ", result.matrix.rows());
    result.dofs = std::move(dofs);
  } catch (const InputError& error) {
    if (is_given) throw;
    result.warnings.emplace_back(error.what());
  }
}

}  // namespace

Triangles::Triangles(const SparseMatrix& matrix) {
  if (matrix.rows() != matrix.cols()) return;
  for_each_entry(matrix, [&](Index row, Index column, double /*value*/) {
    lower += row > column ? 1 : 0;
    upper += row < column ? 1 : 0;
    overlap = overlap || (row > column && matrix.coeff(column, row) != 0);
  });
}

SparseMatrix mirrored(const SparseMatrix& stored) {
  SparseMatrix image = stored.transpose();
  image.prune([](Index row, Index column, double /*value*/) { return row != column; });
  return stored + image;
}

std::size_t choose_matrix(const TextFile& file, const std::vector<std::string>& names,
                          const MatrixOptions& options, MatrixFile& result) {
  for (std::size_t k = 0; k < names.size(); ++k) {
    if (lower_case(names[k]) == lower_case(options.name)) return k;
  }
  if (!options.name.empty())
    file.fail(0, "there is no matrix '", options.name, "'", suggestion(options.name, names));
  if (names.size() > 1) {
    std::string all;
    for (const std::string& name : names) all += (all.empty() ? "" : ", ") + name;
    result.warnings.push_back(text(file.name(), ": this is the first of ", names.size(),
                                   " matrices (", all, "); pass name to choose one"));
  }
  return 0;
}

std::optional<std::string> calculix_dof_path(const std::string& matrix_path) {
  std::filesystem::path path(matrix_path);
  std::error_code ignored;
  if (!is_calculix_matrix(path) ||
      !std::filesystem::exists(path.replace_extension(".dof"), ignored))
    return {};
  return path.string();
}

MatrixFile parse_matrix(const TextFile& file, const MatrixOptions& options) {
  require(options.format.empty() || options.format == "dense" || options.format == "triplets",
          "format = '", options.format, "': choose dense or triplets");
  MatrixFile result = parse_any(file, options);
  if (options.symmetric == true && result.matrix.rows() != result.matrix.cols())
    file.fail(0, "symmetric = true, but the matrix is not square");
  const Triangles triangles(result.matrix);
  if (options.symmetric == true && !triangles.overlap) {
    result.matrix = mirrored(result.matrix);
  } else if (options.symmetric == true &&
             !result.matrix.isApprox(SparseMatrix(result.matrix.transpose()), 1e-5)) {
    file.fail(0, "symmetric = true, but the file holds both triangles, and they differ");
  } else if (!options.symmetric && triangles.only_one()) {
    result.warnings.push_back(file.name() +
                              ": the matrix is not marked symmetric, but holds only one triangle; "
                              "pass symmetric = true to mirror it, or false to keep it");
  }
  return result;
}

MatrixFile read_matrix_file(const std::string& path, const MatrixOptions& options) {
  const TextFile file(matrix_text(read_bytes(path), path), path);
  MatrixFile result;
  if (is_calculix_matrix(path)) {
    if (const auto dofs = calculix_dof_path(path)) result.dofs = read_calculix_dofs(*dofs);
    result.matrix = parse_calculix_matrix(
        file, result.dofs.empty() ? std::nullopt : std::optional<Index>(result.dofs.size()));
    return result;
  }
  result = parse_matrix(file, options);
  add_mapping(path, options, result);
  return result;
}

SparseMatrix read_matrix(const std::string& path) { return read_matrix_file(path).matrix; }

std::vector<NodeDof> read_calculix_dofs(const std::string& path) {
  return parse_calculix_dofs(TextFile(path));
}

}  // namespace suci
