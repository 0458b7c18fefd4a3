#include "lua/block_pool.hpp"

#include <algorithm>
#include <boost/test/unit_test.hpp>
#include <random>
#include <vector>

using suci::lua::BlockPool;

BOOST_AUTO_TEST_SUITE(block_pool)

BOOST_AUTO_TEST_CASE(blocks_keep_their_bytes_as_vectors_do) {
  // Never in the pool, sometimes, and whenever they are small.
  for (const std::size_t capacity : {0, 8000, 1 << 20}) {
    std::mt19937 random(1);
    BlockPool pool(capacity);
    std::vector<char*> blocks(200);
    std::vector<std::vector<char>> expected(blocks.size());
    const auto resize = [&](std::size_t k, std::size_t size) {
      std::vector<char>& bytes = expected[k];
      BOOST_REQUIRE(std::equal(bytes.begin(), bytes.end(), blocks[k]));
      blocks[k] = static_cast<char*>(pool.resize(blocks[k], bytes.size(), size));
      BOOST_REQUIRE((blocks[k] == nullptr) == (size == 0));
      BOOST_REQUIRE(reinterpret_cast<std::uintptr_t>(blocks[k]) % alignof(std::max_align_t) == 0);
      for (std::size_t i = bytes.size(); i < size; ++i)
        blocks[k][i] = bytes.emplace_back(static_cast<char>(random()));
      bytes.resize(size);
    };
    for (int turn = 0; turn < 20000; ++turn) {
      const std::size_t bound = std::array{1, 40, 700}[random() % 3];
      resize(random() % blocks.size(), random() % bound);
    }
    for (std::size_t k = 0; k < blocks.size(); ++k) resize(k, 0);
  }
}

BOOST_AUTO_TEST_SUITE_END()
