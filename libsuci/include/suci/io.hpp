#pragma once

// Readers for matrices and records. They throw InputError with the file, line and cause.

#include <optional>
#include <string>
#include <vector>

#include "suci/error.hpp"
#include "suci/model.hpp"

namespace suci {

/// Reads a matrix in any of the formats of docs/file-formats.md. Fills both triangles.
SUCI_EXPORT SparseMatrix read_matrix(const std::string& path);

struct NodeDof {
  int node = 0;
  int direction = 0;
};

/// Reads CalculiX's .dof file: the node and direction of each row of its matrices.
SUCI_EXPORT std::vector<NodeDof> read_calculix_dofs(const std::string& path);

struct MatrixOptions {
  /// Whether a stored triangle stands for the whole matrix, where the file leaves that open.
  std::optional<bool> symmetric{};
  std::string name{};     ///< For a file that holds several.
  std::string format{};   ///< "dense" or "triplets", for plain text that could be either.
  std::string mapping{};  ///< Ansys' .mapping file, unless it lies beside the matrix.
  /// The rows, for a file that lists only the DOFs that have entries.
  std::vector<NodeDof> dofs{};
};

struct MatrixFile {
  SparseMatrix matrix;
  std::vector<NodeDof> dofs{};  ///< Of each row, if the file names them.
  std::vector<std::string> warnings{};
};

SUCI_EXPORT MatrixFile read_matrix_file(const std::string& path, const MatrixOptions& options = {});

enum class Quantity { unknown, displacement, velocity, acceleration };

struct RecordOptions {
  std::optional<double> dt;  ///< For a file without times.
  /// The column or channel of the values, from 1, where there is a choice.
  std::optional<int> column;
  std::string column_title{};
  std::optional<int> time_column{};
  std::string time_title{};
  bool rows = false;  ///< The samples run along the rows, several to each.
  Quantity quantity = Quantity::unknown;
  std::optional<double> start{};  ///< Shifts the times, to put the first sample there.
  std::string unit{};  ///< Such as "m/s2". The values are converted to it, from the file's own.
};

struct Record {
  std::vector<double> times;
  std::vector<double> values;
  bool in_g = false;  ///< The header says that the values are multiples of gravity.
  Quantity quantity = Quantity::unknown;
  std::string unit{};  ///< Such as "g" or "cm/s2"; empty if the file does not say.
  std::vector<std::string> warnings{};
};

/// Reads a record in any of the formats of docs/file-formats.md.
SUCI_EXPORT Record read_record(const std::string& path, const RecordOptions& options = {});

/// The scaled record, for Model::add_ground_motion. One in g is refused without a scale, and so is
/// one of velocity or displacement.
SUCI_EXPORT Signal ground_acceleration(Record record, std::optional<double> scale);

/// A support that follows a record, which is linear between its samples and integrated exactly from
/// rest. An unknown quantity counts as displacement.
SUCI_EXPORT ImposedMotion support_motion(Index dof, Record record, std::optional<double> scale);

}  // namespace suci
