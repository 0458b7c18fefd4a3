#include "fuzz.hpp"
#include "io/readers.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  for (const suci::RecordOptions& options : {suci::RecordOptions{},
                                             {0.01, {}},
                                             {{}, 3},
                                             {{}, {}, "a", {}, "t"},
                                             {0.01, {}, "", {}, "", true}}) {
    try_reading(data, size, [&](const std::string& bytes) {
      suci::support_motion(0, suci::parse_record(suci::TextFile(bytes, "input"), options), 1)
          .u.value(0.5);
    });
  }
  return 0;
}
