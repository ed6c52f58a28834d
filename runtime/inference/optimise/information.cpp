#include "runtime/inference/optimise/information.hpp"

namespace epic::inference {
namespace {

/// Takes one coordinate of each ridge out of `free`.
std::vector<Vector> find_ridges(const Matrix& information, Subset& free) {
  constexpr double flat = 1e-9, taking_part = 2e-3;
  std::vector<Vector> ridges;
  std::erase_if(free, [&](std::size_t k) {
    if (information(k, k) > 1e-280) return false;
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

/// Takes them out of `free`, the loosest first, since holding one may make the others firm.
Subset find_loose(const Matrix& information, const std::vector<Range>& ranges, Subset& free) {
  // A standard error of 1.5 on a logarithmic scale is an interval that spans a factor of 350.
  constexpr double largest_firm_variance = 1.5 * 1.5;
  Subset loose;
  while (!free.empty()) {
    const Matrix root = transposed(Spectrum(information, free).inverse_root());
    const auto variance = [&](std::size_t k) { return ranges[k].is_open() ? 0 : dot(root.column(k), root.column(k)); };
    const auto loosest = std::ranges::max_element(free, {}, variance);
    if (variance(*loosest) <= largest_firm_variance) break;
    loose.push_back(*loosest);
    free.erase(loosest);
  }
  return loose;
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

/// The observed information is the better guide, unless the summit is a corner, as where an event falls on a datum.
/// Then differences over two lengths disagree, and the expected information stays.
Matrix refined(Objective& objective, const Vector& optimum, const Matrix& expected_root) {
  const auto near = observed_information(objective, optimum, expected_root, 0.01);
  const auto far = observed_information(objective, optimum, expected_root, 0.04);
  if (!near || !far || near->entries.empty()) return expected_root;
  const Spectrum spectrum(*near);
  const bool smooth = largest_magnitude(plus(*near, -1, *far).entries) < 0.05 * largest_magnitude(near->entries);
  return smooth && spectrum.values[0] > 0.01 ? expected_root * spectrum.inverse_root() : expected_root;
}

}  // namespace

Information measure_information(Objective& objective, const Vector& optimum) {
  Vector gradient;
  objective(optimum, gradient);
  const Matrix information = objective.information();
  Information curvature;
  curvature.firm = all_of(optimum.size());
  curvature.ridges = find_ridges(information, curvature.firm);
  curvature.loose = find_loose(information, objective.ranges(optimum), curvature.firm);
  curvature.root = Spectrum(information, curvature.firm).inverse_root();
  // Least squares are by convention given the expected information.
  if (objective.squares() < objective.predictions().columns)
    curvature.root = refined(objective, optimum, curvature.root);
  return curvature;
}

}  // namespace epic::inference
