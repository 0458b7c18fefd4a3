#include "suci/internal/text.hpp"

#include <cctype>
#include <locale>
#include <numeric>
#include <sstream>

namespace suci {

Message join_message(std::initializer_list<TextPart> parts) {
  Message result;
  std::ostringstream stream;
  stream.imbue(std::locale::classic());
  stream.precision(10);
  const auto end_words = [&] {
    if (stream.tellp() > 0) result.push_back({Phrase::Kind::words, stream.str()});
    stream.str({});
  };
  for (const auto& [value, print, phrases, phrase_count] : parts) {
    if (print != nullptr) {
      print(stream, value);
    } else if (value != nullptr) {
      stream << static_cast<const char*>(value);
    } else {
      end_words();
      result.insert(result.end(), phrases, phrases + phrase_count);
    }
  }
  end_words();
  return result;
}

std::string join_text(std::initializer_list<TextPart> parts) {
  return Terms()(join_message(parts));
}

void refuse(std::initializer_list<TextPart> parts) {
  throw InputError(Diagnostic{Code::bad_input, join_message(parts)});
}

namespace {

std::size_t edit_distance(const std::string& from, const std::string& to) {
  const auto lower = [](char letter) { return std::tolower(static_cast<unsigned char>(letter)); };
  std::vector<std::size_t> row(to.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : from) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j < row.size(); ++j) {
      const std::size_t replaced = diagonal + (lower(letter) == lower(to[j - 1]) ? 0 : 1);
      diagonal = row[j];
      row[j] = std::min({replaced, row[j] + 1, row[j - 1] + 1});
    }
  }
  return row.back();
}

}  // namespace

std::string suggestion(const std::string& word, const std::vector<std::string>& choices) {
  if (choices.empty()) return "; there are none to choose from";
  const auto nearest = std::min_element(choices.begin(), choices.end(), [&](auto& a, auto& b) {
    return edit_distance(word, a) < edit_distance(word, b);
  });
  std::string all;
  for (const auto& choice : choices) all += (all.empty() ? "" : ", ") + choice;
  if (edit_distance(word, *nearest) > 2 + word.size() / 4) return "; choose from " + all;
  return "; did you mean '" + *nearest + "'?" + (choices.size() > 1 ? " (of " + all + ")" : "");
}

}  // namespace suci
