#include "compiler/symbolic/functions.hpp"

#include <boost/math/special_functions/digamma.hpp>
#include <boost/math/special_functions/trigamma.hpp>
#include <cmath>
#include <numbers>

#include "compiler/support/diagnostic.hpp"
#include "compiler/symbolic/algebra.hpp"
#include "compiler/symbolic/calendar.hpp"

namespace epic::inline symbolic {
namespace {

using F = Function;
using enum FunctionFacts::Trend;
namespace policies = boost::math::policies;
using Quiet =
    policies::policy<policies::domain_error<policies::ignore_error>, policies::pole_error<policies::ignore_error>,
                     policies::overflow_error<policies::ignore_error>, policies::promote_double<false>>;

Expr x(Expr self) { return self->args[0]; }
Expr flat(Expr self, int /*which*/) { return self->pool->number(0); }
Expr one_minus_square(Expr e) { return offset(negate(power(e, 2)), 1); }
Expr over_root(Expr e) { return power(call(F::sqrt, {e}), -1); }
Expr unit_in_days(Expr self) { return self->pool->number(Calendar::unpacked(self->args[1]->value).unit_days); }
Expr picked(Expr first_wins, int which) { return which == 0 ? first_wins : logical_not(first_wins); }

// `min` and `max` pass NaN on, unlike the C library's, so that a failed argument is never hidden.
const FunctionFacts table[] = {
    {F::exp, "exp", 1, [](double a, double) { return std::exp(a); }, [](Expr e, int) { return e; }, rising},
    {F::log, "log", 1, [](double a, double) { return std::log(a); }, [](Expr e, int) { return power(x(e), -1); },
     rising},
    {F::log10, "log10", 1, [](double a, double) { return std::log10(a); },
     [](Expr e, int) { return scale(power(x(e), -1), std::numbers::log10e); }, rising},
    {F::sqrt, "sqrt", 1, [](double a, double) { return std::sqrt(a); },
     [](Expr e, int) { return scale(power(e, -1), 1, 2); }, rising},
    {F::abs, "abs", 1, [](double a, double) { return std::abs(a); },
     [](Expr e, int) { return select(compare(Op::less, x(e), flat(e, 0)), e->pool->number(-1), e->pool->number(1)); },
     other},
    {F::min, "min", 2, [](double a, double b) { return a <= b || std::isnan(a) ? a : b; },
     [](Expr e, int which) { return picked(compare(Op::at_most, x(e), e->args[1]), which); }, rising},
    {F::max, "max", 2, [](double a, double b) { return a > b || std::isnan(a) ? a : b; },
     [](Expr e, int which) { return picked(compare(Op::less, e->args[1], x(e)), which); }, rising},
    {F::floor, "floor", 1, [](double a, double) { return std::floor(a); }, flat, rising},
    {F::ceil, "ceil", 1, [](double a, double) { return std::ceil(a); }, flat, rising},
    {F::mod, "mod", 2, [](double a, double b) { return a - b * std::floor(a / b); },
     [](Expr e, int which) {
       return which == 0 ? e->pool->number(1) : negate(call(F::floor, {divide(x(e), e->args[1])}));
     },
     other},
    {F::sin, "sin", 1, [](double a, double) { return std::sin(a); }, [](Expr e, int) { return call(F::cos, {x(e)}); },
     other},
    {F::cos, "cos", 1, [](double a, double) { return std::cos(a); },
     [](Expr e, int) { return negate(call(F::sin, {x(e)})); }, other},
    {F::tan, "tan", 1, [](double a, double) { return std::tan(a); }, [](Expr e, int) { return offset(power(e, 2), 1); },
     other},
    {F::sinh, "sinh", 1, [](double a, double) { return std::sinh(a); },
     [](Expr e, int) { return call(F::cosh, {x(e)}); }, rising},
    {F::cosh, "cosh", 1, [](double a, double) { return std::cosh(a); },
     [](Expr e, int) { return call(F::sinh, {x(e)}); }, other},
    {F::tanh, "tanh", 1, [](double a, double) { return std::tanh(a); }, [](Expr e, int) { return one_minus_square(e); },
     rising},
    {F::asin, "asin", 1, [](double a, double) { return std::asin(a); },
     [](Expr e, int) { return over_root(one_minus_square(x(e))); }, rising},
    {F::acos, "acos", 1, [](double a, double) { return std::acos(a); },
     [](Expr e, int) { return negate(over_root(one_minus_square(x(e)))); }, falling},
    {F::atan, "atan", 1, [](double a, double) { return std::atan(a); },
     [](Expr e, int) { return power(offset(power(x(e), 2), 1), -1); }, rising},
    {F::asinh, "asinh", 1, [](double a, double) { return std::asinh(a); },
     [](Expr e, int) { return over_root(offset(power(x(e), 2), 1)); }, rising},
    {F::acosh, "acosh", 1, [](double a, double) { return std::acosh(a); },
     [](Expr e, int) { return over_root(offset(power(x(e), 2), -1)); }, rising},
    {F::atanh, "atanh", 1, [](double a, double) { return std::atanh(a); },
     [](Expr e, int) { return power(one_minus_square(x(e)), -1); }, rising},
    {F::erf, "erf", 1, [](double a, double) { return std::erf(a); },
     [](Expr e, int) { return scale(call(F::exp, {negate(power(x(e), 2))}), 2 * std::numbers::inv_sqrtpi); }, rising},
    {F::lgamma, "lgamma", 1,
     [](double a, double) {
       int sign = 0;
       return lgamma_r(a, &sign);
     },
     [](Expr e, int) { return call(F::digamma, {x(e)}); }, other},
    {F::digamma, "digamma", 1, [](double a, double) { return boost::math::digamma(a, Quiet()); },
     [](Expr e, int) { return call(F::trigamma, {x(e)}); }, other},
    {F::trigamma, "trigamma", 1, [](double a, double) { return boost::math::trigamma(a, Quiet()); },
     [](Expr, int) -> Expr { fail(Code::does_not_apply, {}, "`trigamma` cannot be differentiated further"); }, other},
    {F::weekday, "weekday", 2, [](double a, double b) { return Calendar::unpacked(b).weekday(a); }, flat, other},
    {F::month, "month", 2, [](double a, double b) { return Calendar::unpacked(b).month(a); }, flat, other},
    {F::day_of_year, "day_of_year", 2, [](double a, double b) { return Calendar::unpacked(b).day_of_year(a); }, flat,
     other},
    // A model cannot spell these two.
    {F::day_count, "day count", 2, [](double a, double b) { return Calendar::unpacked(b).day_count(a); },
     [](Expr e, int) { return unit_in_days(e); }, rising},
    {F::month_count, "month count", 2, [](double a, double b) { return Calendar::unpacked(b).month_count(a); },
     [](Expr e, int) { return scale(unit_in_days(e), 1, days_in_longest_month); }, rising},
};

}  // namespace

const FunctionFacts& describe(Function function) { return table[static_cast<std::size_t>(function)]; }
std::span<const FunctionFacts> all_functions() { return table; }

}  // namespace epic::inline symbolic
