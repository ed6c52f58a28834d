#include "runtime/delay/kernel_shape.hpp"

#include <numeric>

#include "compiler/support/wording.hpp"
#include "runtime/events/row_times.hpp"

namespace epic::delay {
namespace {

constexpr std::size_t most_pieces = 200'000;
/// The pieces are extended by doubling from here: no round number, so that a break never falls on the end of a stretch.
constexpr double first_reach = 1.0471975511965976;

/// A polynomial fits a piece once it is this near, as a share of the piece's own largest value or of the whole
/// kernel's.
constexpr double fit_tolerance = 1e-10, fit_tolerance_in_tail = 1e-15;
/// It is tested in the middle and this near each end, where it is at its worst.
constexpr double end_probe = 1e-4;
/// As shares of the whole kernel: the mass of a piece at age zero that can be left unresolved, and a tail that has
/// died.
constexpr double negligible_mass = 1e-13, dead_tail = 1e-30;
/// Ages within this share of each other are one, and bisection ends there.
constexpr double same_age = 1e-12;
/// A singularity at age zero that still has mass in a piece this narrow has no finite integral.
constexpr double narrowest_piece = 1e-200;
/// The Laplace transform has converged once two doublings of the age add less than this share.
constexpr double transform_tolerance = 1e-14;

}  // namespace

double KernelShape::Piece::at(double age) const {
  const auto weights = gauss_nodes().basis((age - from) / (to - from));
  return std::inner_product(weights.begin(), weights.end(), values.begin(), 0.0);
}

KernelShape::KernelShape(const Model& model, const Memory& memory, const std::vector<double>& parameters)
    : memory_(&memory),
      function_(passes::latch_switches(memory.argument, model.age, parameters.size())),
      values_{0, {}, parameters},
      age_position_(model.age->symbol->offset) {
  values_.parameters.resize(function_.parameter_size);
}

double KernelShape::value_at(double age) {
  value_.use(reading(age, nullptr, values_.parameters.data()));
  const double value = value_(function_.smooth);
  if (std::isfinite(value)) return value;
  // Far out in a tail that has died away, a quotient of two overflows is still zero.
  if (!pieces_.empty() && height_ > 0 && std::abs(pieces_.back().values.back()) < dead_tail * height_) return 0;
  fail(Code::not_a_number, memory_->span,
       fmt::format("the kernel is {} at age {}", rounded_number(value), rounded_number(age)));
}

void KernelShape::add_pieces(double from, double to) {
  const double width = to - from;
  Piece piece{from, to};
  double largest = 0;
  for (std::size_t i = 0; i < GaussNodes::count; ++i) {
    piece.values[i] = value_at(from + width * gauss_nodes().points[i]);
    largest = std::max(largest, std::abs(piece.values[i]));
  }
  height_ = std::max(height_, largest * std::min(width, 1.0));
  double error = 0;
  for (const double share : {end_probe, 0.5, 1 - end_probe})
    error = std::max(error, std::abs(piece.at(from + share * width) - value_at(from + share * width)));
  const bool resolved =
      error <= fit_tolerance * largest || (error <= fit_tolerance_in_tail * height_ && width < to / 8);
  const bool negligible = (from == 0 && largest * width <= negligible_mass * height_) || width <= same_age * to;
  if (from == 0 && width < narrowest_piece && !resolved && !negligible) {
    fail(Code::not_a_number, memory_->span, "the kernel has no finite integral near age zero");
  }
  if (!resolved && !negligible) {
    add_pieces(from, from + width / 2);
    add_pieces(from + width / 2, to);
    return;
  }
  piece.is_zero = largest == 0;
  if (piece.is_zero && !pieces_.empty() && pieces_.back().is_zero) {
    pieces_.back().to = to;
  } else {
    pieces_.push_back(piece);
  }
  if (pieces_.size() > most_pieces) {
    fail(Code::limit, memory_->span,
         fmt::format("this kernel varies too much to follow within the limit of {} pieces", most_pieces));
  }
}

void KernelShape::extend_to(double age) {
  for (double& reached = values_.time; reached < age;) {
    double stop = age;
    for (const passes::Switch& each : function_.switches) {
      locator_.read(each, values_,
                    [&](std::size_t position, double setting) { values_.parameters[position] = setting; });
      stop = locator_.next_change(each, values_, stop);
    }
    // A switch at age zero changes an instant later, where there is no rounding to go by.
    constexpr double least_age = 1e-6;
    if (stop - reached > events::time_rounding * std::max(stop, least_age)) {
      add_pieces(pieces_.empty() ? 0 : pieces_.back().to, stop);
    }
    if (stop < age && stop > same_age && (breaks_.empty() || stop > breaks_.back() * (1 + same_age)))
      breaks_.push_back(stop);
    reached = stop;
  }
}

const std::vector<KernelShape::Piece>& KernelShape::up_to(double age) {
  while (pieces_.empty() || pieces_.back().to < age) extend_to(std::max(2 * values_.time, first_reach));
  return pieces_;
}

double KernelShape::transform(double rate) {
  // A kernel may be zero for long before it rises, so a sum that has converged early is not trusted.
  constexpr double nearest_end = 1e6, farthest_end = 1e40;
  // exp(-750) underflows.
  constexpr double underflow = 750;
  double total = 0, last_part = 0, part_before = 0;
  std::size_t next = 0;
  for (double end = first_reach; end < farthest_end; end *= 2) {
    part_before = std::exchange(last_part, 0);
    for (up_to(end); next < pieces_.size() && pieces_[next].from < end; ++next) {
      const Piece& piece = pieces_[next];
      if (piece.is_zero) continue;
      const double width = rate > 0 ? std::min(piece.to - piece.from, underflow / rate) : piece.to - piece.from;
      const auto parts = static_cast<int>(std::min(std::abs(rate) * width / 4, 400.0)) + 1;
      for (int part = 0; part < parts; ++part) {
        for (std::size_t i = 0; i < GaussNodes::count; ++i) {
          const double age = piece.from + width * (part + gauss_nodes().points[i]) / parts;
          // Against a rising weight the far tail counts, and there only the kernel itself is accurate enough.
          values_.parameters[age_position_] = age;
          const double height = rate < 0 ? values_.of(memory_->argument) : piece.at(age);
          if (std::abs(height) > 0)
            last_part += gauss_nodes().weights[i] * width / parts *
                         std::copysign(std::exp(std::log(std::abs(height)) - rate * age), height);
        }
      }
    }
    total += last_part;
    const bool died_away = std::abs(last_part) + std::abs(part_before) <= transform_tolerance * std::abs(total);
    if (!std::isfinite(total) || rate * end > underflow || (died_away && end > nearest_end)) return total;
  }
  // A tail that falls as a power leaves a geometric series.
  const double ratio = last_part / part_before;
  return ratio > 0 && ratio < 0.999 ? total + last_part * ratio / (1 - ratio) : infinity;
}

}  // namespace epic::delay
