// The sweep of models/seir.epi by a SIMD solver written for that model alone: what a JIT can hope to approach.
// Usage: seir_simd dopri5|taylor8|taylor12 TOLERANCE FROM TO COUNT. It prints beta,peak(I),final(S).
//
// It uses all that is known of the model: N is constant, R is never needed, nothing is stiff, and I has one peak.

#include <algorithm>
#include <charconv>
#include <cstdint>
#include <cstdio>
#include <string>
#include <string_view>

namespace {

#if defined(__AVX512F__)
constexpr int kVectorBytes = 64;
#elif defined(__AVX__)
constexpr int kVectorBytes = 32;
#else
constexpr int kVectorBytes = 16;
#endif
using Real = double __attribute__((vector_size(kVectorBytes)));
using Bits = std::int64_t __attribute__((vector_size(kVectorBytes)));

constexpr int kWidth = kVectorBytes / sizeof(double);
// A step is one long chain of dependent operations; independent vectors side by side keep the FMA units full.
constexpr int kVectors = 2;
constexpr int kLanes = kVectors * kWidth;
constexpr double kPeople = 1e6, kCases = 10, kSigma = 0.2, kGamma = 0.1, kEnd = 365;

struct Lanes {
  Real part[kVectors];

  Lanes() = default;
  Lanes(double value) { std::fill_n(part, kVectors, Real{} + value); }
  double operator[](int lane) const { return part[lane / kWidth][lane % kWidth]; }
};

template <class Function, class... Arguments>
Lanes each(Function function, const Arguments&... arguments) {
  Lanes result;
#pragma GCC unroll 4
  for (int k = 0; k < kVectors; ++k) result.part[k] = function(arguments.part[k]...);
  return result;
}

Lanes operator+(const Lanes& a, const Lanes& b) {
  return each([](Real x, Real y) { return x + y; }, a, b);
}
Lanes operator-(const Lanes& a, const Lanes& b) {
  return each([](Real x, Real y) { return x - y; }, a, b);
}
Lanes operator*(const Lanes& a, const Lanes& b) {
  return each([](Real x, Real y) { return x * y; }, a, b);
}
Lanes operator/(const Lanes& a, const Lanes& b) {
  return each([](Real x, Real y) { return x / y; }, a, b);
}
Lanes lesser(const Lanes& a, const Lanes& b) {
  return each([](Real x, Real y) { return x < y ? x : y; }, a, b);
}
Lanes if_positive(const Lanes& test, const Lanes& a, const Lanes& b) {
  return each([](Real c, Real x, Real y) { return c > 0 ? x : y; }, test, a, b);
}

bool any_positive(const Lanes& x) {
  Bits found{};
  for (const Real& part : x.part) found |= part > 0;
  std::int64_t any = 0;
  for (int lane = 0; lane < kWidth; ++lane) any |= found[lane];
  return any != 0;
}

// The bits of a double are nearly its logarithm, which is exact enough to choose a step with no division or pow.
constexpr std::int64_t kBitsOfOne = 0x3ffLL << 52;
Lanes rough_ratio(const Lanes& a, const Lanes& b) {
  // The offset keeps the exponent in range when b is zero.
  return each([](Real x, Real y) { return Real(Bits(x) - Bits(Real(Bits(y) & INT64_MAX) + 1e-200) + kBitsOfOne); }, a,
              b);
}
template <int kDegree>
Lanes rough_root(const Lanes& a) {
  return each([](Real x) { return Real(((Bits(x) - kBitsOfOne) >> 32) * ((1LL << 32) / kDegree) + kBitsOfOne); }, a);
}

struct State {
  Lanes s, e, i;

  Lanes rise() const { return kSigma * e - kGamma * i; }
};

State operator+(const State& a, const State& b) { return {a.s + b.s, a.e + b.e, a.i + b.i}; }
State operator*(const Lanes& c, const State& a) { return {c * a.s, c * a.e, c * a.i}; }
State if_positive(const Lanes& test, const State& a, const State& b) {
  return {if_positive(test, a.s, b.s), if_positive(test, a.e, b.e), if_positive(test, a.i, b.i)};
}

State slope(const State& y, const Lanes& contact) {
  const Lanes force = contact * y.i, onset = kSigma * y.e;
  return {0.0 - force * y.s, force * y.s - onset, onset - kGamma * y.i};
}

// How many times the error fits in what is allowed, for the worst compartment.
Lanes headroom(const State& y, const State& error, double tolerance) {
  const auto fits = [=](const Lanes& x, const Lanes& e) { return rough_ratio(tolerance * x + tolerance, e); };
  return lesser(fits(y.s, error.s), lesser(fits(y.e, error.e), fits(y.i, error.i)));
}

// Dormand and Prince's 5(4) pair.
struct Dopri5 {
  Lanes contact, h = 0.1;
  State k1;

  struct Trial {
    State y, k7, error;
  };

  Dopri5(const State& y, const Lanes& contact) : contact(contact), k1(slope(y, contact)) {}

  Trial attempt(const State& y, const Lanes& dt) const {
    const auto stage = [&](const State& mean) { return slope(y + dt * mean, contact); };
    const State k2 = stage(0.2 * k1);
    const State k3 = stage(3. / 40 * k1 + 9. / 40 * k2);
    const State k4 = stage(44. / 45 * k1 + -56. / 15 * k2 + 32. / 9 * k3);
    const State k5 = stage(19372. / 6561 * k1 + -25360. / 2187 * k2 + 64448. / 6561 * k3 + -212. / 729 * k4);
    const State k6 =
        stage(9017. / 3168 * k1 + -355. / 33 * k2 + 46732. / 5247 * k3 + 49. / 176 * k4 + -5103. / 18656 * k5);
    const State next =
        y + dt * (35. / 384 * k1 + 500. / 1113 * k3 + 125. / 192 * k4 + -2187. / 6784 * k5 + 11. / 84 * k6);
    const State k7 = slope(next, contact);
    return {next, k7,
            dt * (71. / 57600 * k1 + -71. / 16695 * k3 + 71. / 1920 * k4 + -17253. / 339200 * k5 + 22. / 525 * k6 +
                  -1. / 40 * k7)};
  }

  State at(const State& y, const Lanes& dt) const { return attempt(y, dt).y; }

  // Returns the length of the step, which is zero in a lane that rejected it.
  Lanes step(State& y, const Lanes& left, double tolerance) {
    const Lanes dt = lesser(h, left);
    const Trial trial = attempt(y, dt);
    const Lanes room = headroom(y, trial.error, tolerance), accepted = room - 1.0;
    h = dt * lesser(0.85 * rough_root<5>(room), 5.0);
    y = if_positive(accepted, trial.y, y);
    k1 = if_positive(accepted, trial.k7, k1);
    return if_positive(accepted, dt, 0.0);
  }
};

// The Taylor series of the solution, whose one product S*I makes each further term cheap. No step is ever rejected.
template <int kOrder>
struct Taylor {
  Lanes contact;
  State terms[kOrder + 1];

  Taylor(const State& y, const Lanes& contact) : contact(contact) { expand(y); }

  void expand(const State& y) {
    terms[0] = y;
#pragma GCC unroll 16
    for (int n = 0; n < kOrder; ++n) {
      // The newest terms come last, so that the sum need not wait for them.
      Lanes product = 0.0;
#pragma GCC unroll 16
      for (int k = 1; k < n; ++k) product = product + terms[k].s * terms[n - k].i;
      if (n > 0) product = product + y.s * terms[n].i;
      product = product + terms[n].s * y.i;
      const double share = 1.0 / (n + 1);
      const Lanes lost = -share * contact * product, onset = share * kSigma * terms[n].e;
      terms[n + 1] = {lost, 0.0 - lost - onset, onset - share * kGamma * terms[n].i};
    }
  }

  State at(const State& /*y*/, const Lanes& dt) const {
    State sum = terms[kOrder];
#pragma GCC unroll 16
    for (int n = kOrder - 1; n >= 0; --n) sum = dt * sum + terms[n];
    return sum;
  }

  Lanes step(State& y, const Lanes& left, double tolerance) {
    // Two terms, since either may pass through zero.
    const Lanes dt = lesser(left, lesser(rough_root<kOrder>(headroom(y, terms[kOrder], tolerance)),
                                         rough_root<kOrder - 1>(headroom(y, terms[kOrder - 1], tolerance))));
    y = at(y, dt);
    expand(y);
    return dt;
  }
};

// Newton's method on the rise of I, within the step from `before` that holds the peak.
template <class Method>
Lanes peak_after(const State& before, Lanes dt, const Lanes& contact) {
  const Method method(before, contact);
  Lanes peak = 0.0;
  for (int iteration = 0; iteration < 3; ++iteration) {
    const State y = method.at(before, dt), change = slope(y, contact);
    const Lanes overshoot = change.i / change.rise();
    dt = dt - overshoot;
    peak = y.i - 0.5 * overshoot * change.i;
  }
  return peak;
}

struct Metrics {
  Lanes peak, escaped;
};

template <class Method>
[[gnu::flatten]] Metrics solve(const Lanes& beta, double tolerance) {
  const Lanes contact = beta * (1 / kPeople);
  State y{kPeople - kCases, 0.0, kCases}, before_peak = y;
  Lanes left = kEnd, peak_step = 0.0;
  Method method(y, contact);
  while (any_positive(left)) {
    const Lanes rising = y.rise();
    before_peak = if_positive(rising, y, before_peak);
    const Lanes dt = method.step(y, left, tolerance);
    peak_step = if_positive(rising, dt, peak_step);
    left = left - dt;
  }
  return {peak_after<Method>(before_peak, 0.5 * peak_step, contact), y.s};
}

template <class Method>
void sweep(double tolerance, double from, double to, int count) {
  constexpr int kLongestNumber = 25;
  std::puts("beta,peak(I),final(S)");
  for (int first = 0; first < count; first += kLanes) {
    Lanes beta = from;
    for (int lane = 0; lane < kLanes; ++lane) {
      beta.part[lane / kWidth][lane % kWidth] += (to - from) * std::min(first + lane, count - 1) / (count - 1);
    }
    const Metrics metrics = solve<Method>(beta, tolerance);
    char rows[kLanes * 3 * kLongestNumber];
    char* end = rows;
    for (int lane = 0; lane < std::min(kLanes, count - first); ++lane) {
      for (const double value : {beta[lane], metrics.peak[lane], metrics.escaped[lane]}) {
        end = std::to_chars(end, end + kLongestNumber, value).ptr;
        *end++ = ',';
      }
      end[-1] = '\n';
    }
    std::fwrite(rows, 1, end - rows, stdout);
  }
}

}  // namespace

int main(int argc, char** argv) {
  const std::string_view method = argc == 6 ? argv[1] : "";
  const auto run = method == "dopri5"     ? sweep<Dopri5>
                   : method == "taylor8"  ? sweep<Taylor<8>>
                   : method == "taylor12" ? sweep<Taylor<12>>
                                          : nullptr;
  if (run == nullptr) {
    std::fputs("usage: seir_simd dopri5|taylor8|taylor12 TOLERANCE FROM TO COUNT\n", stderr);
    return 2;
  }
  run(std::stod(argv[2]), std::stod(argv[3]), std::stod(argv[4]), std::stoi(argv[5]));
}
