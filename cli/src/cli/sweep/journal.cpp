#include "cli/sweep/journal.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <filesystem>
#include <system_error>

#include "cli/files/output_file.hpp"

// A record is its length, in 12 digits, and then a checkpoint of that many bytes.
namespace suci::cli {
namespace {

constexpr std::size_t length_digits = 12;
constexpr off_t place_of_turn = 0;
constexpr off_t place_of_use =
    (1 << 30) + 1;  // Beyond every case. All who use the journal share it.

// Two cases that share a place merely take turns.
off_t place_of(const std::string& key) { return 1 + static_cast<off_t>(checksum(key) >> 34U); }

[[noreturn]] void fail_to_keep(const std::string& path) {
  throw std::system_error(errno, std::generic_category(), path + ": cannot be written or locked");
}

}  // namespace

// While it lives, no other process reads or writes.
class Journal::Turn {
 public:
  explicit Turn(const Journal& journal) : journal_(journal) {
    if (!journal.lock(F_WRLCK, place_of_turn, true)) fail_to_keep(journal.path_);
  }
  Turn(const Turn&) = delete;
  Turn& operator=(const Turn&) = delete;
  ~Turn() { journal_.lock(F_UNLCK, place_of_turn, false); }

 private:
  const Journal& journal_;
};

Journal::Journal(const std::optional<std::string>& table, const Identity& identity,
                 double time_limit) {
  if (!table) return;
  table_ = *table;
  path_ = table_ + ".journal";
  descriptor_ = open(path_.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666);
  if (descriptor_ < 0) fail_to_keep(path_);
  const Turn turn(*this);
  const bool has_table = std::filesystem::exists(table_);
  std::optional<Checkpoint> first = next_record();
  require(first || lseek(descriptor_, 0, SEEK_END) == 0, path_,
          ": this is no journal of a sweep, or it is damaged; remove it to start again");
  require(first || !has_table || std::filesystem::is_empty(table_), table_,
          ": it has no journal, so it is not known to be of this sweep; remove it, or choose "
          "another name");
  const bool is_alone = lock(F_WRLCK, place_of_use, false);
  lock(F_RDLCK, place_of_use, true);
  if (!first || !has_table) {
    require(is_alone, table_,
            ": another sweep is still writing this table; end it, or choose another name");
    read_to_ = 0;
    append({identity, {}});
    write_atomically(table_, "");
    return;
  }
  for (const auto& [name, value] : identity) {
    // An option that the journal's release did not have was not in use.
    if (first->identity.count(name) == 0 && (value == "unset" || value == "off")) continue;
    require(first->identity[name] == value, table_, ": the table is of another ",
            name == "model" ? "model" : "sweep", ": its ", name, " is '", first->identity[name],
            "', but this one's is '", value, "'; ",
            is_alone ? "" : "end that sweep, which still runs, and ",
            "remove the table to start again");
  }
  read_results();
  forget_outdated(time_limit);
}

Journal::~Journal() {
  if (descriptor_ >= 0) close(descriptor_);
}

// A case runs again if anything but its own motion may have decided its result.
void Journal::forget_outdated(double time_limit) {
  std::map<std::string, std::string> checksums;
  const auto holds = [&](const CaseResult& result) {
    if (result.status == "time limit") return time_limit <= result.time_limit;
    if (result.status == "refused" || result.status == "killed") return false;
    std::string& present = checksums[result.files];
    if (present.empty()) present = checksum_of_lines(result.files);
    return present == result.files_checksum &&
           (result.history.empty() || std::filesystem::exists(result.history));
  };
  for (auto entry = results_.begin(); entry != results_.end();)
    entry = holds(entry->second) ? std::next(entry) : results_.erase(entry);
}

bool Journal::lock(short type, off_t place, bool waits) const {
  if (descriptor_ < 0) return true;
  struct flock range {};
  range.l_type = type;
  range.l_whence = SEEK_SET;
  range.l_start = place;
  range.l_len = 1;
  while (fcntl(descriptor_, waits ? F_SETLKW : F_SETLK, &range) != 0) {
    if (errno != EINTR) return false;
  }
  return true;
}

// What a killed writer left unfinished ends the records, and the next one replaces it.
std::optional<Checkpoint> Journal::next_record() {
  const off_t left = descriptor_ < 0 ? 0 : lseek(descriptor_, 0, SEEK_END) - read_to_;
  const auto read = [&](off_t skipped, double size) {
    std::string bytes(
        static_cast<std::size_t>(std::clamp<double>(size, 0, std::max<off_t>(left, 0))), ' ');
    bytes.resize(
        std::max<ssize_t>(pread(descriptor_, bytes.data(), bytes.size(), read_to_ + skipped), 0));
    return bytes;
  };
  const auto length = parse_number(read(0, length_digits));
  if (!length) return {};
  try {
    const std::string bytes = read(length_digits, *length);
    Checkpoint record = decode_checkpoint(bytes, path_);
    read_to_ += static_cast<off_t>(length_digits + bytes.size());
    return record;
  } catch (const InputError&) {
    return {};
  }
}

void Journal::append(const Checkpoint& record) {
  if (descriptor_ < 0) return;
  std::string bytes = encode_checkpoint(record);
  bytes.insert(0, fmt::format("{:0{}}", bytes.size(), length_digits));
  const auto size = static_cast<ssize_t>(bytes.size());
  if (lseek(descriptor_, 0, SEEK_END) > read_to_ && ftruncate(descriptor_, read_to_) != 0)
    fail_to_keep(path_);
  errno = ENOSPC;  // The cause of a short write.
  if (pwrite(descriptor_, bytes.data(), bytes.size(), read_to_) != size) fail_to_keep(path_);
  read_to_ += size;
}

void Journal::read_results() {
  while (const auto record = next_record()) {
    if (record->identity.count("table") > 0) {
      table_checksums_ = {record->identity.at("table"), record->identity.at("before")};
      continue;
    }
    CaseResult result;
    result.archive(Archive::loading(record->values));
    results_[result.key] = result;
  }
}

void Journal::refresh() {
  const Turn turn(*this);
  read_results();
}

bool Journal::claim(const std::string& key) {
  if (find(key) != nullptr || !lock(F_WRLCK, place_of(key), false)) return false;
  refresh();
  if (find(key) == nullptr) return true;
  lock(F_UNLCK, place_of(key), false);
  return false;
}

void Journal::add(CaseResult result) {
  const Turn turn(*this);
  read_results();
  Checkpoint record;
  result.archive(Archive::saving(record.values));
  append(record);
  lock(F_UNLCK, place_of(result.key), false);
  results_[result.key] = result;
}

const CaseResult* Journal::find(const std::string& key) const {
  const auto found = results_.find(key);
  return found == results_.end() ? nullptr : &found->second;
}

void Journal::write_table(std::string_view bytes) {
  const Turn turn(*this);
  read_results();
  const std::string present = std::filesystem::exists(table_) ? read_bytes(table_) : "";
  const std::string before = std::to_string(checksum(present));
  // A journal of release 1.2 does not know its table.
  const bool is_ours =
      table_checksums_.empty()
          ? present.find(",steps,estimated_error,warnings,message,history\n") != std::string::npos
          : std::count(table_checksums_.begin(), table_checksums_.end(), before) > 0;
  if (!is_ours && !present.empty()) {
    const std::string copy = unused_name(table_, ".edited");
    write_atomically(copy, present);
    notice(table_ + " was changed after the sweep wrote it, so that is kept as " + copy);
  }
  table_checksums_ = {std::to_string(checksum(bytes)), before};
  append({{{"table", table_checksums_[0]}, {"before", before}}, {}});
  write_atomically(table_, bytes);
}

void Journal::require_same_files() const {
  std::map<std::string, std::string> checksums;
  for (const auto& [key, result] : results_) {
    if (result.files.empty()) continue;
    std::string& present = checksums[result.files];
    if (present.empty()) present = checksum_of_lines(result.files);
    require(present == result.files_checksum, "one of these files has changed during the sweep: ",
            fmt::format("{}", fmt::join(split(result.files, '\n'), ", ")), "; start it again");
  }
}

}  // namespace suci::cli
