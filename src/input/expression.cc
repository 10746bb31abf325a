#include "csm/input/expression.h"

#include <muParser.h>

#include <algorithm>
#include <boost/algorithm/string/replace.hpp>
#include <deque>
#include <numbers>
#include <regex>

#include "csm/input/text.h"

namespace csm::input {
namespace {

constexpr std::size_t longest_formula = 4000;
constexpr const char* comma_cure =
    "write decimals with a point (1.5, not 1,5) and separate components with ';'";

/// Python's ** and Fortran's 1d-3 in muparser's spelling, with no space before a function's arguments.
std::string normalise(const std::string& formula) {
  static const std::regex fortran(R"((^|[^\w.])(\d+\.?\d*|\.\d+)d([-+]?\d))");
  static const std::regex spaced_call(R"((\w)\s+\()");
  const std::string powers = boost::replace_all_copy(lower_case(formula), "**", "^");
  return std::regex_replace(std::regex_replace(powers, fortran, "$1$2e$3"), spaced_call, "$1(");
}

void define_functions(mu::Parser& parser) {
  parser.ClearConst();
  parser.DefineConst("pi", std::numbers::pi);
  parser.DefineFun(
      "log", +[](double a) { return std::log(a); });
  parser.DefineFun(
      "erf", +[](double a) { return std::erf(a); });
  parser.DefineFun(
      "floor", +[](double a) { return std::floor(a); });
  parser.DefineFun(
      "ceil", +[](double a) { return std::ceil(a); });
  parser.DefineFun(
      "pow", +[](double a, double b) { return std::pow(a, b); });
  parser.DefineFun(
      "if", +[](double test, double a, double b) { return test != 0 ? a : b; });
  // Two arguments exactly, so that the decimal comma in min(x, 0,5) is an error.
  parser.DefineFun(
      "min", +[](double a, double b) { return std::min(a, b); });
  parser.DefineFun(
      "max", +[](double a, double b) { return std::max(a, b); });
}

std::string explain(const mu::Parser::exception_type& error, const mu::Parser& parser) {
  if (error.GetCode() == mu::ecUNEXPECTED_ARG || error.GetCode() == mu::ecTOO_MANY_PARAMS)
    return text("it has a comma too many; ", comma_cure);
  std::smatch name;
  const std::string& token = error.GetToken();
  if (error.GetCode() != mu::ecUNASSIGNABLE_TOKEN ||
      !std::regex_search(token, name, std::regex(R"(^[a-z_]\w*)")))
    return error.GetMsg();
  std::vector<std::string> known;
  for (const auto& entry : parser.GetConst()) known.push_back(entry.first);
  for (const auto& entry : parser.GetVar()) known.push_back(entry.first);
  for (const auto& entry : parser.GetFunDef()) known.push_back(entry.first);
  return text("'", name.str(), "' is unknown here; the nearest name is '", nearest(name.str(), known),
              "', and new names go in subsection Constants");
}

}  // namespace

struct Expression::Compiled {
  void add(const std::string& formula, const Constants& constants) {
    if (formula.size() > longest_formula)
      throw InputError(text(where, ": a formula may have at most ", longest_formula, " characters"));
    const std::string start = text(where, ": cannot read '", formula, "': ");
    if (split(formula, ",").size() > 1) throw InputError(text(start, "it has a decimal comma; ", comma_cure));
    static const std::regex assignment("(^|[^<>=!])=($|[^=])");
    if (std::regex_search(formula, assignment))
      throw InputError(start + "it has a lone '='; compare with '=='");
    mu::Parser& parser = parsers.emplace_back();
    try {
      define_functions(parser);
      for (const auto& [name, value] : constants) parser.DefineConst(name, value);
      for (int d = 0; d < 3; ++d) parser.DefineVar(std::string(1, "xyz"[d]), &position[d]);
      parser.DefineVar("t", &time);
      parser.SetExpr(normalise(formula));
      parser.Eval();  // muparser reports syntax errors on first use
      for (const auto& used : parser.GetUsedVar()) (used.first == "t" ? uses_time : uses_position) = true;
    } catch (const mu::Parser::exception_type& error) {
      throw InputError(start + explain(error, parser));
    }
  }

  std::string where;
  std::deque<mu::Parser> parsers;
  Point position{};
  double time = 0;
  bool uses_time = false;
  bool uses_position = false;
};

Expression::Expression(const std::string& source, int components, const Constants& constants,
                       const std::string& where)
    : compiled_(std::make_shared<Compiled>()) {
  compiled_->where = where;
  const std::vector<std::string> formulas = split(source, ";");
  for (const std::string& formula : formulas) compiled_->add(formula, constants);
  if (static_cast<int>(formulas.size()) != components)
    throw InputError(text(where, ": expected ",
                          components == 1 ? "one value" : text(components, " components separated by ';'"),
                          ", but '", source, "' has ", formulas.size()));
}

Point Expression::operator()(const Point& x, double time) const {
  compiled_->position = x;
  compiled_->time = time;
  Point value{};
  for (std::size_t c = 0; c < compiled_->parsers.size(); ++c) value[c] = compiled_->parsers[c].Eval();
  if (is_finite(value)) return value;
  throw InputError(text(compiled_->where, ": the value is not finite",
                        depends_on_position() ? " at " + describe(x, x[2] == 0 ? 2 : 3) : "",
                        depends_on_time() ? text(" when t = ", time) : "",
                        "; look for a division by zero, or a root or logarithm of a negative number"));
}

bool Expression::depends_on_time() const { return compiled_ && compiled_->uses_time; }
bool Expression::depends_on_position() const { return compiled_ && compiled_->uses_position; }

double evaluate_constant(const std::string& source, const Constants& constants, const std::string& where) {
  const Expression expression(source, 1, constants, where);
  if (expression.depends_on_time() || expression.depends_on_position())
    throw InputError(text(where, ": '", source, "' must be a constant; it cannot use x, y, z or t"));
  return expression({}, 0)[0];
}

bool is_free_name(const std::string& name) {
  mu::Parser parser;
  define_functions(parser);
  return name.size() < 80 && std::regex_match(name, std::regex(R"([a-z]\w*)")) &&
         !std::regex_match(name, std::regex("[xyzt]|pi")) && !parser.GetFunDef().contains(name);
}

}  // namespace csm::input
