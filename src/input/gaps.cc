#include "csm/input/gaps.h"

#include <cmath>

namespace csm::input {

void Gaps::inherit(const Operation& operation, std::span<const Operand> operands, std::span<double> result) {
  lookups_.clear();
  if (std::ranges::all_of(operands, &Gaps::empty, &Operand::gaps)) return;
  const std::string_view name = operation.name;
  const bool is_choice = name == "if", zero_decides = name == "*" || name == "&&",
             truth_decides = name == "||";
  lookups_.resize(result.size(), none);
  for (int i = 0; i < std::ssize(result); ++i) {
    const auto is_known = [i](const Operand& operand) { return operand.gaps->at(i) == none; };
    const auto decides = [&](const Operand& operand) {
      return (operand.values[i] == 0 ? zero_decides : truth_decides) && is_known(operand);
    };
    if (is_choice && is_known(operands[0]))
      lookups_[i] = operands[operands[0].values[i] != 0 ? 1 : 2].gaps->at(i);
    else if (const auto gap = std::ranges::find_if_not(operands, is_known); gap == operands.end())
      continue;
    else if (std::ranges::any_of(operands, decides))
      result[i] = truth_decides ? 1 : 0;
    else
      lookups_[i] = gap->gaps->at(i);
  }
  if (std::ranges::count(lookups_, none) == std::ssize(lookups_)) lookups_.clear();
}

void Gaps::add(int lookup, std::span<const double> result) {
  if (std::ranges::count_if(result, [](double value) { return std::isnan(value); }) == 0) return;
  lookups_.resize(result.size(), none);
  for (std::size_t i = 0; i < result.size(); ++i)
    if (std::isnan(result[i]) && lookups_[i] == none) lookups_[i] = lookup;
}

}  // namespace csm::input
