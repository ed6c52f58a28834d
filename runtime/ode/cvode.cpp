// CVODE (Hindmarsh et al. 2005), a step at a time. Its time starts at zero in each smooth piece, so that the first tiny
// steps are not lost in rounding. Every few steps a review decides whether to change from Adams to BDF, or to loosen a
// tolerance that rounding noise cannot meet.
#include <cvodes/cvodes.h>
#include <nvector/nvector_serial.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunlinsol/sunlinsol_spgmr.h>
#include <sunmatrix/sunmatrix_dense.h>
#include <sunnonlinsol/sunnonlinsol_fixedpoint.h>

#include <cmath>
#include <exception>
#include <new>
#include <stdexcept>
#include <string>

#include "compiler/support/limits.hpp"
#include "runtime/numerics/power_iteration.hpp"
#include "runtime/ode/stepper.hpp"
#include "runtime/ode/vector_operations.hpp"

namespace epic::ode {
namespace {

/// The default relative tolerance leaves about eight good digits in a whole run. A large model gives up one for speed,
/// and `review_tolerance` may give up more where rounding noise leaves no choice.
constexpr double tightest_relative = 1e-10, loosest_relative = 1e-7;
constexpr std::size_t largest_at_tightest = 200;
/// Past this many states, GMRES with a sparse preconditioner is quicker than a dense LU.
constexpr std::size_t largest_dense = 60;
constexpr std::size_t steps_between_reviews = 40;

/// As shares of CVODE's time: a stop this near has been reached, and a step this short does not move it.
constexpr double stop_rounding = 4e-16, idle_step = 1e-15;
/// As shares of the run: the longest first step, a step short enough to ask why, and one too short to go on with.
constexpr double longest_first_step = 1e-6, tiny_step = 1e-5, hopeless_step = 1e-9;
/// The first step may move a number that is zero by this many times its absolute tolerance. Neither the step nor that
/// tolerance is taken to be below `least_size`, whose square a double still holds.
constexpr double first_rise = 1e12, least_size = 1e-100;

/// Stiffness is the step times the Jacobian's spectral radius. Above the first of these, stability and not accuracy
/// limits Adams. A high order meets its limit sooner, so with very many steps to go the second is enough. Below the
/// third, stiffness cannot be why steps are tiny.
constexpr double stiff_above = 0.4, stiff_above_if_far = 0.03, surely_not_stiff = 1e-4;
constexpr double very_many_steps = 1e6;
/// The rounding error of a derivative, as a share of the fastest flows that cancel in it.
constexpr double cancellation_noise = 1e-13;

double* data(N_Vector v) {
  finish_vector_operations();
  return NV_DATA_S(v);
}

/// What a constructor of SUNDIALS gave, which is null only for lack of memory.
template <class Pointer>
Pointer allocated(Pointer made) {
  if (!made) throw std::bad_alloc();
  return made;
}

/// For the calls that nothing in a model can make fail. Those of the linear solver have codes of their own.
void require_success(int flag, int lack_of_memory = CV_MEM_FAIL) {
  if (flag == lack_of_memory) throw std::bad_alloc();
  if (flag < 0) throw std::logic_error("a call to CVODE failed, with flag " + std::to_string(flag));
}

/// What epic knows of the integration, as against what is inside CVODE.
struct CvodeControl {
  double relative_;
  ErrorFloors floors_;
  bool stiff_ = false;
  /// Whether CVODE has yet to be told of the last restart.
  bool fresh_ = true;
  /// Whether `relative_` has just been loosened, to see if that helps.
  bool on_trial_ = false;
  /// The time and state at the last restart, and CVODE's own time, which counts from there.
  double origin_ = 0, clock_ = 0;
  std::vector<double> origin_state_ = {};
  double last_step_ = 0, reviewed_step_ = 0, reviewed_clock_ = 0, pace_ = 0;
  std::size_t steps_ = 0, idle_steps_ = 0, fresh_starts_ = 0, not_finite_step_ = 0, next_trial_ = 0;
  std::optional<StepFailure> not_finite_ = {};
};

/// SUNDIALS cannot copy an integrator, and a restart would change the digits. So it is saved as the control at the
/// start of the smooth piece and the number of steps since, which `restore` takes again.
struct CvodeCheckpoint {
  CvodeControl control;
  std::size_t steps = 0;
  double stop = 0;
};

class Cvode final : public Stepper, CvodeControl {
 public:
  Cvode(Ode ode, const Tolerances& tolerances)
      : CvodeControl{tolerances.relative.value_or(ode.size > largest_at_tightest ? 10 * tightest_relative
                                                                                 : tightest_relative),
                     {ode.size, tolerances.absolute, ode.array_ends}},
        ode_(std::move(ode)),
        loosest_relative_(tolerances.relative.value_or(loosest_relative)),
        checkpoint_{*this} {
    if (SUNContext_Create(nullptr, &context_) != 0) throw std::bad_alloc();
    state_ = allocated(N_VNew_Serial(static_cast<sunindextype>(ode_.size), context_));
    use_own_operations(state_);
    work_ = N_VClone(state_);
  }
  Cvode(const Cvode&) = delete;
  Cvode& operator=(const Cvode&) = delete;

  ~Cvode() override {
    release();
    N_VDestroy(work_);
    N_VDestroy(state_);
    SUNContext_Free(&context_);
  }

  void restart(Values& now) override {
    std::ranges::copy(now.state, data(state_));
    start_from(now.time);
    checkpoint_.control = *this;
    checkpoint_.steps = 0;
  }

  double take_work() override { return std::exchange(operations_, 0); }

  [[nodiscard]] std::any save() const override { return checkpoint_; }

  void restore(const std::any& saved, const Context& context) override {
    const auto& checkpoint = std::any_cast<const CvodeCheckpoint&>(saved);
    static_cast<CvodeControl&>(*this) = checkpoint_.control = checkpoint.control;
    std::ranges::copy(origin_state_, data(state_));
    while (checkpoint_.steps < checkpoint.steps) {
      context.check_stop();
      step(checkpoint.stop);
    }
  }

  double step(double stop) override {
    const FlushToZero fast;
    ++checkpoint_.steps;
    checkpoint_.stop = stop;
    if (++steps_ > limits::solver_steps) give_up(StepFailure::Cause::too_many);
    if (steps_ % steps_between_reviews == 0 && !fresh_) review();
    // Looser floors may seem to help for ever, where a rate divides by a total that has underflowed.
    constexpr int most_retries = 1000;
    for (int retries = 0;; ++retries) {
      if (retries > most_retries) give_up(StepFailure::Cause::too_small);
      if (std::exchange(fresh_, false)) prepare();
      const double local_stop = stop - origin_, before = clock_;
      if (local_stop - clock_ <= stop_rounding * local_stop) return stop;
      if (try_step(local_stop)) {
        require_success(CVodeGetLastStep(memory_, &last_step_));
        floors_.follow(data(state_));
        idle_steps_ = last_step_ > idle_step * clock_ ? 0 : idle_steps_ + 1;
        if (idle_steps_ > 10 * steps_between_reviews) give_up(StepFailure::Cause::too_small);
        return clock_ >= local_stop ? stop : std::min(origin_ + clock_, stop);
      }
      // CVODE has gone back to the last good step. From there, try looser floors, then BDF, then a few fresh starts.
      clock_ = before;
      if (!loosen_culprits() && std::exchange(stiff_, true) && ++fresh_starts_ > 3)
        give_up(StepFailure::Cause::too_small);
      start_from(origin_ + clock_);
    }
  }

  void sample(double t, Values& values) override {
    const FlushToZero fast;
    values.time = t;
    if (fresh_ || clock_ == 0 || t - origin_ >= clock_) {
      std::copy_n(data(state_), ode_.size, values.state.data());
      return;
    }
    if (t <= origin_) {
      // Interpolation would round it.
      std::ranges::copy(origin_state_, values.state.begin());
      return;
    }
    double* own = std::exchange(NV_DATA_S(work_), values.state.data());
    const int flag = CVodeGetDky(memory_, std::max(t - origin_, clock_ - last_step_), 0, work_);
    finish_vector_operations();
    NV_DATA_S(work_) = own;
    require_success(flag);
  }

 private:
  /// False if the numerics failed, which another attempt may mend. Any other failure is thrown.
  bool try_step(double local_stop) {
    if (CVodeSetStopTime(memory_, local_stop) != CV_SUCCESS) return false;
    const int flag = CVode(memory_, std::min(local_stop, clock_ + ode_.time_scale), state_, &clock_, CV_ONE_STEP);
    if (thrown_) {
      finish_vector_operations();
      std::rethrow_exception(std::exchange(thrown_, nullptr));
    }
    // GMRES fails to initialise only for lack of memory, and then frees itself.
    if (flag == CV_LINIT_FAIL) linear_ = nullptr;
    if (flag == CV_MEM_FAIL || flag == CV_LINIT_FAIL) throw std::bad_alloc();
    if (flag == CV_MEM_NULL || flag == CV_NO_MALLOC || flag == CV_NLS_INIT_FAIL) require_success(flag);
    return flag >= 0;
  }

  void start_from(double t) {
    origin_ = t;
    clock_ = reviewed_step_ = reviewed_clock_ = 0;
    origin_state_.assign(data(state_), data(state_) + ode_.size);
    fresh_ = true;
    floors_.follow(data(state_));
  }

  void release() {
    CVodeFree(&memory_);
    SUNNonlinSolFree(std::exchange(iteration_, nullptr));
    SUNLinSolFree(std::exchange(linear_, nullptr));
    SUNMatDestroy(std::exchange(matrix_, nullptr));
  }

  void prepare() {
    if (memory_ && stiff_ == (linear_ != nullptr)) {
      require_success(CVodeReInit(memory_, 0, state_));
    } else {
      create();
    }
    require_success(CVodeSetInitStep(memory_, first_step()));
  }

  /// CVODE starts at first order. This step keeps that within tolerance, even for a number that starts at zero.
  double first_step() {
    double step = longest_first_step * ode_.time_scale;
    if (!ode_.derivative(origin_, data(state_), data(work_))) {
      not_finite_ = {StepFailure::Cause::not_finite, origin_, {data(state_), data(state_) + ode_.size}};
      throw *not_finite_;
    }
    for (std::size_t i = 0; i < ode_.size; ++i) {
      const double allowed =
          std::sqrt(relative_) * std::abs(data(state_)[i]) + std::max(floors_[i], least_size) * first_rise;
      step = std::min(step, allowed / std::abs(data(work_)[i]));
    }
    return std::max(step, least_size);
  }

  void create() {
    release();
    memory_ = allocated(CVodeCreate(stiff_ ? CV_BDF : CV_ADAMS, context_));
    require_success(CVodeSetErrFile(memory_, nullptr));
    require_success(CVodeInit(memory_, derivative, 0, state_));
    require_success(CVodeSetUserData(memory_, this));
    require_success(CVodeWFtolerances(memory_, weights));
    require_success(CVodeSetMaxErrTestFails(memory_, 30));
    require_success(CVodeSetMaxConvFails(memory_, 30));
    const auto size = static_cast<sunindextype>(ode_.size);
    if (!stiff_) {
      iteration_ = allocated(SUNNonlinSol_FixedPoint(state_, 0, context_));
      require_success(CVodeSetNonlinearSolver(memory_, iteration_));
      // With one correction a step, high orders are barely stable. By default their noise settles just where it keeps
      // the step and the order from ever changing again, at a tenth of the step that accuracy allows.
      require_success(CVodeSetNonlinConvCoef(memory_, 0.02));
      require_success(CVodeSetEtaFixedStepBounds(memory_, 0, 1.15));
    } else if (ode_.size <= largest_dense) {
      matrix_ = allocated(SUNDenseMatrix(size, size, context_));
      // As with vectors, SUNDIALS would write through a null clone.
      matrix_->ops->clone = [](SUNMatrix matrix) { return allocated(SUNMatClone_Dense(matrix)); };
      linear_ = allocated(SUNLinSol_Dense(state_, matrix_, context_));
      require_success(CVodeSetLinearSolver(memory_, linear_, matrix_), CVLS_MEM_FAIL);
      require_success(CVodeSetJacFn(memory_, dense_jacobian), CVLS_MEM_FAIL);
    } else {
      linear_ = allocated(SUNLinSol_SPGMR(state_, SUN_PREC_LEFT, 20, context_));
      // GMRES (Saad & Schultz 1986) needs only products with the Jacobian.
      require_success(CVodeSetLinearSolver(memory_, linear_, nullptr), CVLS_MEM_FAIL);
      require_success(CVodeSetLSNormFactor(memory_, 1), CVLS_MEM_FAIL);
      require_success(CVodeSetJacTimes(memory_, nullptr, jacobian_times), CVLS_MEM_FAIL);
      require_success(CVodeSetPreconditioner(memory_, prepare_preconditioner, precondition), CVLS_MEM_FAIL);
    }
  }

  /// Looks for the two reasons why steps stay shorter than accuracy needs: stiffness, and rounding noise.
  void review() {
    const bool growing = last_step_ > 1.5 * std::exchange(reviewed_step_, last_step_);
    const double steps_left = (std::max(ode_.horizon, checkpoint_.stop) - origin_ - clock_) / last_step_;
    if (stiff_) review_tolerance(steps_left);
    const bool tiny = last_step_ < tiny_step * ode_.time_scale;
    const bool worth_switching = !stiff_ && steps_ >= 200 && steps_left > (ode_.size > largest_dense ? 3000 : 1000);
    if (growing || (!tiny && !(worth_switching && steps_ % (5 * steps_between_reviews) == 0))) return;
    const double stiffness = last_step_ * fastest_rate();

    if (!stiff_ && stiffness > (steps_left > very_many_steps ? stiff_above_if_far : stiff_above)) {
      stiff_ = true;
      start_from(origin_ + clock_);
    } else if (tiny && (stiffness < surely_not_stiff || last_step_ < hopeless_step * ode_.time_scale)) {
      loosen_culprits();
    }
  }

  /// Fast flows that nearly cancel leave rounding noise in the slow total, and the steps shrink until it meets the
  /// tolerance. A looser one is kept only if steps grow in proportion, as they do for noise and not for true error.
  void review_tolerance(double steps_left) {
    const double pace = (clock_ - std::exchange(reviewed_clock_, clock_)) / steps_between_reviews;
    const double gain = pace / std::exchange(pace_, pace);
    if (std::exchange(on_trial_, false) && !(gain > 2.5)) {
      relative_ /= 10;
      next_trial_ = steps_ + std::max(steps_ / 4, 2 * steps_between_reviews);
    } else if (steps_ >= next_trial_ && gain < 1.5 && steps_left > 1000 && 9 * relative_ < loosest_relative_ &&
               cancellation_noise * pace * fastest_rate() > relative_) {
      relative_ *= 10;
      on_trial_ = true;
    }
  }

  /// The Jacobian's spectral radius, roughly, by a few steps of power iteration.
  double fastest_rate() {
    constexpr int rounds = 12, ignored = 4;
    std::vector<double> direction(ode_.size), product(ode_.size);
    // An irregular start, which no eigenvector of a regular model is orthogonal to.
    for (std::size_t i = 0; i < ode_.size; ++i) direction[i] = std::fmod(0.618 * static_cast<double>(i + 1), 1.0) - 0.4;
    double log_growth = 0;
    for (int round = 0; round < rounds; ++round) {
      ode_.jacobian_times(origin_ + clock_, data(state_), direction.data(), product.data());
      const double size = power_step(direction, product);
      if (size == 0 || !all_finite(product.data(), ode_.size)) return 0;
      if (round >= ignored) log_growth += std::log(size);
    }
    return std::exp(log_growth / (rounds - ignored));
  }

  std::vector<double> weighted_errors() {
    CVodeGetEstLocalErrors(memory_, work_);
    std::vector<double> errors(ode_.size);
    for (std::size_t i = 0; i < ode_.size; ++i)
      errors[i] = std::abs(data(work_)[i]) / (relative_ * std::abs(data(state_)[i]) + floors_[i]);
    return errors;
  }

  /// Raises the absolute tolerances of the elements whose errors limit the step. False if none can rise.
  bool loosen_culprits() {
    const std::vector<double> errors = weighted_errors();
    const double worst = *std::ranges::max_element(errors);
    bool loosened = false;
    for (std::size_t i = 0; i < ode_.size; ++i) loosened |= errors[i] >= 0.1 * worst && floors_.loosen(i);
    return loosened;
  }

  [[noreturn]] void give_up(StepFailure::Cause cause) {
    if (not_finite_ && steps_ < not_finite_step_ + 20 * steps_between_reviews) throw *not_finite_;
    const std::vector<double> errors = weighted_errors();
    throw StepFailure{cause,
                      origin_ + clock_,
                      {data(state_), data(state_) + ode_.size},
                      static_cast<std::size_t>(std::ranges::max_element(errors) - errors.begin())};
  }

  /// A product with the Jacobian counts as two.
  void count_evaluations(double count) {
    // CVODE's own arithmetic, for each state and each evaluation.
    constexpr double overhead = 40;
    operations_ += count * (ode_.work + overhead * static_cast<double>(ode_.size));
  }

  static Cvode& self(void* user) { return *static_cast<Cvode*>(user); }

  static int derivative(double clock, N_Vector state, N_Vector result, void* user) {
    Cvode& c = self(user);
    c.count_evaluations(1);
    if (c.ode_.derivative(c.origin_ + clock, data(state), data(result))) return 0;
    c.not_finite_ = {StepFailure::Cause::not_finite, c.origin_ + clock, {data(state), data(state) + c.ode_.size}};
    c.not_finite_step_ = c.steps_;
    return 1;
  }

  static int weights(N_Vector state, N_Vector result, void* user) {
    const Cvode& c = self(user);
    const double* y = data(state);
    double* w = data(result);
    const std::size_t size = c.ode_.size;
    const double relative = c.relative_;
#pragma omp simd
    for (std::size_t i = 0; i < size; ++i) w[i] = 1 / (relative * std::abs(y[i]) + c.floors_[i]);
    return 0;
  }

  /// Newton's method needs no more than an approximation, so an infinite slope, as of a root at zero, is left out.
  static void keep_finite(double* numbers, std::size_t count) {
    std::replace_if(numbers, numbers + count, [](double x) { return !std::isfinite(x); }, 0.0);
  }

  static int dense_jacobian(double clock, N_Vector state, N_Vector /*f*/, SUNMatrix matrix, void* user, N_Vector unit,
                            N_Vector /*spare*/, N_Vector /*spare*/) {
    const Cvode& c = self(user);
    N_VConst(0, unit);
    for (std::size_t j = 0; j < c.ode_.size; ++j) {
      data(unit)[j] = 1;
      c.ode_.jacobian_times(c.origin_ + clock, data(state), data(unit), SM_COLUMN_D(matrix, j));
      data(unit)[j] = 0;
    }
    keep_finite(SM_DATA_D(matrix), c.ode_.size * c.ode_.size);
    return 0;
  }

  static int jacobian_times(N_Vector direction, N_Vector product, double clock, N_Vector state, N_Vector /*f*/,
                            void* user, N_Vector /*spare*/) {
    Cvode& c = self(user);
    c.count_evaluations(2);
    c.ode_.jacobian_times(c.origin_ + clock, data(state), data(direction), data(product));
    keep_finite(data(product), c.ode_.size);
    return 0;
  }

  static int prepare_preconditioner(double clock, N_Vector state, N_Vector /*f*/, booleantype reuse,
                                    booleantype* renewed, double gamma, void* user) try {
    Cvode& c = self(user);
    *renewed = !reuse || c.jacobian_.size() == 0;
    if (*renewed) c.jacobian_ = c.ode_.sparse_jacobian(c.origin_ + clock, data(state));
    keep_finite(c.jacobian_.values.data(), c.jacobian_.values.size());
    return c.preconditioner_.factor(c.jacobian_.shifted(1, -gamma)) ? 0 : 1;
  } catch (...) {
    return self(user).keep_exception();
  }

  static int precondition(double /*clock*/, N_Vector /*state*/, N_Vector /*f*/, N_Vector residual, N_Vector result,
                          double /*gamma*/, double /*delta*/, int /*side*/, void* user) try {
    N_VScale(1, residual, result);
    self(user).preconditioner_.solve(data(result));
    return 0;
  } catch (...) {
    return self(user).keep_exception();
  }

  /// Keeps it for `try_step`. A negative status stops CVODE, where the positive one of a singular matrix has it try a
  /// shorter step.
  int keep_exception() {
    thrown_ = std::current_exception();
    return -1;
  }

  Ode ode_;
  double loosest_relative_, operations_ = 0;
  CvodeCheckpoint checkpoint_;
  SUNContext context_ = nullptr;
  N_Vector state_ = nullptr, work_ = nullptr;
  void* memory_ = nullptr;
  SUNNonlinearSolver iteration_ = nullptr;
  SUNLinearSolver linear_ = nullptr;
  SUNMatrix matrix_ = nullptr;
  SparseMatrix jacobian_;
  SparseLu preconditioner_;
  std::exception_ptr thrown_;
};

}  // namespace

std::unique_ptr<Stepper> make_cvode(Ode ode, const Tolerances& tolerances) {
  return std::make_unique<Cvode>(std::move(ode), tolerances);
}

}  // namespace epic::ode
