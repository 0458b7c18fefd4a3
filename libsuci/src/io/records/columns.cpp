#include "io/records/formats.hpp"
#include "io/tables/cell_table.hpp"
#include "io/tables/stamps.hpp"

namespace suci {
namespace {

constexpr double least_epoch = 1e11;  // No time in seconds is as large.

// Titles and trailers are skipped, but a damaged row must not pass for one.
void refuse_damaged_row(const TextFile& file, NumberReader& reader, std::size_t line,
                        bool after_data, std::size_t columns) {
  reader.read(line);
  const std::string content = lower_case(file[line]);
  const auto first = content.find_first_not_of(" \t,;\"");
  const bool starts_like_number =
      std::string_view("0123456789+.").find(content[first]) != npos ||
      (content[first] == '-' && content.find_first_of("0123456789") <= first + 2);
  if ((starts_like_number && (after_data || reader.field_count() == columns)) ||
      starts_with_missing_value(file[line].substr(first)) || find_word(content, "nan") != npos ||
      find_word(content, "inf") != npos) {
    file.fail(line, file.quote(line), " is not a row of numbers");
  }
}

// With dt given, "0,5" is read as one number. Rising whole parts suggest times instead.
void refuse_if_two_integer_columns(const TextFile& file, std::size_t line, const Record& record) {
  const auto falls = [](double a, double b) { return a < 0 || std::floor(b) <= std::floor(a); };
  if (std::adjacent_find(record.values.begin(), record.values.end(), falls) ==
      record.values.end()) {
    file.fail(line, file.quote(line),
              " may be one number or two; save the file with decimal points");
  }
}

bool has_word(const std::string& title, std::initializer_list<std::string_view> words) {
  const std::string content = lower_case(title);
  return std::any_of(words.begin(), words.end(),
                     [&](auto word) { return find_word(content, word) != npos; });
}

[[noreturn]] void refuse_as_title(const TextFile& file, std::size_t line) {
  file.fail(line, file.quote(line), " is not a row of numbers; if it is a title, start it with #");
}

// In a single column, "ca. 1.0" below the title is the first sample, not a second title.
void refuse_word_in_first_cell(const TextFile& file, std::size_t title) {
  const auto words = words_of(file[title], " \t\"~<>");
  if (file.next_content(file.next_content(0) + 1) != title || words.empty() || words.size() > 2)
    return;
  const bool is_setting =
      file[title].find_first_of(":=") != npos ||
      has_word(std::string(file[title]), {"dt", "step", "interval", "s", "sec", "hz", "rate", "pga",
                                          "peak", "scale", "version", "m", "mw"});
  if (!is_setting && words.back().find_first_of(".,") != npos && parse_field(words.back()))
    refuse_as_title(file, title);
}

class ColumnReader {
 public:
  ColumnReader(const TextFile& file, const RecordOptions& options, bool is_stamped)
      : file_(file),
        is_stamped_(is_stamped),
        options_(options),
        table_(file, options.dt && !options.column && options.column_title.empty()),
        first_(table_.first_row()) {}

  Record read() {
    read_instrument_header();
    choose_time();
    choose_values();
    refuse_damaged_title();
    read_rows();
    mind_unit_of_time();
    read_title(table_.title(value_), record_);
    read_remarks(file_, table_.numeric().size() > 2 ? table_.title_line() : first_, record_);
    if (table_.numeric().size() == 1 && table_.reader().has_decimal_commas())
      refuse_if_two_integer_columns(file_, first_, record_);
    if (!time_) add_times(file_, first_, step_ ? step_ : options_.dt, options_, record_, start_);
    return std::move(record_);
  }

 private:
  std::optional<std::size_t> chosen(const std::optional<int>& number, const std::string& title,
                                    const char* option) const {
    if (!number && title.empty()) return {};
    const std::size_t column = number ? *number - 1 : table_.find(title);
    if (std::count(table_.numeric().begin(), table_.numeric().end(), column) == 0)
      file_.fail(first_, option, " = ", column + 1, ", but the numbers are in columns ",
                 listed(npos));
    return column;
  }

  std::string listed(std::size_t except) const {
    std::string list;
    for (const std::size_t column : table_.numeric()) {
      if (column == except || list.size() > 200) continue;
      const std::string title = table_.title(column).substr(0, 40);
      list += text(list.empty() ? "" : ", ", column + 1, title.empty() ? "" : " '" + title + "'");
    }
    return list;
  }

  // Tektronix has its settings beside the data, and Rigol numbers its samples.
  void read_instrument_header() {
    if (const std::size_t line = find_line(file_, "vertical units", 0, 40); line != npos) {
      if (const auto cells = table_.cells(line); cells.size() > 1) set_unit(cells[1], record_);
    }
    const std::size_t line = find_line(file_, "increment", 0, first_);
    if (line == npos || file_.next_content(line + 1) >= first_) return;
    const auto names = table_.cells(line);
    const auto values = table_.cells(file_.next_content(line + 1));
    for (std::size_t k = 1; k < std::min(names.size(), values.size()); ++k) {
      if (lower_case(names[k]) != "increment" || lower_case(names[k - 1]) != "start") continue;
      step_ = parse_field(values[k]);
      start_ = parse_field(values[k - 1]).value_or(0);
    }
  }

  // The first rows' changes in a column, if they are all the same.
  std::optional<double> even_step(std::size_t column) const {
    std::vector<double> values;
    for (auto line = first_; line < file_.size() && values.size() < 20 && table_.is_row(line);
         line = file_.next_content(line + 1)) {
      const auto cells = table_.cells(line);
      values.push_back(column < cells.size() ? parse_field(cells[column]).value_or(NAN) : NAN);
    }
    if (values.size() < 2) return {};
    const double step = values[1] - values[0];
    for (std::size_t k = 1; k < values.size(); ++k) {
      if (!(step > 0 && std::abs(values[k] - values[k - 1] - step) <= 1e-3 * step)) return {};
    }
    return step;
  }

  bool is_titled_time(std::size_t column) const {
    return has_word(table_.title(column),
                    {"time", "timestamp", "t", "zeit", "seconds", "temps", "tiempo"});
  }

  // A spreadsheet keeps a date as days since 1900, and saves it so once its format is lost.
  void refuse_serial_dates(std::size_t column) const {
    const double first = number_in(first_, column);
    if (first > 3e4 && first < 6e4 &&
        has_word(table_.title(column), {"date", "datetime", "timestamp", "datum"}))
      file_.fail(first_, "the time ", first,
                 " may count a spreadsheet's days; save it as a date, or pass time_column if it is "
                 "in seconds");
  }

  // Elapsed seconds are finer than a logger's clock, and its count of rows is no value.
  void choose_beside_clock(std::size_t clock) {
    clock_ = clock;
    for (const std::size_t column : table_.numeric()) {
      if (column == clock || table_.numeric().size() <= 2) continue;
      if (!time_ && !options_.dt && even_step(column) &&
          has_word(table_.title(column), {"time", "t", "seconds", "elapsed"}))
        time_ = column;
      if (even_step(column) == 1.0 && column != time_ && !index_ &&
          column != table_.numeric().back())
        index_ = column;
    }
    if (!time_ && !options_.dt) time_ = clock;
  }

  // Milliseconds, microseconds and nanoseconds since 1970 lie far apart.
  double time_in(std::size_t line, const CellTable::Cells& cells) {
    const double t = number_in(line, cells, *time_);
    if (line == first_ && t > least_epoch) {
      ticks_ = std::pow(1e3, std::floor(std::log10(t / 1e8) / 3));
      if (t / ticks_ > 1e10)
        file_.fail(line, "the unit of the time ", t, " is not known; pass dt and column");
    }
    if (ticks_ == 0) return t;
    // A double holds nanoseconds since 1970 only to 256.
    const long double exact = std::strtold(std::string(cells[*time_]).c_str(), nullptr);
    if (line == first_) first_tick_ = exact;
    return static_cast<double>((exact - first_tick_) / ticks_);
  }

  // The model's unit of time is not known, unless the values are converted.
  void mind_unit_of_time() {
    for (const auto& [unit, seconds] :
         {std::pair{"ms", 1e-3}, {"us", 1e-6}, {"\u00B5s", 1e-6}, {"ns", 1e-9}}) {
      if (!time_ || ticks_ != 0 || !has_word(table_.title(*time_), {unit})) continue;
      if (options_.unit.empty()) {
        record_.warnings.push_back(
            text(file_.name(), ": the times are in ", unit,
                 ", and are taken as they stand; for seconds, pass unit, or dt and column"));
      }
      for (double& t : record_.times) t *= options_.unit.empty() ? 1 : seconds;
    }
  }

  void choose_time() {
    time_ = chosen(options_.time_column, options_.time_title, "time_column");
    if (time_ && options_.dt) file_.fail(first_, "pass dt or time_column, not both");
    const std::vector<std::size_t>& numeric = table_.numeric();
    const CellTable::Cells first = table_.cells(first_);
    const auto clock = std::find_if(numeric.begin(), numeric.end(), [&](std::size_t column) {
      return column < first.size() &&
             (is_stamped_ ? first[column] == text(0, stamp_ending)
                          : is_titled_time(column) && parse_field(first[column]) > least_epoch);
    });
    if (clock != numeric.end()) return choose_beside_clock(*clock);
    if (is_stamped_) {
      file_.fail(find_line(file_, stamp_ending, 0, npos),
                 "this row has a date or a clock time, but lacks a number");
    }
    if (time_ || options_.dt || step_) return;
    refuse_serial_dates(numeric[0]);
    if (numeric.size() == 1) file_.fail(first_, "there is one column and no times, so pass dt");
    time_ = numeric[0];
    if (is_titled_time(numeric[0])) return;
    const std::optional<double> step = even_step(numeric[0]);
    const auto titled = std::find_if(numeric.begin(), numeric.end(),
                                     [this](auto column) { return is_titled_time(column); });
    if (titled != numeric.end() && step.value_or(1) == 1 &&
        (even_step(*titled) || !has_word(table_.title(*titled), {"t"}))) {
      time_ = *titled;
      if (step) index_ = numeric[0];
    } else if (numeric[0] > 0 && is_titled_time(0)) {
      file_.fail(first_, "the times in column 1 are not plain numbers; pass dt and column");
    } else if (step == 1.0 &&
               (has_word(table_.title(numeric[0]), {"index", "sample", "n", "no", "nr", "i", "id",
                                                    "point", "step", "sequence", "row"}) ||
                (numeric.size() > 2 && even_step(numeric[1])))) {
      record_.warnings.push_back(text(
          file_.name(), ": column ", numeric[0] + 1,
          " is taken for the time, but it counts the rows; pass time_column, or dt and column"));
    }
  }

  void choose_values() {
    std::vector<std::size_t> others = table_.numeric();
    if (step_ && others.size() > 1 && even_step(others[0]) == 1.0) index_ = others[0];
    const auto is_taken = [this](std::size_t column) {
      return column == time_ || column == index_ || column == clock_;
    };
    others.erase(std::remove_if(others.begin(), others.end(), is_taken), others.end());
    const auto column = chosen(options_.column, options_.column_title, "column");
    if (column && column == time_)
      file_.fail(first_, "column = ", *column + 1, " holds the times; the values are in columns ",
                 listed(*time_));
    const bool is_untitled_block =
        table_.numeric().size() > 2 && table_.title_line() == first_ && !step_;
    if (is_untitled_block && (!column || options_.dt) && runs_along_rows(file_)) {
      if (!column)
        file_.fail(first_,
                   "the samples seem to run along the rows, without times, so pass dt; or else "
                   "pass column");
      record_.warnings.push_back(text(file_.name(),
                                      ": column keeps one number of each row, but the samples seem "
                                      "to run along the rows; if they do, pass dt alone"));
    }
    if (!column && others.size() != 1) {
      file_.fail(
          first_, "there are ", table_.numeric().size(), " columns",
          options_.dt ? " although dt was passed" : "",
          "; pass column to say which holds the values (", listed(time_.value_or(npos)), ")",
          is_untitled_block ? ", or dt and rows = true if the samples run along the rows" : "");
    }
    value_ = column ? *column : others[0];
  }

  void refuse_damaged_title() {
    std::size_t title = npos;
    for (auto line = file_.next_content(0); line < first_; line = file_.next_content(line + 1))
      title = line;
    if (title == npos || step_) return;
    // A title that is laid out like a row may be the first sample, unless the times start at 0.
    const CellTable::Cells cells = table_.cells(title);
    const bool is_like_row = cells.size() > 1 && cells.size() == table_.cells(first_).size() &&
                             file_[title].find_first_of(",;\t") != npos && value_ < cells.size() &&
                             parse_field(cells[value_]);
    if (is_like_row && time_ && number_in(first_, *time_) > 0) refuse_as_title(file_, title);
    if (table_.numeric().size() == 1) refuse_word_in_first_cell(file_, title);
    refuse_damaged_row(file_, table_.reader(), title, false, table_.cells(first_).size());
  }

  double number_in(std::size_t line, std::size_t column) const {
    return number_in(line, table_.cells(line), column);
  }

  double number_in(std::size_t line, const CellTable::Cells& cells, std::size_t column) const {
    const auto value = column < cells.size() ? parse_field(cells[column]) : std::nullopt;
    if (value) return *value;
    file_.fail(line, "this row has ", std::count_if(cells.begin(), cells.end(), is_number),
               " numbers, and none in column ", column + 1);
  }

  // Without times, a row that is left out would move every later sample.
  void mind_gap(std::size_t from, std::size_t to) {
    for (std::size_t line = from; line < to; ++line) {
      if (!file_[line].empty() && file_[line].find_first_not_of(" \t,;\"") == npos)
        file_.fail(line, "this row is empty, so a sample is missing; fill it in, or remove it");
    }
    const bool is_blank = to > from && file_[from].empty();
    if (is_blank) first_blank_ = std::min(first_blank_, from);
    has_adjacent_rows_ = has_adjacent_rows_ || !is_blank;
  }

  // A rig writes its header again before each block, with the time or the count of that block.
  std::size_t after_repeated_header(std::size_t line) const {
    const auto wording = [this](std::size_t own) {
      std::string letters = lower_case(file_[own]);
      letters.erase(
          std::remove_if(letters.begin(), letters.end(), [](char letter) { return letter < 'a'; }),
          letters.end());
      return letters;
    };
    const auto repeats = [&](std::size_t own) {
      for (std::size_t earlier = 0; earlier < std::min<std::size_t>(first_, 100); ++earlier) {
        if (!starts_with_number(file_[own]) && !wording(own).empty() &&
            wording(own) == wording(earlier))
          return true;
      }
      return false;
    };
    while (line < file_.size() && !table_.is_row(line) && repeats(line))
      line = file_.next_content(line + 1);
    return line;
  }

  void read_rows() {
    const std::size_t width = table_.cells(first_).size();
    std::size_t line = first_;
    for (std::size_t before = npos; line < file_.size() && table_.is_row(line);
         before = line, line = after_repeated_header(file_.next_content(line + 1))) {
      table_.reader().read(line);  // It notices a file that is cut inside its last number.
      const CellTable::Cells cells = table_.cells(line);
      // Between blanks, an empty cell leaves no trace of its place.
      if (cells.size() != width && file_[line].find_first_of(",;\t") == npos)
        file_.fail(
            line, "this row has ", cells.size(), " numbers, but line ", first_ + 1, " has ", width,
            options_.dt ? "; if the samples run along the rows, pass rows = true and no column"
                        : "");
      if (!time_ && before != npos) mind_gap(before + 1, line);
      record_.values.push_back(number_in(line, cells, value_));
      if (!time_) continue;
      const double t = time_in(line, cells);
      if (!record_.times.empty() && t <= record_.times.back())
        file_.fail(line, "the times must rise, but ", t, " follows ", record_.times.back(),
                   " in column ", *time_ + 1, "; if it holds no times, pass time_column or dt");
      record_.times.push_back(t);
    }
    for (std::size_t later = line; later < file_.size(); later = file_.next_content(later + 1)) {
      if (table_.is_row(later)) file_.fail(line, file_.quote(line), " is not a row of numbers");
      refuse_damaged_row(file_, table_.reader(), later, true, width);
    }
    if (first_blank_ != npos && has_adjacent_rows_)
      record_.warnings.push_back(text(file_.name(), ':', first_blank_ + 1,
                                      ": this blank line is skipped; if it is an empty cell, every "
                                      "later sample comes too early"));
  }

  const TextFile& file_;
  bool is_stamped_;
  const RecordOptions& options_;
  CellTable table_;
  std::size_t first_;
  std::optional<double> step_;  // From the header.
  double start_ = 0;
  std::optional<std::size_t> time_;
  std::optional<std::size_t> index_;
  std::optional<std::size_t> clock_;
  double ticks_ = 0;  // In a second, for times since 1970.
  long double first_tick_ = 0;
  std::size_t value_ = 0;
  std::size_t first_blank_ = npos;
  bool has_adjacent_rows_ = false;
  Record record_;
};

}  // namespace

Record parse_columns(const TextFile& file, const RecordOptions& options, bool is_stamped) {
  return ColumnReader(file, options, is_stamped).read();
}

}  // namespace suci
