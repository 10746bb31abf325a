// The list of the operations that formulas know.
#include <bit>
#include <cmath>

#include "csm/input/formula.h"
#include "csm/support/random.h"

#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
// glibc has vector forms of these, but declares them only under -ffast-math.
extern "C" {
[[gnu::simd("notinbranch")]] double sin(double) noexcept;
[[gnu::simd("notinbranch")]] double cos(double) noexcept;
[[gnu::simd("notinbranch")]] double exp(double) noexcept;
[[gnu::simd("notinbranch")]] double log(double) noexcept;
[[gnu::simd("notinbranch")]] double pow(double, double) noexcept;
}
#endif

namespace csm::input {
namespace {

template <class Function>
Operation define(const char* name, Function /*function*/) {
  constexpr int arity = std::is_invocable_v<Function, double>           ? 1
                        : std::is_invocable_v<Function, double, double> ? 2
                                                                        : 3;
  return {name, arity,
          [](const double* a, const double* b, const double* c, double* __restrict result, int count) {
            for (int i = 0; i < count; ++i)
              if constexpr (arity == 1)
                result[i] = Function()(a[i]);
              else if constexpr (arity == 2)
                result[i] = Function()(a[i], b[i]);
              else
                result[i] = Function()(a[i], b[i], c[i]);
          }};
}

double truth(bool holds) { return holds ? 1 : 0; }

}  // namespace

const std::vector<Operation>& operations() {
  static const std::vector<Operation> all{
      define("+", [](double a, double b) { return a + b; }),
      define("-", [](double a, double b) { return a - b; }),
      define("*", [](double a, double b) { return a * b; }),
      define("/", [](double a, double b) { return a / b; }),
      define("<", [](double a, double b) { return truth(a < b); }),
      define("<=", [](double a, double b) { return truth(a <= b); }),
      define(">", [](double a, double b) { return truth(a > b); }),
      define(">=", [](double a, double b) { return truth(a >= b); }),
      define("==", [](double a, double b) { return truth(a == b); }),
      define("!=", [](double a, double b) { return truth(a != b); }),
      define("&&", [](double a, double b) { return truth(a != 0 && b != 0); }),
      define("||", [](double a, double b) { return truth(a != 0 || b != 0); }),
      define("#",
             [](double a, double b) {
               return uniform_hash(std::bit_cast<std::uint64_t>(a + 0.0),
                                   std::bit_cast<std::uint64_t>(b + 0.0));
             }),
      define("if", [](double test, double a, double b) { return test != 0 ? a : b; }),
      define("pow", [](double a, double b) { return std::pow(a, b); }),
      define("min", [](double a, double b) { return b < a ? b : a; }),
      define("max", [](double a, double b) { return a < b ? b : a; }),
      define("mod", [](double a, double b) { return a - b * std::floor(a / b); }),
      define("atan2", [](double a, double b) { return std::atan2(a, b); }),
      define("sin", [](double a) { return std::sin(a); }),
      define("cos", [](double a) { return std::cos(a); }),
      define("tan", [](double a) { return std::tan(a); }),
      define("asin", [](double a) { return std::asin(a); }),
      define("acos", [](double a) { return std::acos(a); }),
      define("atan", [](double a) { return std::atan(a); }),
      define("sinh", [](double a) { return std::sinh(a); }),
      define("cosh", [](double a) { return std::cosh(a); }),
      define("tanh", [](double a) { return std::tanh(a); }),
      define("asinh", [](double a) { return std::asinh(a); }),
      define("acosh", [](double a) { return std::acosh(a); }),
      define("atanh", [](double a) { return std::atanh(a); }),
      define("exp", [](double a) { return std::exp(a); }),
      define("log", [](double a) { return std::log(a); }),
      define("log2", [](double a) { return std::log2(a); }),
      define("log10", [](double a) { return std::log10(a); }),
      define("sqrt", [](double a) { return std::sqrt(a); }),
      define("erf", [](double a) { return std::erf(a); }),
      define("abs", [](double a) { return std::abs(a); }),
      define("floor", [](double a) { return std::floor(a); }),
      define("ceil", [](double a) { return std::ceil(a); }),
      define("rint", [](double a) { return std::floor(a + 0.5); }),
      define("sign", [](double a) { return truth(a > 0) - truth(a < 0); })};
  return all;
}

}  // namespace csm::input
