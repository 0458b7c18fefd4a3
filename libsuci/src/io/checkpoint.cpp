#include <fcntl.h>
#include <unistd.h>

#include <cstring>
#include <filesystem>
#include <system_error>

#include "suci/internal/archive.hpp"
#include "suci/internal/files.hpp"
#include "suci/internal/text.hpp"

namespace suci {
namespace {

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "checkpoints are little-endian");

constexpr std::string_view magic = "SUCICKPT";
constexpr std::uint64_t format_version = checkpoint_format;
constexpr std::size_t word_size = sizeof(std::uint64_t);

void put(std::string& bytes, std::uint64_t value) {
  bytes.append(reinterpret_cast<const char*>(&value), word_size);
}

template <typename Items>
void put_items(std::string& bytes, const Items& items) {
  put(bytes, items.size());
  bytes.append(reinterpret_cast<const char*>(items.data()), items.size() * sizeof(items[0]));
}

template <typename Map>
void put_map(std::string& bytes, const Map& map) {
  put(bytes, map.size());
  for (const auto& [key, items] : map) {
    put_items(bytes, key);
    put_items(bytes, items);
  }
}

struct Cursor {
  std::string_view rest;
  const std::string& name;

  void check(bool sound) const { require(sound, name, ": the checkpoint is damaged or truncated"); }

  std::uint64_t number() {
    check(rest.size() >= word_size);
    std::uint64_t value = 0;
    std::memcpy(&value, rest.data(), word_size);
    rest.remove_prefix(word_size);
    return value;
  }

  template <typename Items>
  void items(Items& result) {
    const std::uint64_t count = number();
    check(count <= rest.size() / sizeof(result[0]));
    result.resize(count);
    if (count > 0) std::memcpy(result.data(), rest.data(), count * sizeof(result[0]));
    rest.remove_prefix(count * sizeof(result[0]));
  }

  template <typename Map>
  void map(Map& result) {
    for (std::uint64_t left = number(); left > 0; --left) {
      std::string key;
      items(key);
      items(result[key]);
    }
  }
};

bool write_and_sync(int file, std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = ::write(file, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) return false;
    bytes.remove_prefix(std::max<ssize_t>(written, 0));
  }
  return ::fsync(file) == 0;
}

}  // namespace

std::uint64_t checksum(std::string_view bytes, std::uint64_t state) {
  for (const char byte : bytes)
    state = (state ^ static_cast<unsigned char>(byte)) * 1099511628211ULL;
  return state;
}

std::string encode_checkpoint(const Checkpoint& checkpoint) {
  std::string bytes(magic);
  put(bytes, format_version);
  put_map(bytes, checkpoint.identity);
  put_map(bytes, checkpoint.values);
  put(bytes, checksum(bytes));
  return bytes;
}

Checkpoint decode_checkpoint(std::string_view bytes, const std::string& name) {
  require(bytes.substr(0, magic.size()) == magic, name,
          ": this is no suci checkpoint, or a damaged one");
  Cursor cursor{bytes.substr(magic.size()), name};
  cursor.check(cursor.rest.size() >= 2 * word_size);
  const std::size_t body = bytes.size() - word_size;
  cursor.check(Cursor{bytes.substr(body), name}.number() == checksum(bytes.substr(0, body)));
  const std::uint64_t version = cursor.number();
  require(version >= 1 && version <= format_version, name, ": the checkpoint has format ", version,
          ", but this suci reads up to format ", format_version, "; use a later suci");
  Checkpoint checkpoint;
  cursor.map(checkpoint.identity);
  cursor.map(checkpoint.values);
  cursor.check(cursor.rest.size() == word_size);
  return checkpoint;
}

void write_atomically(const std::string& path, std::string_view bytes) {
  std::error_code ignored;
  const auto status = std::filesystem::status(path, ignored);
  require(!std::filesystem::exists(status) || std::filesystem::is_regular_file(status), path,
          ": cannot be replaced, since it is not a regular file");
  if (std::filesystem::is_symlink(path, ignored)) {
    const auto target =
        std::filesystem::path(path).parent_path() / std::filesystem::read_symlink(path);
    require(status.type() != std::filesystem::file_type::none, path, ": its links form a loop");
    return write_atomically(target, bytes);
  }
  const std::string temporary = path + ".suci-unfinished";  // No name that a user would choose.
  const int file =
      ::open(temporary.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_NOFOLLOW | O_CLOEXEC, 0666);
  if (std::filesystem::exists(status))
    std::filesystem::permissions(temporary, status.permissions(), ignored);
  bool done = file >= 0 && write_and_sync(file, bytes);
  if (file >= 0) done = ::close(file) == 0 && done;
  if (!done || ::rename(temporary.c_str(), path.c_str()) != 0) {
    const int error = errno;
    ::unlink(temporary.c_str());
    throw std::system_error(error, std::generic_category(), path + ": cannot be written");
  }
  // The new name lasts only once its folder is on disk too.
  const int folder =
      ::open(std::filesystem::absolute(path).parent_path().c_str(), O_RDONLY | O_CLOEXEC);
  if (folder >= 0) {
    ::fsync(folder);
    ::close(folder);
  }
}

}  // namespace suci
