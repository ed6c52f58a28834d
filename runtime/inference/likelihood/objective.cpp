#include "runtime/inference/likelihood/objective.hpp"

namespace epic::inference {

Objective::Objective(const Problem& fitted, double relative_tolerance)
    : problem(fitted),
      tolerance(relative_tolerance),

      setup_(problem.setup),
      predictor_(problem.sensitivities ? exact_predictor(problem, problem.observed, tolerance)
                                       : differencing_predictor(problem, problem.observed)),
      predictions_{2 * (1 + problem.size()), count_data(problem.observed)},
      fixed_priors_(problem.size()),
      first_ranges_(ranges(problem.start())) {
  // Data without noise are matched no better than the solver's error, which must not become the objective. So the sum
  // of squares has a floor, which is above zero even if all the data are zero.
  constexpr double finest_tolerance = 1e-8, least_square = 1e-100;
  const double solver_error = 10 * std::max(tolerance, finest_tolerance);
  for (const ObservationSeries& series : problem.observed) {
    for (const Datum& datum : series.data) {
      constant_ += log_density_constant(series.family, datum.value);
      if (series.family != NoiseFamily::least_squares) continue;
      ++squares_;
      least_sum_ += std::pow(solver_error * datum.value, 2) + least_square;
    }
  }
  for (std::size_t k = 0; k < problem.size(); ++k) {
    const Prior* prior = problem.unknowns.list[k].prior;
    const auto& inputs = problem.prior_inputs[k];
    if (!prior || std::any_of(inputs.begin() + 1, inputs.end(), [](const auto& in) { return !in.slopes.empty(); }))
      continue;
    fixed_priors_[k] = {prior_family(prior->distribution), setup_(inputs[1].value), setup_(inputs[2].value)};
  }
}

Vector Objective::estimates(const Vector& coordinates) {
  Vector values(coordinates.size(), std::nan(""));
  if (!setup_.move_to(coordinates)) return values;
  for (std::size_t k = 0; k < values.size(); ++k) values[k] = setup_(problem.unknowns.list[k].place);
  return values;
}

std::vector<Range> Objective::ranges(const Vector& coordinates) {
  setup_.move_to(coordinates);
  std::vector<Range> all;
  all.reserve(problem.size());
  for (const Unknown& unknown : problem.unknowns.list) all.push_back({setup_(unknown.low), setup_(unknown.high)});
  return all;
}

double Objective::evaluate(const Vector& coordinates, Vector* wanted) {
  problem.context.check_stop();
  Vector& gradient = wanted ? *wanted : spare_gradient_;
  gradient.assign(coordinates.size(), 0);
  last_point_ = coordinates;
  if (!setup_.move_to(coordinates)) return -infinity;
  double total = problem.uses_priors ? log_prior(coordinates, gradient) : 0;
  if (!std::isfinite(total)) return -infinity;
  try {
    predictor_->predict(setup_, coordinates, wanted != nullptr, predictions_);
  } catch (const Unsolved&) {
    return -infinity;
  } catch (const Failure&) {
    return -infinity;
  }
  total += log_likelihood(gradient);
  return std::isfinite(total) && all_finite(gradient.data(), gradient.size()) ? total : -infinity;
}

double Objective::log_likelihood(Vector& gradient) {
  const std::size_t size = gradient.size();
  const double* terms = predictions_.entries.data();
  double total = constant_;
  sum_of_squares_ = least_sum_;
  squares_gradient_.assign(size, 0);
  for (const ObservationSeries& series : problem.observed) {
    for (const Datum& datum : series.data) {
      const bool squared = series.family == NoiseFamily::least_squares;
      Pair slopes{datum.value - terms[0], 0};
      if (squared) sum_of_squares_ += slopes[0] * slopes[0];
      if (!squared) total += density_(series.family, datum.value, {terms[0], terms[1]}, slopes);
      double* sums = squared ? squares_gradient_.data() : gradient.data();
      for (std::size_t k = 0; k < size; ++k) sums[k] += slopes[0] * terms[2 * k + 2] + slopes[1] * terms[2 * k + 3];
      terms += predictions_.rows;
    }
  }
  if (squares_ == 0) return total;
  // The variance is profiled out. Integrating it out under the prior 1/σ changes this by a constant.
  const auto count = static_cast<double>(squares_);
  for (std::size_t k = 0; k < size; ++k) gradient[k] += squares_gradient_[k] * count / sum_of_squares_;
  return total - count / 2 * (std::log(sum_of_squares_ / count) + 1);
}

void Objective::add_slopes(const Problem::Sloped& input, double factor, Vector& gradient) {
  for (const auto& [direction, slope] : input.slopes) gradient[direction] += factor * setup_(slope);
}

/// A prior whose arguments or bounds are estimated too. Its truncated mass has no derivative in closed form, so those
/// derivatives are central differences.
double Objective::log_moving_prior(std::size_t unknown, Vector& gradient) {
  // Near the cube root of the machine precision, with a floor for an argument that is zero.
  constexpr double relative_step = 1e-6, least_step = 1e-10;
  const auto& inputs = problem.prior_inputs[unknown];
  const double x = setup_(inputs[0].value);
  PriorDensity prior{prior_family(problem.unknowns.list[unknown].prior->distribution)};
  const std::array fields{&prior.first, &prior.second, &prior.low, &prior.high};
  for (std::size_t i = 0; i < fields.size(); ++i) *fields[i] = setup_(inputs[i + 1].value);
  if (!prior_fault(prior).empty()) return -infinity;
  const auto density = [&] {
    const bool flat = prior.family == PriorDensity::Family::uniform;
    return (flat ? 0 : PriorDensity{prior.family, prior.first, prior.second}.log_shape(x)) + prior.log_scale();
  };
  for (std::size_t i = 0; i < fields.size(); ++i) {
    if (inputs[i + 1].slopes.empty()) continue;
    const double own = *fields[i], step = relative_step * std::abs(own) + least_step;
    *fields[i] = own + step;
    const double above = density();
    *fields[i] = own - step;
    add_slopes(inputs[i + 1], (above - density()) / (2 * step), gradient);
    *fields[i] = own;
  }
  add_slopes(inputs[0], prior.slope(x), gradient);
  return density();
}

double Objective::log_prior(const Vector& coordinates, Vector& gradient) {
  double total = setup_(problem.log_jacobian.value);
  add_slopes(problem.log_jacobian, 1, gradient);
  for (std::size_t k = 0; k < problem.size(); ++k) {
    const Unknown& unknown = problem.unknowns.list[k];
    const Range& range = first_ranges_[k];
    const auto& inputs = problem.prior_inputs[k];
    if (const auto& prior = fixed_priors_[k]) {
      const double x = setup_(unknown.place);
      total += prior->log_shape(x);
      add_slopes(inputs[0], prior->slope(x), gradient);
    } else if (unknown.prior) {
      total += log_moving_prior(k, gradient);
    } else if (std::isfinite(range.high - range.low)) {
      const double width = setup_(unknown.high) - setup_(unknown.low);
      total -= std::log(width);
      add_slopes(inputs[1], 1 / width, gradient);
      add_slopes(inputs[2], -1 / width, gradient);
    } else {
      // This density is already that of the coordinate, so its part of the Jacobian comes off again.
      const double z = (coordinates[k] - unknown.start) / default_prior_deviation;
      const double side = range.is_open() ? 0 : range.high == infinity ? 1 : -1;
      total -= z * z / 2 + side * coordinates[k];
      gradient[k] -= z / default_prior_deviation + side;
    }
  }
  return total;
}

Matrix Objective::information() {
  const std::size_t size = problem.size();
  Matrix total{size, size};
  Vector row(size);
  const double* terms = predictions_.entries.data();
  for (const ObservationSeries& series : problem.observed) {
    const bool squared = series.family == NoiseFamily::least_squares;
    const double deviation = squared ? std::sqrt(sum_of_squares_ / static_cast<double>(squares_)) : 0;
    for (std::size_t i = 0; i < series.data.size(); ++i, terms += predictions_.rows) {
      for (const Pair& root : information_roots(series.family, {terms[0], squared ? deviation : terms[1]})) {
        for (std::size_t k = 0; k < size; ++k) row[k] = root[0] * terms[2 * k + 2] + root[1] * terms[2 * k + 3];
        for (std::size_t j = 0; j < size; ++j) {
          for (std::size_t k = 0; row[j] != 0 && k < size; ++k) total(k, j) += row[j] * row[k];
        }
      }
    }
  }
  for (std::size_t k = 0; problem.uses_priors && k < size; ++k) {
    // Central differences of the gradient. The floor, a deviation of 10 in a coordinate, keeps the matrix definite.
    constexpr double step = 1e-4, flattest = 0.01;
    Vector change(size);
    for (const double shift : {step, -step}) {
      Vector there = last_point_, gradient(size);
      there[k] += shift;
      if (setup_.move_to(there)) log_prior(there, gradient);
      change = plus(change, -0.5 / shift, gradient);
    }
    total(k, k) += change[k] > flattest ? change[k] : flattest;
  }
  return total;
}

}  // namespace epic::inference
