// Sacado differentiates with formulas as its numbers, so its rules build the derivative's formula once.
#include <functional>
#include <map>
#include <numbers>

#include "csm/input/formula.h"

namespace csm::input {

// Sacado finds these by their argument.
inline Formula sin(const Formula& a) { return Formula::call("sin", {a}); }
inline Formula cos(const Formula& a) { return Formula::call("cos", {a}); }
inline Formula tan(const Formula& a) { return Formula::call("tan", {a}); }
inline Formula asin(const Formula& a) { return Formula::call("asin", {a}); }
inline Formula acos(const Formula& a) { return Formula::call("acos", {a}); }
inline Formula atan(const Formula& a) { return Formula::call("atan", {a}); }
inline Formula sinh(const Formula& a) { return Formula::call("sinh", {a}); }
inline Formula cosh(const Formula& a) { return Formula::call("cosh", {a}); }
inline Formula tanh(const Formula& a) { return Formula::call("tanh", {a}); }
inline Formula asinh(const Formula& a) { return Formula::call("asinh", {a}); }
inline Formula acosh(const Formula& a) { return Formula::call("acosh", {a}); }
inline Formula atanh(const Formula& a) { return Formula::call("atanh", {a}); }
inline Formula exp(const Formula& a) { return Formula::call("exp", {a}); }
inline Formula log(const Formula& a) { return Formula::call("log", {a}); }
inline Formula log10(const Formula& a) { return Formula::call("log10", {a}); }
inline Formula sqrt(const Formula& a) { return Formula::call("sqrt", {a}); }
inline Formula atan2(const Formula& a, const Formula& b) { return Formula::call("atan2", {a, b}); }

}  // namespace csm::input

#include <Sacado_No_Kokkos.hpp>

namespace csm::input {
namespace {

using Dual = Sacado::Fad::SFad<Formula, 1>;

Dual dual(const Formula& value, const Formula& slope) {
  Dual result(1, value);
  result.fastAccessDx(0) = slope;
  return result;
}

Formula slope_of(const Dual& a) { return a.dx(0); }

Formula choose(const Formula& test, const Dual& a, const Dual& b) {
  return Formula::call("if", {test, slope_of(a), slope_of(b)});
}

Formula chain_through_table(const Formula::Node& node, const std::vector<Dual>& arguments) {
  Formula sum;
  for (std::size_t i = 0; i < node.arguments.size(); ++i) {
    Formula::TableCall partial = node.table_call;
    ++partial.orders[i];
    sum = sum + Formula::call(partial, node.arguments) * slope_of(arguments[i]);
  }
  return sum;
}

/// The derivative of `self`, an operation on a, b and c.
Formula chain(const Formula& self, const Dual& a, const Dual& b, const Dual& c) {
  const std::string name = self.node().operation->name;
  if (name == "+") return slope_of(a + b);
  if (name == "-") return slope_of(a - b);
  if (name == "*") return slope_of(a * b);
  if (name == "/") return slope_of(a / b);
  if (name == "sin") return slope_of(sin(a));
  if (name == "cos") return slope_of(cos(a));
  if (name == "tan") return slope_of(tan(a));
  if (name == "asin") return slope_of(asin(a));
  if (name == "acos") return slope_of(acos(a));
  if (name == "atan") return slope_of(atan(a));
  if (name == "sinh") return slope_of(sinh(a));
  if (name == "cosh") return slope_of(cosh(a));
  if (name == "tanh") return slope_of(tanh(a));
  if (name == "asinh") return slope_of(asinh(a));
  if (name == "acosh") return slope_of(acosh(a));
  if (name == "atanh") return slope_of(atanh(a));
  if (name == "exp") return slope_of(exp(a));
  if (name == "log") return slope_of(log(a));
  if (name == "log10") return slope_of(log10(a));
  if (name == "sqrt") return slope_of(sqrt(a));
  if (name == "atan2") return slope_of(atan2(a, b));
  if (name == "log2") return slope_of(log(a)) / std::numbers::ln2;
  // Sacado's rules for the rest branch on the values, or it has none.
  if (name == "pow")
    return b.val() * Formula::call("pow", {a.val(), b.val() - 1}) * slope_of(a) +
           self * log(a.val()) * slope_of(b);
  if (name == "erf") return 2 * std::numbers::inv_sqrtpi * exp(-a.val() * a.val()) * slope_of(a);
  if (name == "abs") return Formula::call("sign", {a.val()}) * slope_of(a);
  if (name == "mod") return slope_of(a) - slope_of(b) * Formula::call("floor", {a.val() / b.val()});
  if (name == "min") return choose(Formula::call("<", {b.val(), a.val()}), b, a);
  if (name == "max") return choose(Formula::call("<", {a.val(), b.val()}), b, a);
  if (name == "if") return choose(a.val(), b, c);
  return 0;
}

}  // namespace

Formula derivative(const Formula& formula, Formula::Variable by) {
  std::map<const Formula::Node*, Formula> known;
  const std::function<Formula(const Formula&)> slope = [&](const Formula& part) -> Formula {
    const Formula::Node& node = part.node();
    if (!part.uses(by) || node.operation == nullptr) return part.uses(by) ? 1 : 0;
    if (known.contains(&node)) return known.at(&node);
    std::vector<Dual> arguments(3, dual(0, 0));
    for (std::size_t i = 0; i < node.arguments.size(); ++i)
      arguments[i] = dual(node.arguments[i], slope(node.arguments[i]));
    if (node.table_call.table) return known[&node] = chain_through_table(node, arguments);
    return known[&node] = chain(part, arguments[0], arguments[1], arguments[2]);
  };
  return slope(formula);
}

}  // namespace csm::input
