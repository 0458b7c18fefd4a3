#pragma once

namespace suci {

/// The most bytes that this process could ever have: the machine's, or a limit's.
double memory_ceiling();

}  // namespace suci
