#include "cli/files/field_series.hpp"

#include <fmt/format.h>

#include <filesystem>

#include "cli/files/output_file.hpp"
#include "cli/files/vtu.hpp"
#include "cli/signals.hpp"
#include "suci/internal/continuation.hpp"

namespace suci::cli {
namespace {

constexpr std::string_view list_end = "</Collection></VTKFile>\n";

std::string xml_text(const std::string& value) {
  std::string result;
  for (const char letter : value)
    result += letter == '&' || letter == '<' || letter == '"' ? fmt::format("&#{};", int{letter})
                                                              : std::string(1, letter);
  return result;
}

}  // namespace

std::string FieldSeries::frame_path(std::size_t frame) const {
  return fmt::format("{}_{:06}.vtu", std::filesystem::path(path_).replace_extension().string(),
                     frame);
}

void FieldSeries::open_list() {
  list_.open(path_, std::ios::binary);
  list_ << "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"1.0\"><Collection>\n"
        << list_end;
}

void FieldSeries::list_frame(std::size_t frame) {
  list_.seekp(-static_cast<std::streamoff>(list_end.size()), std::ios::end);
  list_ << fmt::format(R"(<DataSet timestep="{}" file="{}"/>)", times_[frame],
                       xml_text(std::filesystem::path(frame_path(frame)).filename()))
        << '\n'
        << list_end << std::flush;
  if (!list_)
    throw std::system_error(errno, std::generic_category(), path_ + ": cannot be written");
}

void FieldSeries::add_frame(const State& state) {
  write_file(frame_path(times_.size()), vtu_bytes(mesh_, state));
  times_.push_back(state.t);
  list_frame(times_.size() - 1);
}

void FieldSeries::start(const State& state) {
  std::set<std::int32_t> unknown;
  for (const auto& [place, terms] : mesh_.combined) {
    for (const auto& term : terms) {
      if (!std::isfinite(term.second)) unknown.insert(mesh_.labels[place / 3]);
    }
  }
  if (!unknown.empty()) {
    fmt::print(stderr,
               "warning: the deck's ties remove {} nodes from the matrices, the first being {}, so "
               "the field has NaN there\n",
               unknown.size(), *unknown.begin());
  }
  open_list();
  add_frame(state);
}

void FieldSeries::after_step(const Integrator& integrator, const StepResult& step) {
  const State& end = integrator.state();
  const bool is_due = !interval_ && !step.partial && std::fmod(++steps_, every_) == 0;
  const double slack = interval_ ? time_tolerance(end.t, std::min(*interval_, end.t)) : 0;
  for (; interval_ && next_sample_ * *interval_ <= end.t + slack; ++next_sample_) {
    StopSignals::break_if_overdue();
    const double t = next_sample_ * *interval_;
    if (t < end.t - slack) integrator.interpolate(t, sample_);
    add_frame(t < end.t - slack ? sample_ : end);
  }
  if (is_due || (integrator.done() && times_.back() < end.t)) add_frame(end);
}

void FieldSeries::archive(const Archive& archive) {
  archive.number("steps", steps_);
  archive.number("next_sample", next_sample_);
  archive.list("times", times_);
  if (!archive.is_loading()) return;
  require(!times_.empty(), "the checkpoint lists no fields");
  open_list();
  for (std::size_t frame = 0; frame < times_.size(); ++frame) list_frame(frame);
}

}  // namespace suci::cli
