#include "cli/child.hpp"

#include <fcntl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <system_error>

#include "suci/internal/threads.hpp"

#ifdef __linux__
#include <sys/prctl.h>
#endif

namespace suci::cli {
namespace {

bool send_bytes(int descriptor, const void* bytes, std::size_t size) {
  for (const char* at = static_cast<const char*>(bytes); size > 0;) {
    const ssize_t sent = ::send(descriptor, at, size, MSG_NOSIGNAL);
    if (sent < 0 && errno == EINTR) continue;
    if (sent <= 0) return false;
    at += sent;
    size -= sent;
  }
  return true;
}

bool receive_bytes(int descriptor, void* bytes, std::size_t size) {
  for (char* at = static_cast<char*>(bytes); size > 0;) {
    const ssize_t got = ::recv(descriptor, at, size, 0);
    if (got < 0 && errno == EINTR) continue;
    if (got <= 0) return false;
    at += got;
    size -= got;
  }
  return true;
}

template <typename List>
bool send_list(int descriptor, const List& list) {
  const std::size_t size = list.size();
  return send_bytes(descriptor, &size, sizeof size) &&
         send_bytes(descriptor, list.data(), size * sizeof list[0]);
}

template <typename List>
bool receive_list(int descriptor, List& list) {
  std::size_t size = 0;
  if (!receive_bytes(descriptor, &size, sizeof size)) return false;
  list.resize(size);
  return receive_bytes(descriptor, list.data(), size * sizeof list[0]);
}

void become_silent_child([[maybe_unused]] pid_t parent) {
#ifdef __linux__
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  if (getppid() != parent) _exit(1);
#endif
  for (const int number : {SIGINT, SIGTERM}) std::signal(number, SIG_DFL);
  const int nowhere = open("/dev/null", O_RDWR);
  for (const int stream : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) dup2(nowhere, stream);
}

}  // namespace

bool Channel::send(const std::vector<double>& numbers) const {
  return send_list(descriptor_, numbers);
}

bool Channel::receive(std::vector<double>& numbers) const {
  return receive_list(descriptor_, numbers);
}

// An empty name ends the values.
bool Channel::send(const Snapshot& values) const {
  for (const auto& [name, numbers] : values) {
    if (!send_list(descriptor_, name) || !send(numbers)) return false;
  }
  return send_list(descriptor_, std::string());
}

bool Channel::receive(Snapshot& values) const {
  for (std::string name; receive_list(descriptor_, name);) {
    if (name.empty()) return true;
    if (!receive(values[name])) break;
  }
  return false;
}

Child::Child(const std::function<void(const Channel&)>& work) {
  std::array<int, 2> ends{};
  if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) != 0)
    throw std::system_error(errno, std::generic_category(), "no further process can be started");
  release_threads();
  std::fflush(nullptr);
  const pid_t parent = getpid();
  id_ = fork();
  if (id_ < 0) {
    const int cause = errno;
    for (const int end : ends) close(end);
    throw std::system_error(cause, std::generic_category(), "no further process can be started");
  }
  close(ends[id_ == 0 ? 0 : 1]);
  channel_ = Channel(ends[id_ == 0 ? 1 : 0]);
  if (id_ != 0) return;
  become_silent_child(parent);
  try {
    work(channel_);
  } catch (...) {
    _exit(1);
  }
  _exit(0);
}

Child::~Child() {
  close(channel_.descriptor());
  kill(id_, SIGKILL);
  waitpid(id_, nullptr, 0);
}

}  // namespace suci::cli
