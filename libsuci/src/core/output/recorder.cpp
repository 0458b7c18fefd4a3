#include "suci/internal/recorder.hpp"

#include <utility>

#include "suci/internal/continuation.hpp"
#include "suci/internal/laws.hpp"

namespace suci {

std::optional<NumberedColumn> numbered_column(const std::string& name) {
  const std::size_t digits = name.find_last_not_of("0123456789") + 1;
  const std::string kind = name.substr(0, digits);
  if (digits == name.size() ||
      !(kind == "u" || kind == "v" || kind == "a" || kind == "r" || kind == "lambda"))
    return {};
  return NumberedColumn{kind, static_cast<Index>(parse_number(name.substr(digits)).value_or(0))};
}

Recorder::Recorder(Integrator& integrator, OutputOptions options,
                   std::function<void(const Row&)> sink)
    : integrator_(integrator),
      options_(std::move(options)),
      sink_(std::move(sink)),
      row_(options_.first_energy_column() + (options_.energy ? 4 : 0)),
      peaks_(row_.size()) {
  for (const NamedOutput& output : options_.named) has_parts_ = has_parts_ || output.of_part;
  if (has_parts_) history_before_ = integrator_.history();
}

std::vector<std::string> column_names(const OutputOptions& options) {
  std::vector<std::string> names{"t"};
  for (const Index dof : options.dofs) {
    for (const char* quantity : {"u", "v", "a"})
      names.push_back(quantity + std::to_string(dof + 1));
  }
  for (const Index dof : options.reactions) names.push_back("r" + std::to_string(dof + 1));
  for (const Index row : options.multipliers) names.push_back("lambda" + std::to_string(row + 1));
  for (const NamedOutput& output : options.named) names.push_back(output.name);
  if (options.energy)
    names.insert(names.end(), {"kinetic", "internal_work", "external_work", "balance"});
  return names;
}

void Recorder::start() {
  options_.times ? record_chosen_times() : record(integrator_.state());
  if (options_.finds_peaks) find_peaks();
}

void Recorder::record_chosen_times() {
  const State& end = integrator_.state();
  const std::vector<double>& times = *options_.times;
  for (; next_sample_ <= static_cast<std::int64_t>(times.size()); ++next_sample_) {
    const double t = times[next_sample_ - 1];
    if (t > end.t + time_tolerance(end.t, 0)) return;
    if (t < end.t) integrator_.interpolate(t, sample_);
    record(t < end.t ? sample_ : end);
  }
}

void Recorder::after_step(const StepResult& step) {
  const State& end = integrator_.state();
  row_is_at_end_ = false;
  if (options_.times) record_chosen_times();
  bool at_end = !options_.times && (integrator_.done() || (!options_.interval && !step.partial));
  while (options_.interval) {
    const double t = static_cast<double>(next_sample_) * *options_.interval;
    const double slack = time_tolerance(end.t, std::min(*options_.interval, end.t));
    if (t > end.t + slack) break;
    ++next_sample_;
    if (t >= end.t - slack) {
      at_end = true;
    } else {
      integrator_.interpolate(t, sample_);
      record(sample_);
    }
  }
  if (at_end) record(end);
  if (options_.finds_peaks) find_peaks();
  if (has_parts_) history_before_ = integrator_.history();
}

// Differenced accelerations exist at the rows alone.
const Recorder::Row& Recorder::row_between(const State& state) {
  row_for(state, false);
  for (std::size_t k = 0; options_.differenced && k < options_.dofs.size(); ++k)
    row_[3 + 3 * k] = NAN;
  return row_;
}

void Recorder::find_peaks() {
  const auto row_at = [this](double t) -> const Row& {
    integrator_.interpolate(t, sample_);
    return row_between(sample_);
  };
  const bool is_known = row_is_at_end_ && !options_.differenced;
  peaks_.follow(is_known ? row_ : row_between(integrator_.state()), row_at);
  // Such as the force at which friction breaks away, or the speed of an impact.
  if (const auto t = time_before_jump(integrator_)) peaks_.see(row_at(*t));
}

const Recorder::Row& Recorder::row_for(const State& state, bool with_side_effects) {
  auto cell = row_.begin();
  *cell++ = state.t;
  for (const Index dof : options_.dofs) {
    for (const double value : {state.u[dof], state.v[dof], state.a[dof]}) *cell++ = value;
  }
  if (!options_.reactions.empty()) integrator_.reactions(state, imbalance_);
  for (const Index dof : options_.reactions) *cell++ = imbalance_[dof];
  for (const Index row : options_.multipliers) *cell++ = state.multipliers[row];
  const PartHistory history{integrator_.model(), history_before_,
                            &state == &integrator_.state() ? &integrator_.history() : nullptr};
  for (const NamedOutput& output : options_.named) {
    *cell++ = output.has_side_effects && !with_side_effects ? NAN
              : output.of_part                              ? output.of_part(state, history)
                                                            : output.value(state);
  }
  if (options_.absolute) add_ground_motions();
  if (options_.energy) {
    const Energy e = integrator_.energy(state);
    for (const double value : {e.kinetic, e.internal_work, e.external_work, e.balance})
      *cell++ = value;
  }
  return row_;
}

void Recorder::record(const State& state) {
  row_for(state, true);
  row_is_at_end_ = &state == &integrator_.state();
  if (on_row) on_row(row_);
  if (!options_.differenced) return emit(row_);
  if (recent_.size() == 4) recent_.pop_front();
  recent_.push_back(row_);
  if (recent_.size() == 1) emit(row_);
  if (recent_.size() >= 3) emit_differenced(recent_.size() - 2, recent_.size() - 3);
}

void Recorder::add_ground_motions() {
  for (const Load& motion : options_.ground_motions) {
    const double ground = ground_at(motion, row_[0]);
    for (std::size_t k = 0; k < options_.dofs.size(); ++k)
      row_[3 + 3 * k] += motion.shape.coeff(options_.dofs[k]) * ground;
  }
}

void Recorder::finish() {
  if (recent_.size() == 2) emit(recent_.back());
  if (recent_.size() > 2) emit_differenced(recent_.size() - 1, 0);
  recent_.clear();
}

// Emits a row with a from the polynomial through the rows from `first` on.
void Recorder::emit_differenced(std::size_t place, std::size_t first) {
  row_ = recent_[place];
  for (std::size_t k = 0; k < options_.dofs.size(); ++k) row_[3 + 3 * k] = 0;
  for (std::size_t i = first; i < recent_.size(); ++i) {
    double denominator = 1;
    double offsets = 0;
    for (std::size_t j = first; j < recent_.size(); ++j) {
      if (j == i) continue;
      denominator *= recent_[i][0] - recent_[j][0];
      offsets += row_[0] - recent_[j][0];
    }
    const double weight = 2 * (recent_.size() - first == 3 ? 1 : offsets) / denominator;
    for (std::size_t u = 1; u < 3 * options_.dofs.size(); u += 3) {
      row_[u + 2] += weight * (recent_[i][u] - row_[u]);
    }
  }
  emit(row_);
}

void Recorder::emit(const Row& row) {
  peaks_.see(row);
  sink_(row);
}

void Recorder::archive(const Archive& archive) {
  archive.number("next_sample", next_sample_);
  if (has_parts_) history_before_ = integrator_.history();
  peaks_.archive(archive);
  std::size_t held = recent_.size();
  archive.number("held_rows", held);
  recent_.resize(std::min<std::size_t>(held, 4), row_);
  for (std::size_t i = 0; i < recent_.size(); ++i) archive.vector(text("row", i), recent_[i]);
}

}  // namespace suci
