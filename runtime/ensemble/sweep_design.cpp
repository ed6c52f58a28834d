#include "runtime/ensemble/sweep_design.hpp"

#include "compiler/model/naming.hpp"
#include "compiler/support/limits.hpp"
#include "compiler/support/option_names.hpp"
#include "compiler/support/wording.hpp"
#include "runtime/ensemble/parameter_checks.hpp"
#include "runtime/ensemble/sensitivity.hpp"
#include "runtime/numerics/quasi_random.hpp"

namespace epic::ensemble {
namespace {

/// The values as a message quotes them: `A,B,C` or `FROM:TO:COUNT`.
std::string values_text(const std::vector<sema::OptionValue>& constants, bool is_list) {
  std::vector<std::string> texts;
  for (const sema::OptionValue& constant : constants) texts.push_back(sema::text_of(constant));
  return join(texts, is_list ? "," : ":");
}

[[noreturn]] void refuse_form(const std::string& text, const std::string& help) {
  fail(Code::usage, {}, fmt::format("{} takes NAME=FROM:TO:COUNT or NAME=A,B,C, not `{}`", option("vary"), text), help);
}

/// With ends that are short decimals, it divides whole numbers, so that a value reads 0.3 and not 0.30000000000000004.
std::function<double(std::size_t)> evenly_spaced(double from, double to, std::size_t count) {
  const auto gaps = static_cast<double>(std::max<std::size_t>(count - 1, 1));
  // Doubles hold every whole number below 2^53, and every power of ten up to 1e22.
  constexpr double exact_integers = 1e15, exact_powers = 1e20;
  for (double power = 1; power < exact_powers && power * gaps * (std::abs(from) + std::abs(to)) < exact_integers;
       power *= 10) {
    const double first = std::round(from * power), last = std::round(to * power);
    if (first / power != from || last / power != to) continue;
    return [=](std::size_t i) { return (first * gaps + (last - first) * static_cast<double>(i)) / (gaps * power); };
  }
  return [=](std::size_t i) { return std::lerp(from, to, static_cast<double>(i) / gaps); };
}

/// Those of the names that a sweep could vary.
std::vector<ParameterRef> fixed_parameters(const Model& model, const std::vector<std::string>& names) {
  std::vector<ParameterRef> refs;
  for (const std::string& name : names) {
    try {
      refs.push_back(find_parameter(model, name, option("params")));
    } catch (const Failure&) {
      continue;
    }
  }
  return refs;
}

}  // namespace

SweepDesign::SweepDesign(const Model& model, const Options& options, const Context& context, Diagnostics& warnings)
    : model_(model), seed_(options.seed) {
  const auto& [varied, samples, from] = options.request;
  if (samples && from)
    fail(Code::usage, {}, fmt::format("the sets come from {} or {}, not both", option("samples"), option("from")));
  for (const Vary& vary : varied) {
    if (vary.range || !vary.values.empty()) {
      add_axis(vary, samples.has_value(), warnings);
    } else {
      if (!samples) refuse_form(vary.name, "");
      add_declared_axes(vary.name);
    }
  }
  const std::vector<ParameterRef> fixed = fixed_parameters(model, options.fixed);
  if (samples && sampled_.empty()) add_all_declared_axes(fixed);
  if (from) {
    names_ = file_.emplace(*from, model, options.fixed, context, warnings).names();
    refs_ = file_->refs();
  }
  for (const auto& axis : sampled_) names_.push_back(axis.name);
  for (const auto& axis : grid_) names_.push_back(axis.name);
  while (refs_.size() < names_.size()) refs_.push_back(find_parameter(model, names_[refs_.size()], option("vary")));
  if (options.for_indices) {
    if (!samples || !grid_.empty()) {
      fail(Code::usage, {}, fmt::format("{} needs {}, and no grid", option("indices"), option("samples")),
           fmt::format("as in {} {} {}", option("samples", "4096"), option("vary", "beta=0.2:0.6"), option("indices")));
    }
    group_ = sets_in_group(sampled_.size());
  }
  if (names_.empty()) {
    fail(Code::usage, {}, "a sweep needs something to vary",
         fmt::format("add {}, {} or {}", option("vary", "beta=0.1:1:100"), option("samples", "1000"),
                     option("from", "FILE")));
  }
  refuse_repeats(fixed);

  leading_size_ = file_ ? file_->size() : samples.value_or(1) * group_;
  auto total = static_cast<double>(leading_size_);
  for (const auto& axis : grid_) total *= static_cast<double>(axis.size), grid_size_ *= axis.size;
  if (total > limits::rows)
    fail(Code::limit, {},
         fmt::format("the sweep has {} sets, past the limit of {} rows", rounded_number(total), limits::rows));
  if (2 * sampled_.size() > most_quasi_random_dimensions) {
    fail(Code::limit, {},
         fmt::format("{} values would be sampled, past the limit of {}", sampled_.size(),
                     most_quasi_random_dimensions / 2),
         "name the ones to sample with " + option("vary"));
  }
  sampler_.emplace(model, sampled_);
}

void SweepDesign::add_declared_axes(const std::string& name) {
  const ParameterRef ref = find_parameter(model_, name, option("vary"));
  auto axes = inference::RangeSampler::declared_axes(model_, *ref.quantity);
  if (ref.element)
    std::erase_if(axes,
                  [&](const auto& axis) { return axis.name != element_name(model_, *ref.quantity, *ref.element); });
  if (axes.empty()) {
    fail(Code::usage, {}, fmt::format("`{}` has no prior and no finite range to sample", name),
         "give one, as in " + option("vary", name + "=0.1:1"));
  }
  sampled_.insert(sampled_.end(), axes.begin(), axes.end());
}

void SweepDesign::add_axis(const Vary& vary, bool has_samples, Diagnostics& warnings) {
  const auto& [name, list, range] = vary;
  if (range && !list.empty()) fail(Code::usage, {}, fmt::format("`{}` is given both values and a range", name));
  const ParameterRef ref = find_parameter(model_, name, option("vary"));
  std::vector<sema::OptionValue> constants = range ? std::vector{range->from, range->to} : list;
  if (range && range->count) constants.push_back(*range->count);
  const std::string values = values_text(constants, !range), text = name + "=" + values;
  std::vector<double> numbers;
  for (const sema::OptionValue& constant : constants) {
    if (!std::isfinite(numbers.emplace_back(sema::number_from_option(model_.timeline, "vary", constant))))
      fail(Code::usage, {}, fmt::format("{} needs finite numbers, not `{}`", option("vary"), values));
  }
  if (!range) {
    grid_.push_back({name, numbers.size(), [numbers](std::size_t i) { return numbers[i]; }});
  } else if (range->count) {
    const double count = numbers.back(), fewest = numbers[0] == numbers[1] ? 1 : 2;
    if (count < fewest || count != std::floor(count)) {
      fail(Code::usage, {}, fmt::format("the count in `{}` must be a whole number, at least 2", text),
           "it is how many values to take, not the step between them");
    }
    // Fits a `size_t`, and is still far past the limit on rows.
    constexpr double largest_count = 1e18;
    const auto size = static_cast<std::size_t>(std::min(count, largest_count));
    grid_.push_back({name, size, evenly_spaced(numbers[0], numbers[1], size)});
    numbers.pop_back();
  } else {
    if (!has_samples)
      refuse_form(text, fmt::format("say how many values, as in `{}:50`, or add {}", text, option("samples")));
    sampled_.push_back({name, hull(numbers[0], numbers[1])});
  }
  warn_if_outside_range(model_, ref, "vary", name, numbers, warnings);
}

void SweepDesign::add_all_declared_axes(std::vector<ParameterRef> taken) {
  for (const auto& axis : grid_) taken.push_back(find_parameter(model_, axis.name, option("vary")));
  for (const auto& parameter : model_.parameters) {
    if (parameter->structural) continue;
    for (const auto& axis : inference::RangeSampler::declared_axes(model_, *parameter)) {
      if (sampled_.size() > most_quasi_random_dimensions) return;
      const ParameterRef ref = find_parameter(model_, axis.name, option("samples"));
      if (std::ranges::none_of(taken, [&](const ParameterRef& other) { return overlap(ref, other); }))
        sampled_.push_back(axis);
    }
  }
  if (!sampled_.empty()) return;
  fail(Code::does_not_apply, {}, "no parameter has a prior or a finite range to sample",
       "declare one, as in `param beta = 0.3 in [0.1, 1]`, or add " + option("vary", "beta=0.1:1"));
}

void SweepDesign::refuse_repeats(const std::vector<ParameterRef>& fixed) const {
  for (std::size_t i = 0; i < refs_.size(); ++i) {
    for (std::size_t j = 0; j < i; ++j) {
      if (overlap(refs_[i], refs_[j])) fail(Code::usage, {}, fmt::format("`{}` is varied twice", names_[i]));
    }
    // Setting all the levels and varying one of them is no conflict.
    for (const ParameterRef& ref : fixed) {
      if (overlap(refs_[i], ref) && (ref.element || !refs_[i].element))
        fail(Code::usage, {}, fmt::format("`{}` is both varied and fixed by {}", names_[i], option("params")),
             "leave one out");
    }
  }
}

std::vector<double> SweepDesign::samples(std::size_t first, std::size_t count) const {
  const std::size_t width = sampled_.size(), drawn = std::min<std::size_t>(group_, 2) * width;
  const Vector points = quasi_random_points(drawn, first / group_, count / group_, seed_);
  Vector rows(count * width);
  for (std::size_t row = 0; row < count; ++row) {
    // A group is the samples A and B, and then A with each value in turn taken from B.
    const std::size_t member = row % group_;
    const double* point = &points[row / group_ * drawn];
    std::copy_n(point + (member == 1 ? width : 0), width, &rows[row * width]);
    if (member >= 2) rows[row * width + member - 2] = point[width + member - 2];
    (*sampler_)(&rows[row * width]);
  }
  return rows;
}

std::vector<double> SweepDesign::sets(std::size_t first, std::size_t count) const {
  const std::size_t first_row = first / grid_size_, rows = (first + count - 1) / grid_size_ + 1 - first_row;
  const std::size_t width = names_.size(), leading_width = width - grid_.size();
  const Vector leading = file_ ? file_->rows(first_row, rows) : sampled_.empty() ? Vector{} : samples(first_row, rows);
  Vector all(count * width);
  for (std::size_t set = 0; set < count; ++set) {
    std::size_t rest = first + set;
    for (std::size_t axis = grid_.size(); axis-- > 0; rest /= grid_[axis].size)
      all[set * width + leading_width + axis] = grid_[axis].value(rest % grid_[axis].size);
    std::copy_n(leading.data() + (rest - first_row) * leading_width, leading_width, &all[set * width]);
  }
  return all;
}

}  // namespace epic::ensemble
