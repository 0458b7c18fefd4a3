#pragma once

#include <sys/types.h>

#include <functional>
#include <optional>
#include <vector>

#include "suci/state.hpp"

namespace suci::cli {

/// One end of a connection between two processes.
class Channel {
 public:
  explicit Channel(int descriptor) : descriptor_(descriptor) {}

  // These fail if the other end has gone.
  bool send(const std::vector<double>& numbers) const;
  bool receive(std::vector<double>& numbers) const;
  bool send(const Snapshot& values) const;
  bool receive(Snapshot& values) const;
  int descriptor() const { return descriptor_; }

 private:
  int descriptor_;
};

/// A silent copy of this process. It has the model exactly as it is now, random numbers and the
/// order of tables included, and whatever it does to that stays there. It ends with this object.
class Child {
 public:
  /// Throws std::system_error if there can be no further process.
  explicit Child(const std::function<void(const Channel&)>& work);
  Child(const Child&) = delete;
  Child& operator=(const Child&) = delete;
  ~Child();

  const Channel& channel() const { return channel_; }

 private:
  pid_t id_ = 0;
  Channel channel_{-1};
};

}  // namespace suci::cli
