#include "support/files.hpp"

#include <fcntl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <filesystem>
#include <fstream>

#include "io/text_file.hpp"

namespace suci::test {

namespace fs = std::filesystem;

Folder::Folder() : path_(fs::temp_directory_path() / "suci test XXXXXX") {
  BOOST_REQUIRE(mkdtemp(path_.data()) != nullptr);
}

Folder::~Folder() {
  std::error_code ignored;
  fs::remove_all(path_, ignored);
}

std::string Folder::write(const std::string& name, const std::string& content) const {
  std::ofstream(path(name), std::ios::binary) << content;
  return path(name);
}

std::string Folder::read(const std::string& name) const { return read_bytes(path(name)); }
bool Folder::has(const std::string& name) const { return fs::exists(path(name)); }

std::string source_path(const std::string& name) { return SUCI_SOURCE_DIR "/" + name; }
std::string binary_path(const std::string& name) { return SUCI_BINARY_DIR "/" + name; }
std::string model_path(const std::string& name) { return source_path("models/" + name + ".lua"); }
std::string data_path(const std::string& name) { return SUCI_DATA_DIR "/" + name; }

boost::test_tools::assertion_result has_public_data(boost::unit_test::test_unit_id /*test*/) {
  boost::test_tools::assertion_result present = fs::is_directory(data_path("records"));
  present.message() << "the public data is not in " << data_path("");
  return present;
}

Process::Process(const Folder& folder, const Arguments& command) {
  std::vector<char*> words;
  for (const std::string& word : command) words.push_back(const_cast<char*>(word.c_str()));
  words.push_back(nullptr);
  const std::array paths{std::string("/dev/null"), streams_.write("out", ""),
                         streams_.write("err", ""), folder.path()};
  id_ = fork();
  BOOST_REQUIRE(id_ >= 0);
  if (id_ > 0) return;
  for (int k = 0; k < 3; ++k) dup2(open(paths[k].c_str(), O_RDWR), k);
  std::signal(SIGINT, SIG_DFL);
  if (chdir(paths[3].c_str()) == 0) execvp(words[0], words.data());
  _exit(127);
}

void Process::signal(int number) const { kill(id_, number); }

Outcome Process::wait() {
  int status = 0;
  for (int waited = 0; waitpid(id_, &status, WNOHANG) == 0; ++waited) {
    if (waited == 60'000) signal(SIGKILL);
    usleep(2000);
  }
  return {WIFEXITED(status) ? WEXITSTATUS(status) : -WTERMSIG(status), streams_.read("out"),
          streams_.read("err")};
}

Outcome run(const Folder& folder, const Arguments& command) {
  return Process(folder, command).wait();
}

Arguments suci_command(const Arguments& arguments) {
  return Arguments{binary_path("bin/suci")} + arguments;
}

Outcome stock_lua(const Folder& folder, const Arguments& arguments) {
  Arguments command{"env", "LUA_CPATH=" + binary_path("lib/lua/5.4/?.so")};
#ifdef SUCI_SANITIZER_RUNTIME
  command = command + Arguments{"LD_PRELOAD=" SUCI_SANITIZER_RUNTIME};
#endif
  return run(folder, command + Arguments{"lua5.4"} + arguments);
}

Arguments operator+(Arguments first, const Arguments& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

Columns parse_csv(const std::string& content) {
  const auto lines = split(content, '\n');
  const auto names = split(lines[0], ',');
  Columns columns;
  for (std::size_t line = 1; line < lines.size() && !lines[line].empty(); ++line) {
    const auto cells = split(lines[line], ',');
    for (std::size_t k = 0; k < names.size(); ++k)
      columns[std::string(names[k])].push_back(parse_number(cells.at(k)).value_or(NAN));
  }
  return columns;
}

double number_after(const std::string& content, const std::string& label) {
  BOOST_REQUIRE(contains(content, label));
  return std::stod(
      content.substr(content.find_first_of("-0123456789", content.find(label) + label.size()), 40));
}

std::string replaced(std::string content, const std::string& from, const std::string& to) {
  BOOST_REQUIRE(contains(content, from));
  for (std::size_t at = content.find(from); at != std::string::npos;
       at = content.find(from, at + to.size())) {
    content.replace(at, from.size(), to);
  }
  return content;
}

std::string to_utf16(const std::string& ascii, bool big_endian) {
  std::string wide = big_endian ? "\xFE\xFF" : "\xFF\xFE";
  for (const char letter : ascii)
    wide += big_endian ? std::string{'\0', letter} : std::string{letter, '\0'};
  return wide;
}

boost::test_tools::predicate_result contains(const std::string& content, const std::string& part) {
  boost::test_tools::predicate_result result = content.find(part) != std::string::npos;
  if (!result) result.message() << "'" << part << "' is not in: " << content.substr(0, 2000);
  return result;
}

}  // namespace suci::test
