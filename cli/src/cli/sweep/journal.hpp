#pragma once

#include "cli/files/checkpoint_file.hpp"
#include "cli/sweep/case_result.hpp"

namespace suci::cli {

/// The finished cases of a sweep, in a file beside its table. Any number of processes can share
/// it. Each claims a case by a lock on the file, which ends with that process.
class Journal {
 public:
  /// It starts anew if the table is gone, and throws InputError if it is of another sweep.
  /// With no table, the results are only kept in memory.
  Journal(const std::optional<std::string>& table, const Identity& identity, double time_limit);
  Journal(const Journal&) = delete;
  Journal& operator=(const Journal&) = delete;
  ~Journal();

  /// False if the case is finished, or another process has it.
  bool claim(const std::string& key);
  /// Gives up the claim too.
  void add(CaseResult result);
  /// Takes in what the others have added.
  void refresh();
  /// Null for a case that is not finished.
  const CaseResult* find(const std::string& key) const;
  std::size_t size() const { return results_.size(); }
  /// Has that case run again.
  void forget(const std::string& key) { results_.erase(key); }
  /// Throws InputError if a file has changed since a case read it.
  void require_same_files() const;
  /// A table that someone else has changed is moved aside first.
  void write_table(std::string_view bytes);

 private:
  class Turn;

  bool lock(short type, off_t place, bool waits) const;
  std::optional<Checkpoint> next_record();
  void append(const Checkpoint& record);
  void read_results();
  void forget_outdated(double time_limit);

  std::string table_;
  std::string path_;
  int descriptor_ = -1;
  off_t read_to_ = 0;
  std::map<std::string, CaseResult> results_;
  /// Of the last table, and of the one before, which a crash may have left in its place.
  std::vector<std::string> table_checksums_;
};

}  // namespace suci::cli
