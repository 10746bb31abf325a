#include "csm/input/expression.h"

#include <algorithm>
#include <bit>
#include <cstdint>

#include "csm/input/text.h"

namespace csm::input {
namespace {

std::vector<Formula> parse(const std::string& source, int components, const Constants& constants,
                           const std::string& where, int velocities) {
  std::vector<Formula> formulas;
  int next_seed = 0;
  for (const std::string& part : split(source, ";"))
    formulas.push_back(parse_formula(part, constants, where, next_seed, velocities));
  if (static_cast<int>(formulas.size()) != components)
    throw InputError(text(where, ": expected ",
                          components == 1 ? "one value" : text(components, " components separated by ';'"),
                          ", but '", source, "' has ", formulas.size()));
  return formulas;
}

}  // namespace

/// Each distinct part of the formulas has a slot with one number for each point. The variables come first.
struct Expression::Compiled {
  struct Instruction {
    const Operation* operation;
    std::array<int, 3> arguments;
    int result;
  };

  int compile(const Formula& formula) {
    const Formula::Node& node = formula.node();
    if (node.operation == nullptr && !formula.is_constant()) return std::countr_zero(node.variables);
    if (slot_of_node.contains(&node)) return slot_of_node.at(&node);
    std::array<int, 3> arguments{};
    for (std::size_t i = 0; i < node.arguments.size(); ++i) arguments[i] = compile(node.arguments[i]);
    const auto [known, is_new] = slot_of_value.emplace(
        std::tuple(node.operation, arguments, std::bit_cast<std::uint64_t>(node.value)), initial.size());
    if (is_new) initial.push_back(node.value);
    if (is_new && node.operation != nullptr)
      (formula.uses_position() || formula.uses_velocity() ? by_point : by_time)
          .push_back({node.operation, arguments, known->second});
    return slot_of_node[&node] = known->second;
  }

  double* slot(int index) { return &slots[std::size_t(index) * capacity]; }

  void execute(const std::vector<Instruction>& instructions, int count) {
    for (const auto& [operation, arguments, result] : instructions)
      operation->apply(slot(arguments[0]), slot(arguments[1]), slot(arguments[2]), slot(result), count);
  }

  void prepare(int count, double new_time) {
    if (count > capacity) {
      capacity = count;
      slots.clear();
      for (const double value : initial) slots.insert(slots.end(), capacity, value);
      time = NAN;
    }
    if (std::exchange(time, new_time) == new_time) return;
    std::fill_n(slot(Formula::t), capacity, time);
    execute(by_time, 1);
    for (const Instruction& instruction : by_time)
      std::fill_n(slot(instruction.result), capacity, *slot(instruction.result));
  }

  std::string where;
  std::vector<Formula> formulas;
  std::map<const Formula::Node*, int> slot_of_node;
  std::map<std::tuple<const Operation*, std::array<int, 3>, std::uint64_t>, int> slot_of_value;
  std::vector<double> initial = std::vector<double>(Formula::n_variables, 0);
  std::vector<Instruction> by_time, by_point;
  std::vector<int> results;
  std::vector<double> slots, single;
  int capacity = 0;
  double time = NAN;
};

Expression::Expression(const std::string& source, int components, const Constants& constants,
                       const std::string& where, int velocities)
    : Expression(parse(source, components, constants, where, velocities), where) {}

Expression::Expression(std::vector<Formula> formulas, const std::string& where)
    : compiled_(std::make_shared<Compiled>()) {
  compiled_->where = where;
  compiled_->formulas = std::move(formulas);
  for (const Formula& formula : compiled_->formulas)
    compiled_->results.push_back(compiled_->compile(formula));
  compiled_->single.resize(std::max<std::size_t>(compiled_->results.size(), 3));
}

void Expression::evaluate(int dim, int count, const double* coordinates, double time, double* values,
                          const double* velocities) const {
  Compiled& program = *compiled_;
  program.prepare(count, time);
  for (int d = 0; d < dim; ++d) std::copy_n(coordinates + d * count, count, program.slot(d));
  for (int d = 0; d < dim && velocities != nullptr; ++d)
    std::copy_n(velocities + d * count, count, program.slot(Formula::u + d));
  if (dim == 2) std::fill_n(program.slot(Formula::z), count, 0);
  program.execute(program.by_point, count);
  double* end = values;
  for (const int result : program.results) end = std::copy_n(program.slot(result), count, end);
  const auto is_bad = [](double value) { return !(std::abs(value) <= std::numeric_limits<double>::max()); };
  if (std::count_if(values, end, is_bad) == 0) return;
  const auto point = (std::find_if(values, end, is_bad) - values) % count;
  const auto vector = [&](int first) {
    const Point all{program.slot(first)[point], program.slot(first + 1)[point],
                    program.slot(first + 2)[point]};
    return describe(all, all[2] == 0 ? 2 : 3);
  };
  throw InputError(text(program.where, ": the value is not finite",
                        depends_on_position() ? " at " + vector(Formula::x) : "",
                        depends_on_velocity() ? " for the velocity " + vector(Formula::u) : "",
                        depends_on_time() ? text(" when t = ", time) : "",
                        "; look for a division by zero, or a root or logarithm of a negative number"));
}

Point Expression::operator()(const Point& x, double time) const {
  std::vector<double>& values = compiled_->single;
  evaluate(3, 1, x.data(), time, values.data());
  return {values[0], values[1], values[2]};
}

const std::vector<Formula>& Expression::formulas() const { return compiled_->formulas; }

bool Expression::depends_on_time() const {
  return compiled_ &&
         std::ranges::any_of(formulas(), [](const Formula& formula) { return formula.uses(Formula::t); });
}

bool Expression::depends_on_position() const {
  return compiled_ && std::ranges::any_of(formulas(), &Formula::uses_position);
}

bool Expression::depends_on_velocity() const {
  return compiled_ && std::ranges::any_of(formulas(), &Formula::uses_velocity);
}

double evaluate_constant(const std::string& source, const Constants& constants, const std::string& where) {
  const Expression expression(source, 1, constants, where);
  if (expression.depends_on_time() || expression.depends_on_position())
    throw InputError(text(where, ": '", source, "' must be a constant; it cannot use x, y, z or t"));
  return expression({}, 0)[0];
}

}  // namespace csm::input
