#pragma once

#include <sys/types.h>

#include <boost/test/unit_test.hpp>
#include <map>
#include <string>
#include <vector>

#include "suci/error.hpp"

namespace suci::test {

/// A temporary folder, with a space in its name.
class Folder {
 public:
  Folder();
  Folder(const Folder&) = delete;
  Folder& operator=(const Folder&) = delete;
  ~Folder();

  std::string path(const std::string& name = "") const { return path_ + "/" + name; }
  std::string write(const std::string& name, const std::string& content) const;
  std::string read(const std::string& name) const;
  bool has(const std::string& name) const;

 private:
  std::string path_;
};

std::string source_path(const std::string& name);
std::string binary_path(const std::string& name);
std::string model_path(const std::string& name);
std::string data_path(const std::string& name);
/// A precondition, so that a test of public data says why it is skipped.
boost::test_tools::assertion_result has_public_data(boost::unit_test::test_unit_id);

using Arguments = std::vector<std::string>;

struct Outcome {
  int status = 0;  ///< The exit status, or minus the signal.
  std::string out;
  std::string err;
};

/// A program that runs in a folder, with its output captured.
class Process {
 public:
  Process(const Folder& folder, const Arguments& command);
  void signal(int number) const;
  /// Kills it after two minutes.
  Outcome wait();

 private:
  Folder streams_;
  pid_t id_;
};

Outcome run(const Folder& folder, const Arguments& command);
Arguments suci_command(const Arguments& arguments);
inline Outcome suci(const Folder& folder, const Arguments& arguments) {
  return run(folder, suci_command(arguments));
}
/// Runs lua5.4 with the module at hand.
Outcome stock_lua(const Folder& folder, const Arguments& arguments);
Arguments operator+(Arguments first, const Arguments& second);

/// Columns by name. A cell that is no number gives NaN.
using Columns = std::map<std::string, std::vector<double>>;
Columns parse_csv(const std::string& content);
/// The number that follows a label, as in JSON or a program's printout.
double number_after(const std::string& content, const std::string& label);
std::string replaced(std::string content, const std::string& from, const std::string& to);
std::string to_utf16(const std::string& ascii, bool big_endian = false);

boost::test_tools::predicate_result contains(const std::string& content, const std::string& part);

/// The message of the InputError that the action throws.
template <typename Action>
std::string refusal(const Action& action) {
  try {
    action();
  } catch (const InputError& error) {
    return error.what();
  }
  return "(it was accepted)";
}

}  // namespace suci::test
