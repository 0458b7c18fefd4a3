#pragma once

#include "io/fields.hpp"
#include "io/readers.hpp"

namespace suci {

// Each gives nothing for a file of another format.
std::optional<Record> parse_esm(const TextFile& file, const RecordOptions& options);
std::optional<Record> parse_knet(const TextFile& file, const RecordOptions& options);
std::optional<Record> parse_csmip(const TextFile& file, const RecordOptions& options);
std::optional<Record> parse_cosmos(const TextFile& file, const RecordOptions& options);
std::optional<Record> parse_uff(const TextFile& file, const RecordOptions& options);
std::optional<Record> parse_peer(const TextFile& file, const RecordOptions& options);
/// LabVIEW's LVM without a column of times.
std::optional<Record> parse_labview(const TextFile& file, const RecordOptions& options);
/// A line with the count and the step, and then as many samples, with or without their times.
std::optional<Record> parse_counted(const TextFile& file, const RecordOptions& options);
/// Samples in reading order, if the options say so or the numbers show it.
std::optional<Record> parse_rows(const TextFile& file, const RecordOptions& options);
/// `is_stamped`: its dates or clock times have been made seconds.
Record parse_columns(const TextFile& file, const RecordOptions& options, bool is_stamped = false);

/// Whether the numbers look like samples in reading order.
bool runs_along_rows(const TextFile& file);

/// Gives even times from a header's step, which must agree with any that was passed.
void add_times(const TextFile& file, std::size_t line, std::optional<double> dt,
               const RecordOptions& options, Record& record, double start = 0);
/// The line of the channel that the options choose, among those where channels start.
std::size_t choose_channel(const TextFile& file, const std::vector<std::size_t>& starts,
                           const RecordOptions& options, Record& record);
/// Reads as many samples as a header's line promises, and refuses a row of further ones.
std::vector<double> read_samples(const TextFile& file, std::size_t header,
                                 std::optional<double> count, std::size_t first, std::size_t width);

/// Sets the unit, in a standard spelling if it is one of motion, and the quantity if that shows it.
void set_unit(std::string_view unit, Record& record);
/// Scales the values from the unit that the file states. Fails if it states none, or one of another
/// kind.
void convert_unit(const TextFile& file, const std::string& wanted, Record& record);
/// Takes the quantity and the unit from a title such as "acc (m/s^2)".
void read_title(std::string_view title, Record& record);
/// Takes the unit from the free text before a line, unless it is known.
void read_remarks(const TextFile& file, std::size_t end, Record& record);

}  // namespace suci
