// The right-hand side while the state slides. At each point it solves for the shares of the time that keep the state on
// its surfaces, and gives the mean of the flows on their sides (Filippov 1988).
#pragma once

#include "runtime/events/dynamics.hpp"
#include "runtime/numerics/matrix.hpp"

namespace epic::events {

/// `x + change`, which is exactly zero where the two cancel.
double cancelling_sum(double x, double change);

struct Shares {
  double below, above;
};
constexpr Shares all_on(bool is_above) { return is_above ? Shares{0, 1} : Shares{1, 0}; }

/// A threshold that the state is on, with every spelling of it.
struct Surface {
  struct Member {
    /// Among the elements of the conditions.
    std::size_t element;
    /// Whether its argument falls as that of the first member rises.
    bool is_reversed;
    double level;
  };
  std::vector<Member> members;
  /// In the records of the parameter bank.
  std::size_t number = 0;
  /// Whether the switch moves only the argument's acceleration, and not its speed.
  bool is_second_order = false;
  /// At the start of the smooth piece. Every solve sets out from these, so that none depends on the one before.
  Shares shares = all_on(false);

  [[nodiscard]] std::size_t element() const { return members[0].element; }
};

/// A value: a copy goes on as the original would. Its functions write the shares into the parameter bank.
class SlidingField {
 public:
  SlidingField() = default;
  explicit SlidingField(const SlidingCode& code);

  /// Those on which the state slides.
  [[nodiscard]] const std::vector<Surface>& surfaces() const { return surfaces_; }
  [[nodiscard]] bool is_active() const { return !surfaces_.empty(); }

  /// Begins to slide on `surfaces`, and solves for their shares here. False if there is no solution.
  bool begin(Banks banks, std::vector<Surface> surfaces);
  /// After `begin`: whether both sides of each surface push towards it, where its shares are between 0 and 1.
  [[nodiscard]] bool attracts(std::size_t surface) const { return slopes_[surface] <= 0; }

  /// The shares may lie outside 0 and 1, so that the field is smooth past the end of sliding. They are NaN if there is
  /// no solution.
  void derivative(Banks banks, double* result);
  /// Solves for the shares at a reading, and takes the solver's error across the surfaces out of the state. A plateau
  /// along a curved one would otherwise have its peak wherever that error is greatest.
  void read(Values& values);
  /// Whether the last solve was so slow that it pays to `begin` again.
  [[nodiscard]] bool is_worn() const { return is_worn_; }

  /// With the shares' own change, but without the bend of the surfaces: enough for Newton's method.
  void jacobian_times(Banks banks, const double* direction, double* product);
  [[nodiscard]] SparseMatrix sparse_jacobian(Banks banks);

  // The parts of a solve, for the choice of the surfaces.

  void write(Banks banks, const Surface& surface, Shares shares) const;
  /// Evaluates the flows at the shares in the bank, for `flows` and `push`.
  void measure(Banks banks, bool with_second_order = false);
  [[nodiscard]] Vector flows() const;
  /// The speed or the acceleration of an argument.
  struct Push {
    double net, gross;
    /// Zero where it is within `tolerance` times its gross.
    [[nodiscard]] double beyond(double tolerance) const { return std::abs(net) <= tolerance * gross ? 0 : net; }
  };
  [[nodiscard]] Push push(std::size_t element, bool is_second_order = false) const;

 private:
  /// How the flows and the pushes change with each surface's share above.
  struct Linearisation {
    std::vector<std::vector<std::pair<std::size_t, double>>> flows;
    /// For each state, the sum of the sizes of those changes.
    Vector reach;
    Vector slopes;
    Matrix inverse;
  };
  using Linear = std::shared_ptr<const Linearisation>;

  void measure_at(Banks banks, const std::vector<Shares>& shares);
  [[nodiscard]] Vector pushes(double tolerance = 0) const;
  [[nodiscard]] bool is_balanced(const Linearisation* linear) const;
  void share_time(Banks banks);
  bool solve(Banks banks);
  bool solve_apart(Banks banks);
  bool iterate(Banks banks, const Linearisation& linear);
  Linear linearise(Banks banks);
  /// Brings `jacobian_point_` to this time.
  void prepare_jacobian(Banks banks);

  const SlidingCode* code_ = nullptr;
  std::vector<Surface> surfaces_;
  /// From the start of the piece, if the surfaces act on one another; and whichever the last solve used.
  Linear coupling_, used_;
  bool is_worn_ = false;
  std::vector<Shares> shares_;
  Vector slopes_, motion_, speeds_, accelerations_;

  Values jacobian_point_;
  Linear jacobian_shares_;
};

}  // namespace epic::events
