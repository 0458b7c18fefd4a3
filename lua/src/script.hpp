#pragma once

#include <map>
#include <string>

#include "model/builder.hpp"
#include "model/settings.hpp"

namespace suci::lua {

struct ScriptOptions {
  std::map<std::string, std::string> parameters;
  bool trusted = false;
  double memory_mib = 2048;

  /// Takes NAME=VALUE.
  void set(const std::string& assignment);
};

/// A model file, run in an interpreter of its own.
class Script {
 public:
  /// Throws InputError with the file, line and cause.
  Script(const std::string& path, const ScriptOptions& options);

  Index dofs() const;
  Settings settings() const;
  /// The model keeps the interpreter alive, and so must stay on one thread with it.
  BuiltModel build(const Options& options, const BuildOptions& build = {}) const;
  /// Frees the description, which is large for a large model. Only files() works afterwards.
  void release_description();
  /// The model's file, and those that it has read.
  std::vector<std::string> files() const;
  /// Makes Lua code fail unless it returns soon. Safe in a signal handler.
  void interrupt() const;

 private:
  Interpreter interpreter_;
  Reference description_;
};

}  // namespace suci::lua
