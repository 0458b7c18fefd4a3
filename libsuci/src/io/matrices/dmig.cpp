#include "io/matrices/formats.hpp"

namespace suci {
namespace {

struct Field {
  std::string_view content;
  std::size_t line;
};
using Card = std::vector<Field>;

struct Dmig {
  std::string name;
  std::size_t line;
  int form;
  int type;
  std::vector<NamedEntry> entries{};
};

// A line has 8 fields of 8 characters, or 4 of 16 after a star, or commas.
void add_fields(const TextFile& file, std::size_t line, Card& card) {
  const std::string_view content = file.untrimmed(line).substr(0, file.untrimmed(line).find('$'));
  const bool is_free = content.find(',') != npos;
  const bool is_large = content.substr(0, is_free ? content.find(',') : 8).find('*') != npos;
  const std::size_t width = is_large ? 16 : 8;
  const auto pieces = is_free ? split(content, ',') : std::vector<std::string_view>();
  for (std::size_t k = 0; k < 64 / width; ++k) {
    const std::string_view piece = k + 1 < pieces.size() ? pieces[k + 1] : "";
    card.push_back(
        {is_free ? piece : trimmed(content.substr(std::min(8 + k * width, content.size()), width)),
         line});
  }
}

// Nastran also writes 1.5+3 for 1.5E+3.
double number(const TextFile& file, const Field& field) {
  std::string content(field.content);
  const std::size_t sign = content.find_first_of("+-", 1);
  if (sign != npos && content.find_first_of("eEdD") == npos) content.insert(sign, "e");
  const auto value = content.empty() ? 0.0 : parse_field(content);
  if (!value)
    file.fail(field.line, "'", field.content,
              "' is not a number; a DMIG card needs its fixed columns, or commas");
  return *value;
}

NodeDof dof_at(const TextFile& file, const Card& card, std::size_t place) {
  return {static_cast<int>(whole_number(file, card[place].line, number(file, card[place]), 1,
                                        2'000'000'000, "a grid")),
          static_cast<int>(whole_number(file, card[place].line, number(file, card[place + 1]), 0, 6,
                                        "a component"))};
}

void take_card(const TextFile& file, const Card& card, std::vector<Dmig>& matrices) {
  const std::string_view name = card[0].content;
  if (number(file, card[1]) == 0) {
    const auto code = [&](const Field& field) {
      return static_cast<int>(
          whole_number(file, field.line, number(file, field), 1, 9, "a DMIG's form or type"));
    };
    if (matrices.size() == 1000) file.fail(card[0].line, "there are more than 1000 matrices");
    matrices.push_back({std::string(name), card[0].line, code(card[2]), code(card[3])});
    return;
  }
  const auto matrix = std::find_if(matrices.rbegin(), matrices.rend(),
                                   [&](const Dmig& one) { return one.name == name; });
  if (matrix == matrices.rend())
    file.fail(card[0].line, "a column of '", name, "' comes before its header card");
  const NodeDof column = dof_at(file, card, 1);
  for (std::size_t place = 4; place < card.size(); place += 4) {
    if (card[place].content.empty() && card[place + 2].content.empty()) continue;
    if (card[place + 2].content.empty())
      file.fail(card[place].line, "this DMIG entry has no value");
    matrix->entries.push_back(
        {dof_at(file, card, place), column, number(file, card[place + 2]), card[place].line});
  }
}

bool is_dmig(std::string_view line) { return lower_case(line.substr(0, 4)) == "dmig"; }

std::vector<Dmig> read_matrices(const TextFile& file) {
  std::vector<Dmig> matrices;
  Card card;
  for (std::size_t line = 0; line <= file.size(); ++line) {
    const std::string_view content = line < file.size() ? file.untrimmed(line) : "ENDDATA";
    if (trimmed(content).empty() || trimmed(content)[0] == '$') continue;
    if (std::string_view("*+, ").find(content[0]) == npos) {
      if (!card.empty()) take_card(file, card, matrices);
      card.clear();
    }
    if (is_dmig(content) || !card.empty()) add_fields(file, line, card);
  }
  return matrices;
}

}  // namespace

std::optional<MatrixFile> parse_dmig(const TextFile& file, const MatrixOptions& options) {
  const std::vector<Dmig> matrices = read_matrices(file);
  if (matrices.empty()) return {};
  std::vector<std::string> names;
  names.reserve(matrices.size());
  for (const Dmig& matrix : matrices) names.push_back(matrix.name);
  MatrixFile result;
  const Dmig& chosen = matrices[choose_matrix(file, names, options, result)];
  if (chosen.type > 2 || (chosen.form != 1 && chosen.form != 6))
    file.fail(chosen.line, chosen.name,
              " is complex or rectangular; only real DMIG matrices of form 1 or 6 can be used");
  // A mass matrix leaves out the DOFs that have none, but must line up with the file's stiffness.
  result.dofs = dofs_of(chosen.entries);
  for (const Dmig& other : matrices) {
    if (other.form != 1 && other.form != 6) continue;
    const std::vector<NodeDof> dofs = dofs_of(other.entries);
    if (std::includes(dofs.begin(), dofs.end(), result.dofs.begin(), result.dofs.end(),
                      comes_before))
      result.dofs = dofs;
  }
  if (!options.dofs.empty()) result.dofs = options.dofs;
  result.matrix = assemble(file, chosen.entries, result.dofs, chosen.form == 6 ? 1 : 0);
  return result;
}

}  // namespace suci
