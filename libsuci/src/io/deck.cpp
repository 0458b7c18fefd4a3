#include <filesystem>
#include <unordered_map>

#include "io/deck_restraints.hpp"
#include "io/fields.hpp"
#include "io/readers.hpp"

namespace suci {
namespace {

using Open = std::function<std::string(const std::string&)>;

constexpr int most_includes = 200;

// VTK's wedges turn the other way round than a deck's.
std::vector<std::int32_t> as_vtk_wedge(const std::vector<std::int32_t>& cell) {
  constexpr std::array<std::size_t, 15> order{0, 2, 1, 3, 5, 4, 8, 7, 6, 11, 10, 9, 12, 14, 13};
  std::vector<std::int32_t> result(cell.size());
  for (std::size_t k = 0; k < cell.size(); ++k) result[k] = cell[order[k]];
  return result;
}

class DeckReader {
 public:
  explicit DeckReader(const Open& open) : open_(open) {}

  void read(const TextFile& file) {
    for (auto line = file.next_content(0); line < file.size(); line = file.next_content(line + 1)) {
      if (file[line].substr(0, 2) == "**") continue;
      if (file[line][0] != '*') restraints_.read(file[line]);
      if (file[line][0] == '*')
        start_block(file, line);
      else if (block_ == "*node")
        add_node(file, line);
      else if (block_ == "*element")
        add_element(file, line);
      else if (block_ == "*instance")
        file.fail(line, "a moved instance cannot be drawn; write the deck without parts");
    }
  }

  Mesh finish(const TextFile& file) {
    if (mesh_.points.empty()) file.fail(file.size(), "the deck has no *NODE lines");
    if (!cell_.empty()) file.fail(file.size(), "the deck ends inside an element");
    for (std::int32_t& corner : mesh_.corners) {
      const auto found = places_.find(corner);
      if (found == places_.end())
        file.fail(file.size(), "an element has node ", corner, ", which the deck lacks");
      corner = found->second;
    }
    mesh_.restraints = std::move(restraints_.restraints);
    return std::move(mesh_);
  }

 private:
  void start_block(const TextFile& file, std::size_t line) {
    const std::string keyword = lower_case(split(file[line], ',')[0]);
    if (keyword != "*include") restraints_.start_block(block_ = keyword, file[line]);
    if (keyword == "*element") read_type(lower_case(keyword_parameter(file[line], "type")));
    const std::string input = keyword_parameter(file[line], "input");
    if (input.empty() || (keyword != "*include" && keyword != "*node" && keyword != "*element"))
      return;
    if (++includes_ > most_includes)
      file.fail(line, "the deck includes more than ", most_includes,
                " files; does one include itself?");
    read(TextFile(open_(input), input));
  }

  // Solids, shells and plane elements have their count of nodes in their names. Others are drawn
  // as lines, and take one row each.
  void read_type(const std::string& type) {
    const std::size_t solid = type.find("3d");
    const bool is_solid = solid != npos && solid > 0 && (type[solid - 1] == 'c' || type[0] == 'f');
    const bool is_flat =
        type.rfind("cp", 0) == 0 || type.rfind("cax", 0) == 0 || type.rfind("m3d", 0) == 0 ||
        (type.rfind('s', 0) == 0 && type.rfind("spring", 0) != 0 && type.rfind("sax", 0) != 0);
    std::size_t place = type.find_first_of("0123456789", solid != npos ? solid + 2 : 0);
    const double count = is_solid || is_flat ? take_number(type, place, true).value_or(0) : 0;
    nodes_ = static_cast<std::size_t>(count > 27 ? std::floor(std::min(count, 270.0) / 10)
                                                 : count);  // As in STRI65.
    if (is_solid || type.rfind("sc", 0) == 0)
      kind_ = nodes_ == 4 || nodes_ == 10 ? "tetra"
                                          : (nodes_ == 6 || nodes_ == 15 ? "wedge" : "hexahedron");
    else
      kind_ = !is_flat ? "line" : (nodes_ % 3 == 0 && nodes_ < 9 ? "triangle" : "quad");
  }

  static std::int32_t label(const TextFile& file, std::size_t line, std::string_view word) {
    return static_cast<std::int32_t>(whole_number(file, line, parse_number(word).value_or(-1), 0,
                                                  2'000'000'000, "a node or element number"));
  }

  void add_node(const TextFile& file, std::size_t line) {
    const auto words = split(file[line], ',');
    const std::int32_t node = label(file, line, words[0]);
    if (!places_.emplace(node, mesh_.points.size()).second)
      file.fail(line, "node ", node, " is defined twice; write the deck without parts");
    mesh_.labels.push_back(node);
    auto& point = mesh_.points.emplace_back();
    for (std::size_t axis = 0; axis < 3 && axis + 1 < words.size(); ++axis) {
      const auto value = words[axis + 1].empty() ? 0.0 : parse_field(words[axis + 1]);
      if (!value) file.fail(line, "'", words[axis + 1], "' is not a coordinate");
      point[axis] = *value;
    }
  }

  void add_element(const TextFile& file, std::size_t line) {
    for (const std::string_view word : words_of(file[line], " \t,"))
      cell_.push_back(label(file, line, word));
    if (cell_.size() <= nodes_) return;
    cell_.erase(cell_.begin());
    if (kind_ == "line") {
      for (std::size_t k = 1; k < cell_.size(); ++k) {
        if (cell_[k - 1] > 0 && cell_[k] > 0) mesh_.add_cell(kind_, {cell_[k - 1], cell_[k]});
      }
    } else {
      if (nodes_ == 9 || nodes_ == 27) cell_.resize(nodes_ == 9 ? 8 : 20);
      if (kind_ == "wedge" && cell_.size() == nodes_) cell_ = as_vtk_wedge(cell_);
      if (!mesh_.add_cell(kind_, cell_))
        file.fail(line, "an element of this type with ", cell_.size(), " nodes cannot be drawn");
    }
    cell_.clear();
  }

  const Open& open_;
  int includes_ = 0;
  std::string block_;
  std::string_view kind_;
  std::size_t nodes_ = 0;
  std::vector<std::int32_t> cell_;
  std::unordered_map<std::int32_t, std::int32_t> places_;
  RestraintReader restraints_;
  Mesh mesh_;
};

}  // namespace

Mesh parse_deck(const TextFile& file, const Open& open) {
  DeckReader reader(open);
  reader.read(file);
  return reader.finish(file);
}

Mesh read_deck(const std::string& path) {
  return parse_deck(TextFile(path), [&](const std::string& name) {
    return read_bytes(std::filesystem::path(path).parent_path() / name);
  });
}

}  // namespace suci
