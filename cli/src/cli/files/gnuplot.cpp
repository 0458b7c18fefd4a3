#include "cli/files/gnuplot.hpp"

#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cstdio>
#include <memory>
#include <system_error>

#include "suci/internal/files.hpp"

namespace suci::cli {
namespace {

struct Closer {
  void operator()(std::FILE* file) const { std::fclose(file); }
};
using Temporary = std::unique_ptr<std::FILE, Closer>;

std::string content(const Temporary& file) {
  std::rewind(file.get());
  std::string bytes;
  std::array<char, 4096> block{};
  while (const std::size_t count = std::fread(block.data(), 1, block.size(), file.get()))
    bytes.append(block.data(), count);
  return bytes;
}

}  // namespace

// Single quotes switch off gnuplot's substitutions. What could still end the line or start an
// escape is replaced.
std::string quoted_label(const std::string& label) {
  std::string result = "'";
  for (const char letter : converted_text(label, "UTF-8", "UTF-8//IGNORE").value_or("")) {
    // gnuplot would copy "&#x" into an SVG as a reference to a character.
    if (letter == '#' && result.back() == '&') result += "\u200B";
    if (letter == '\'' || letter == '`') {
      result += "\u2019";
    } else {
      result += letter == '\\' ? '/' : (letter >= 0 && letter < ' ' ? ' ' : letter);
    }
  }
  return result + "' noenhanced";
}

// No shell runs, and gnuplot never sees a path.
std::optional<std::string> run_gnuplot(const std::string& script) {
  const std::array<Temporary, 3> streams{Temporary(std::tmpfile()), Temporary(std::tmpfile()),
                                         Temporary(std::tmpfile())};
  if (!streams[0] || !streams[1] || !streams[2] ||
      std::fwrite(script.data(), 1, script.size(), streams[0].get()) != script.size() ||
      std::fseek(streams[0].get(), 0, SEEK_SET) != 0) {
    throw std::system_error(errno, std::generic_category(),
                            "a temporary file for gnuplot cannot be written");
  }
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  for (int k = 0; k < 3; ++k)
    posix_spawn_file_actions_adddup2(&actions, fileno(streams[k].get()), k);
  std::string program = "gnuplot";
  std::string no_settings = "--default-settings";
  const std::array<char*, 3> arguments{program.data(), no_settings.data(), nullptr};
  pid_t child = 0;
  const int error =
      posix_spawnp(&child, arguments[0], &actions, nullptr, arguments.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  if (error != 0) return {};
  int status = 0;
  if (waitpid(child, &status, 0) < 0 || status != 0)
    throw std::runtime_error("gnuplot failed: " + content(streams[2]));
  return content(streams[1]);
}

}  // namespace suci::cli
