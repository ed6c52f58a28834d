#include "runtime/cli/sweep_design.hpp"

#include "compiler/model/naming.hpp"
#include "compiler/support/limits.hpp"
#include "compiler/support/wording.hpp"
#include "runtime/cli/common.hpp"
#include "runtime/cli/ensemble_options.hpp"
#include "runtime/cli/parameter_checks.hpp"
#include "runtime/ensemble/sensitivity.hpp"
#include "runtime/numerics/quasi_random.hpp"

namespace epic::cli {
namespace {

constexpr std::string_view vary_forms = "NAME=FROM:TO:COUNT or NAME=A,B,C";

std::vector<double> numbers_between(char separator, const std::string& text, const Timeline& timeline) {
  std::vector<double> numbers;
  std::size_t start = 0;
  int depth = 0;
  for (std::size_t i = 0; i <= text.size(); ++i) {
    depth += text[i] == '(' ? 1 : text[i] == ')' ? -1 : 0;
    if (i < text.size() && (text[i] != separator || depth > 0)) continue;
    numbers.push_back(number_from_argument(timeline, "--vary", text.substr(start, i - start)));
    if (!std::isfinite(numbers.back()))
      fail(Code::usage, {}, fmt::format("--vary needs finite numbers, not `{}`", text));
    start = i + 1;
  }
  return numbers;
}

/// With ends that are short decimals, it divides whole numbers, so that a value reads 0.3 and not 0.30000000000000004.
std::function<double(std::size_t)> evenly_spaced(double from, double to, std::size_t count) {
  const auto gaps = static_cast<double>(std::max<std::size_t>(count - 1, 1));
  for (double power = 1; power < 1e20 && power * gaps * (std::abs(from) + std::abs(to)) < 1e15; power *= 10) {
    const double first = std::round(from * power), last = std::round(to * power);
    if (first / power != from || last / power != to) continue;
    return [=](std::size_t i) { return (first * gaps + (last - first) * static_cast<double>(i)) / (gaps * power); };
  }
  return [=](std::size_t i) { return std::lerp(from, to, static_cast<double>(i) / gaps); };
}

/// What `--set` fixes, as far as a sweep could vary it.
std::vector<ParameterRef> fixed_knobs(const Arguments& arguments, const Model& model) {
  std::vector<ParameterRef> refs;
  for (const std::string& setting : arguments.all("--set")) {
    try {
      refs.push_back(find_parameter(model, setting.substr(0, setting.find('=')), "--set"));
    } catch (const Failure&) {
      continue;
    }
  }
  return refs;
}

}  // namespace

Options SweepDesign::options() {
  return {{"--vary", "NAME=VALUES",
           "FROM:TO:COUNT or A,B,C, the last varying fastest; with --samples, FROM:TO or no values",
           Option::Kind::repeated},
          {"--samples", "N", "Take this many quasi-random sets from the ranges and priors"},
          {"--from", "FILE", "Take a set from each row of this file, such as the draws of a fit"},
          {"--indices", "", "With --samples: give Sobol indices and PRCC, in place of the rows"}};
}

SweepDesign::SweepDesign(const Arguments& arguments, const Model& model) : seed_(seed_of(arguments)) {
  const auto samples = count_of(arguments, "--samples", limits::rows);
  if (samples && arguments.has("--from")) fail(Code::usage, {}, "the sets come from --samples or --from, not both");
  for (const std::string& text : arguments.all("--vary")) read_vary(model, text, samples.has_value());
  if (samples && sampled_.empty()) choose_declared_axes(arguments, model);
  if (arguments.has("--from")) names_ = file_.emplace(arguments, model).names();
  for (const auto& axis : sampled_) names_.push_back(axis.name);
  for (const auto& axis : grid_) names_.push_back(axis.name);
  if (arguments.has("--indices")) {
    if (!samples || !grid_.empty())
      fail(Code::usage, {}, "--indices needs --samples, and no grid",
           "as in --samples 4096 --vary beta=0.2:0.6 --indices");
    group_ = sets_in_group(sampled_.size());
  }
  if (names_.empty())
    fail(Code::usage, {}, "a sweep needs something to vary",
         "add --vary beta=0.1:1:100, --samples 1000 or --from FILE");
  refuse_repeats(arguments, model);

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
         "name the ones to sample with --vary");
  }
}

void SweepDesign::read_vary(const Model& model, const std::string& text, bool samples) {
  if (samples && text.find('=') == std::string::npos) {
    const ParameterRef ref = find_parameter(model, text, "--vary");
    auto axes = RangeSampler::declared_axes(model, *ref.quantity);
    if (ref.element)
      std::erase_if(axes,
                    [&](const auto& axis) { return axis.name != element_name(model, *ref.quantity, *ref.element); });
    if (axes.empty()) {
      fail(Code::usage, {}, fmt::format("`{}` has no prior and no finite range to sample", text),
           fmt::format("give one, as in --vary {}=0.1:1", text));
    }
    sampled_.insert(sampled_.end(), axes.begin(), axes.end());
    return;
  }
  const auto sides = split_at_equals("--vary", text, vary_forms);
  const std::string &name = sides.first, &values = sides.second;
  const ParameterRef ref = find_parameter(model, name, "--vary");
  const bool is_list = values.find(':') == std::string::npos;
  std::vector<double> numbers = numbers_between(is_list ? ',' : ':', values, model.timeline);
  if (is_list) {
    grid_.push_back({name, numbers.size(), [numbers](std::size_t i) { return numbers[i]; }});
  } else if (numbers.size() == 2 && samples) {
    sampled_.push_back({name, hull(numbers[0], numbers[1])});
  } else if (numbers.size() == 3) {
    const double count = numbers.back(), fewest = numbers[0] == numbers[1] ? 1 : 2;
    if (count < fewest || count != std::floor(count))
      fail(Code::usage, {}, fmt::format("the count in `{}` must be a whole number, at least 2", text),
           "it is how many values to take, not the step between them");
    const auto size = static_cast<std::size_t>(std::min(count, 1e18));
    grid_.push_back({name, size, evenly_spaced(numbers[0], numbers[1], size)});
    numbers.pop_back();
  } else {
    fail(Code::usage, {}, fmt::format("--vary takes {}, not `{}`", vary_forms, text),
         numbers.size() == 2 ? fmt::format("say how many values, as in `{}:50`, or add --samples", text) : "");
  }
  warn_if_outside_range(model, ref, "--vary", name, numbers);
}

void SweepDesign::choose_declared_axes(const Arguments& arguments, const Model& model) {
  std::vector<ParameterRef> taken = fixed_knobs(arguments, model);
  for (const auto& axis : grid_) taken.push_back(find_parameter(model, axis.name, "--vary"));
  for (const auto& parameter : model.parameters) {
    if (parameter->structural) continue;
    for (const auto& axis : RangeSampler::declared_axes(model, *parameter)) {
      if (sampled_.size() > most_quasi_random_dimensions) return;
      const ParameterRef ref = find_parameter(model, axis.name, "--samples");
      if (std::ranges::none_of(taken, [&](const ParameterRef& other) { return overlap(ref, other); }))
        sampled_.push_back(axis);
    }
  }
  if (!sampled_.empty()) return;
  fail(Code::does_not_apply, {}, "no parameter has a prior or a finite range to sample",
       "declare one, as in `param beta = 0.3 in [0.1, 1]`, or add --vary beta=0.1:1");
}

void SweepDesign::refuse_repeats(const Arguments& arguments, const Model& model) const {
  const std::vector<ParameterRef> all = refs(model), fixed = fixed_knobs(arguments, model);
  for (std::size_t i = 0; i < all.size(); ++i) {
    for (std::size_t j = 0; j < i; ++j) {
      if (overlap(all[i], all[j])) fail(Code::usage, {}, fmt::format("`{}` is varied twice", names_[i]));
    }
    // Setting all the levels and varying one of them is no conflict.
    for (const ParameterRef& ref : fixed) {
      if (overlap(all[i], ref) && (ref.element || !all[i].element))
        fail(Code::usage, {}, fmt::format("`{}` is both varied and fixed by --set", names_[i]), "leave one out");
    }
  }
}

std::vector<ParameterRef> SweepDesign::refs(const Model& model) const {
  std::vector<ParameterRef> all = file_ ? file_->refs(model) : std::vector<ParameterRef>{};
  while (all.size() < names_.size()) all.push_back(find_parameter(model, names_[all.size()], "--vary"));
  return all;
}

std::vector<double> SweepDesign::samples(const RangeSampler& sampler, std::size_t first, std::size_t count) const {
  const std::size_t width = sampled_.size(), drawn = std::min<std::size_t>(group_, 2) * width;
  const Vector points = quasi_random_points(drawn, first / group_, count / group_, seed_);
  Vector rows(count * width);
  for (std::size_t row = 0; row < count; ++row) {
    const std::size_t member = row % group_;
    const double* point = &points[row / group_ * drawn];
    std::copy_n(point + (member == 1 ? width : 0), width, &rows[row * width]);
    if (member >= 2) rows[row * width + member - 2] = point[width + member - 2];
    sampler(&rows[row * width]);
  }
  return rows;
}

std::vector<double> SweepDesign::sets(const RangeSampler& sampler, std::size_t first, std::size_t count) const {
  const std::size_t first_row = first / grid_size_, rows = (first + count - 1) / grid_size_ + 1 - first_row;
  const std::size_t width = names_.size(), leading_width = width - grid_.size();
  const Vector leading = file_              ? file_->rows(first_row, rows)
                         : sampled_.empty() ? Vector{}
                                            : samples(sampler, first_row, rows);
  Vector all(count * width);
  for (std::size_t set = 0; set < count; ++set) {
    std::size_t rest = first + set;
    for (std::size_t axis = grid_.size(); axis-- > 0; rest /= grid_[axis].size)
      all[set * width + leading_width + axis] = grid_[axis].value(rest % grid_[axis].size);
    std::copy_n(leading.data() + (rest - first_row) * leading_width, leading_width, &all[set * width]);
  }
  return all;
}

}  // namespace epic::cli
