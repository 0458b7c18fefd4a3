#pragma once

// Readers for matrices and records. They throw InputError with the file, line and cause.

#include <optional>
#include <string>
#include <vector>

#include "suci/error.hpp"
#include "suci/model.hpp"

namespace suci {

/// Reads Matrix Market, Harwell-Boeing, or CalculiX's .sti and .mas. Fills both triangles.
SUCI_EXPORT SparseMatrix read_matrix(const std::string& path);

struct NodeDof {
  int node = 0;
  int direction = 0;
};

/// Reads CalculiX's .dof file: the node and direction of each row of its matrices.
SUCI_EXPORT std::vector<NodeDof> read_calculix_dofs(const std::string& path);

struct RecordOptions {
  std::optional<double> dt;   ///< For a file without times.
  std::optional<int> column;  ///< The column of the values, from 1, where there is a choice.
};

struct Record {
  std::vector<double> times;
  std::vector<double> values;
  bool in_g = false;  ///< The header says that the values are multiples of gravity.
};

/// Reads PEER AT2, or columns of numbers.
SUCI_EXPORT Record read_record(const std::string& path, const RecordOptions& options = {});

/// The scaled record, for Model::add_ground_motion. One in g is refused without a scale.
SUCI_EXPORT Signal ground_acceleration(Record record, std::optional<double> scale);

}  // namespace suci
