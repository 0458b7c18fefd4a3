// What nearly every file needs, and takes seconds to parse.
#include <Eigen/Core>
#include <Eigen/SparseCore>
#include <algorithm>
#include <charconv>
#include <deque>
#include <filesystem>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <sstream>
#include <unordered_map>
