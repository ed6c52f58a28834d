#include "runtime/inference/optimise/information.hpp"

namespace epic::inference {
namespace {

/// Takes one coordinate of each ridge out of `free`.
std::vector<Vector> find_ridges(const Matrix& information, Subset& free) {
  // With a unit diagonal: an eigenvalue within the solver's error of zero, and the least entry of its eigenvector that
  // is more than noise. The inverse of a diagonal below `no_information` could overflow.
  constexpr double flat = 1e-9, taking_part = 2e-3, no_information = 1e-280;
  std::vector<Vector> ridges;
  std::erase_if(free, [&](std::size_t k) {
    if (information(k, k) > no_information) return false;
    ridges.emplace_back(information.rows)[k] = 1;
    return true;
  });
  while (free.size() > 1) {
    const Spectrum spectrum(information, free);
    if (spectrum.values[0] > flat) break;
    const Vector shares = spectrum.vectors.column(0);
    Vector ridge(information.rows);
    for (std::size_t i = 0; i < free.size(); ++i) {
      if (std::abs(shares[i]) > taking_part) ridge[free[i]] = shares[i] / std::sqrt(information(free[i], free[i]));
    }
    ridges.push_back(plus(Vector(ridge.size()), 1 / largest_magnitude(ridge), ridge));
    free.erase(free.begin() +
               (std::ranges::max_element(shares, {}, [](double x) { return std::abs(x); }) - shares.begin()));
  }
  return ridges;
}

/// Takes them out of `free`, the weakest first, since holding one may make the others determined.
Subset find_weak(const Matrix& information, const std::vector<Range>& ranges, Subset& free) {
  // A standard error of 1.5 on a logarithmic scale is an interval that spans a factor of 350.
  constexpr double largest_variance = 1.5 * 1.5;
  Subset weak;
  while (!free.empty()) {
    const Matrix root = transposed(Spectrum(information, free).inverse_root());
    const auto variance = [&](std::size_t k) { return ranges[k].is_open() ? 0 : dot(root.column(k), root.column(k)); };
    const auto weakest = std::ranges::max_element(free, {}, variance);
    if (variance(*weakest) <= largest_variance) break;
    weak.push_back(*weakest);
    free.erase(weakest);
  }
  return weak;
}

/// Minus the Hessian along `axes`, from differences of the gradient.
std::optional<Matrix> observed_information(Objective& objective, const Vector& optimum, const Matrix& axes,
                                           double step) {
  Matrix half{axes.columns, axes.columns};
  Vector gradient;
  for (std::size_t j = 0; j < axes.columns; ++j) {
    for (const double shift : {step, -step}) {
      if (objective(plus(optimum, shift, axes.column(j)), gradient) == -infinity) return std::nullopt;
      const Vector rises = transposed_times(axes, gradient);
      for (std::size_t i = 0; i < axes.columns; ++i) half(i, j) -= rises[i] / (4 * shift);
    }
  }
  return plus(half, 1, transposed(half));
}

/// The observed information is the better guide (Efron & Hinkley 1978), unless the maximum is a kink, as where an event
/// falls on a datum. Then differences over two lengths disagree, and the expected information stays.
Matrix refined(Objective& objective, const Vector& optimum, const Matrix& expected_root) {
  // The steps are in standard errors, and the eigenvalue is relative to the expected information.
  constexpr double short_step = 0.01, long_step = 0.04, largest_disagreement = 0.05, least_eigenvalue = 0.01;
  const auto near = observed_information(objective, optimum, expected_root, short_step);
  const auto far = observed_information(objective, optimum, expected_root, long_step);
  if (!near || !far || near->entries.empty()) return expected_root;
  const Spectrum spectrum(*near);
  const bool smooth =
      largest_magnitude(plus(*near, -1, *far).entries) < largest_disagreement * largest_magnitude(near->entries);
  return smooth && spectrum.values[0] > least_eigenvalue ? expected_root * spectrum.inverse_root() : expected_root;
}

}  // namespace

Information measure_information(Objective& objective, const Vector& optimum) {
  Vector gradient;
  objective(optimum, gradient);
  const Matrix information = objective.information();
  Information result;
  result.determined = all_indices(optimum.size());
  result.ridges = find_ridges(information, result.determined);
  result.weak = find_weak(information, objective.ranges(optimum), result.determined);
  result.root = Spectrum(information, result.determined).inverse_root();
  // Least squares are by convention given the expected information.
  if (objective.squares() < objective.predictions().columns) result.root = refined(objective, optimum, result.root);
  return result;
}

}  // namespace epic::inference
