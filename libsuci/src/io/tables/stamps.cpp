#include "io/tables/stamps.hpp"

#include <array>
#include <cstring>
#include <ctime>

#include "io/fields.hpp"

namespace suci {
namespace {

constexpr std::int64_t billion = 1'000'000'000;
constexpr std::int64_t seconds_a_day = 86400;

struct Stamp {
  std::size_t line = 0, start = 0, end = 0;
  char between = 0;  // The separator, if date and clock are cells of their own.
  /// Since 1970, with the day first and with the month first.
  std::array<std::optional<std::int64_t>, 2> day{0, 0};
  std::int64_t nanoseconds = 0;
  bool has_date = false;
};

// The length of what a format reads, or 0.
std::size_t read_time(const char* text, const char* format, std::tm& found) {
  found = {};
  const char* end = strptime(text, format, &found);
  return end == nullptr || is_digit(*end) ? 0 : static_cast<std::size_t>(end - text);
}

std::size_t read_date(const char* text, Stamp& stamp) {
  // Each with the day first, and with the month first. A year of two digits needs a clock after it.
  static constexpr std::array<std::array<const char*, 2>, 11> formats{{{"%Y-%m-%d"},
                                                                       {"%Y/%m/%d"},
                                                                       {"%Y.%m.%d"},
                                                                       {"%d.%m.%Y"},
                                                                       {"%d/%m/%Y", "%m/%d/%Y"},
                                                                       {"%d-%m-%Y", "%m-%d-%Y"},
                                                                       {"%d-%b-%Y"},
                                                                       {"%d %b %Y"},
                                                                       {"%b %d, %Y"},
                                                                       {"%d/%m/%y", "%m/%d/%y"},
                                                                       {"%d.%m.%y"}}};
  for (const auto& pair : formats) {
    std::size_t length = 0;
    std::array<std::optional<std::int64_t>, 2> days;
    for (const int order : {0, 1}) {
      std::tm found{};
      const std::size_t own =
          read_time(text, pair[order] != nullptr ? pair[order] : pair[0], found);
      if (own == 0 || found.tm_year < 0 || found.tm_year > 300) continue;
      length = own;
      days[order] = timegm(&found) / seconds_a_day;
    }
    if (length == 0) continue;
    stamp.day = days;
    stamp.has_date = true;
    return length;
  }
  return 0;
}

std::size_t read_clock(const char* text, bool takes_comma, Stamp& stamp) {
  std::tm found{};
  if (!is_digit(*text)) return 0;
  std::size_t at = read_time(text, "%H:%M:%S", found);
  // A spreadsheet shows short times as minutes and seconds, with a fraction.
  if (at == 0 && (at = read_time(text, "%M:%S", found)) > 0 && text[at] != '.')
    at = read_time(text, "%H:%M", found);
  if (at == 0) return 0;
  std::int64_t fraction = 0;
  if ((text[at] == '.' || (text[at] == ',' && takes_comma)) && is_digit(text[at + 1])) {
    for (std::int64_t unit = billion / 10; is_digit(text[++at]); unit /= 10)
      fraction += unit * (text[at] - '0');
  }
  const std::size_t word = at + (text[at] == ' ' ? 1 : 0);
  if (const std::string half = lower_case({text + word, strnlen(text + word, 2)});
      half == "am" || half == "pm") {
    found.tm_hour = found.tm_hour % 12 + (half == "pm" ? 12 : 0);
    at = word + 2;
  }
  std::int64_t seconds = 3600 * found.tm_hour + 60 * found.tm_min + found.tm_sec;
  if (const std::size_t zone = text[at] == ' ' ? 0 : read_time(text + at, "%z", found)) {
    seconds -= found.tm_gmtoff;
    at += zone;
  }
  stamp.nanoseconds = seconds * billion + fraction;
  return at;
}

// The first that fills whole cells, in a line that holds a number too.
std::optional<Stamp> find_stamp(const std::string& line) {
  const auto is_edge = [&](std::size_t at) {
    return at >= line.size() || std::string_view(" \t,;\"").find(line[at]) != npos;
  };
  for (std::size_t start = 0; start < line.size(); ++start) {
    if (is_edge(start) || (start > 0 && !is_edge(start - 1))) continue;
    Stamp stamp{0, start, start};
    stamp.end += read_date(&line[start], stamp);
    const std::size_t clock =
        stamp.has_date ? std::min(line.find_first_not_of("T \t,;\"", stamp.end), line.size())
                       : start;
    if (const std::size_t length =
            read_clock(&line[clock], line.find_first_of(";\t") != npos, stamp)) {
      if (const std::size_t mark = line.find_first_of("\t,;", stamp.end); mark < clock)
        stamp.between = line[mark];
      stamp.end = clock + length;
    }
    if (stamp.end == start || !is_edge(stamp.end)) continue;
    if (start > 0 && line[start - 1] == '"') --stamp.start;
    if (line[stamp.end] == '"') ++stamp.end;
    const auto words = words_of(line, " \t,;\"");
    const bool has_number = std::any_of(words.begin(), words.end(), [&](std::string_view word) {
      return (word.data() < &line[stamp.start] || word.data() >= &line[stamp.end]) &&
             is_number(word);
    });
    // A row whose value is damaged must still be seen as a row.
    const bool starts_row = stamp.start == 0 &&
                            line.find_first_of(",;\t", stamp.end) == stamp.end &&
                            line.find_first_not_of(",;\t ", stamp.end) != npos;
    return has_number || starts_row ? std::optional(stamp) : std::nullopt;
  }
  return {};
}

// In nanoseconds. Empty if a date does not exist in that order.
std::vector<std::int64_t> since_first(const std::vector<Stamp>& stamps, int order) {
  std::vector<std::int64_t> times;
  std::int64_t midnights = 0;
  for (const Stamp& stamp : stamps) {
    if (!stamp.day[order]) return {};
    const std::int64_t days = *stamp.day[order] - *stamps[0].day[order] + midnights;
    std::int64_t time = days * seconds_a_day * billion + stamp.nanoseconds - stamps[0].nanoseconds;
    if (!stamp.has_date && !times.empty() && times.back() - time > seconds_a_day * billion / 2) {
      ++midnights;
      time += seconds_a_day * billion;
    }
    times.push_back(time);
  }
  return times;
}

// A logger's rows are evenly spaced, so a reading with a far larger gap is the wrong one.
std::int64_t largest_gap(const std::vector<std::int64_t>& times) {
  std::int64_t largest = times.empty() ? INT64_MAX : 0;
  for (std::size_t k = 1; k < times.size(); ++k)
    largest = std::max(largest, times[k] < times[k - 1] ? INT64_MAX - 1 : times[k] - times[k - 1]);
  return largest;
}

}  // namespace

std::optional<std::string> with_stamps_as_seconds(const TextFile& file) {
  const auto stamp_in = [&](std::size_t line) {
    return find_stamp(std::string(file.untrimmed(line)));
  };
  // The middle of a file is among its rows, unless it is very short.
  const auto is_stamped = [&](std::size_t line) {
    return (line = file.next_content(line)) < file.size() && stamp_in(line);
  };
  if (!is_stamped(file.size() / 2) && !is_stamped(3 * file.size() / 4)) return {};
  std::vector<Stamp> stamps;
  for (auto line = file.next_content(0); line < file.size(); line = file.next_content(line + 1)) {
    if (const auto stamp = stamp_in(line)) stamps.emplace_back(*stamp).line = line;
  }
  const std::array readings{since_first(stamps, 0), since_first(stamps, 1)};
  const std::array gaps{largest_gap(readings[0]), largest_gap(readings[1])};
  const std::vector<std::int64_t>& times = readings[gaps[1] < gaps[0] ? 1 : 0];
  const std::int64_t least_gap = std::min(gaps[0], gaps[1]);
  if (stamps.size() < 2 || least_gap == 0) return {};
  const bool is_open = readings[0] != readings[1] && std::max(gaps[0], gaps[1]) < INT64_MAX - 1 &&
                       least_gap >= seconds_a_day * billion;
  if (times.empty() || is_open)
    file.fail(stamps[0].line, "the dates, as in ", file.quote(stamps[0].line),
              ", may have the day or the month first; save them as 2026-03-01");
  std::string result;
  for (std::size_t line = 0, next = 0; line < file.size(); ++line) {
    std::string content(file.untrimmed(line));
    if (next < stamps.size() && stamps[next].line == line) {
      const Stamp& stamp = stamps[next];
      content.replace(
          stamp.start, stamp.end - stamp.start,
          text(stamp.between != 0 ? text("date", stamp.between) : "", times[next], stamp_ending));
      ++next;
    }
    result += content + "\n";
  }
  return result;
}

}  // namespace suci
