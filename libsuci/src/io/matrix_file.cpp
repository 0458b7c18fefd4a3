#include <filesystem>

#include "io/readers.hpp"

namespace suci {
namespace {

bool is_calculix_matrix(const std::filesystem::path& path) {
  const std::string extension = lower_case(path.extension().string());
  return extension == ".sti" || extension == ".mas";
}

}  // namespace

std::optional<std::string> calculix_dof_path(const std::string& matrix_path) {
  std::filesystem::path path(matrix_path);
  std::error_code ignored;
  if (!is_calculix_matrix(path) ||
      !std::filesystem::exists(path.replace_extension(".dof"), ignored))
    return {};
  return path.string();
}

SparseMatrix parse_matrix(const TextFile& file) {
  if (auto matrix = parse_matrix_market(file)) return *matrix;
  if (auto matrix = parse_harwell_boeing(file)) return *matrix;
  file.fail(0,
            "no %%MatrixMarket banner and no Harwell-Boeing header was found; without one, "
            "nothing says whether the file holds one triangle or the whole matrix");
}

SparseMatrix read_matrix(const std::string& path) {
  const TextFile file(path);
  if (!is_calculix_matrix(path)) return parse_matrix(file);
  std::optional<Index> size;
  if (const auto dofs = calculix_dof_path(path)) size = read_calculix_dofs(*dofs).size();
  return parse_calculix_matrix(file, size);
}

std::vector<NodeDof> read_calculix_dofs(const std::string& path) {
  return parse_calculix_dofs(TextFile(path));
}

}  // namespace suci
