#include "csm/input/numerals.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <set>

#include "csm/input/text.h"

namespace csm::input {
namespace {

constexpr std::string_view decimal_digits = "0123456789";

std::size_t leading_digits(std::string_view cell) {
  return std::ranges::find_if(cell, [](char c) { return c < '0' || c > '9'; }) - cell.begin();
}

/// Moves the digits before the decimal mark from `cell` to `plain`, without what groups them in threes.
void take_whole_part(std::string_view& cell, DecimalMark mark, std::string& plain) {
  const std::size_t first = leading_digits(cell);
  const bool may_group = first >= 1 && first <= 3 && cell[0] != '0' && first < cell.size();
  plain += cell.substr(0, first);
  cell.remove_prefix(first);
  if (!may_group) return;
  const char spacer = cell[0];
  if (spacer != ' ' && spacer != '\'' && spacer != (mark == DecimalMark::point ? ',' : '.')) return;
  // A number with an exponent has no thousands, so 1,234E+00 shows its decimal mark.
  if (cell.find_first_of("eEdD") != std::string_view::npos) return;
  for (; cell.starts_with(spacer) && leading_digits(cell.substr(1)) == 3; cell.remove_prefix(4))
    plain += cell.substr(1, 3);
}

}  // namespace

std::optional<double> read_number(std::string_view cell, DecimalMark mark) {
  std::string plain = cell.starts_with('-') ? "-" : "";
  if (cell.starts_with('-') || cell.starts_with('+')) cell.remove_prefix(1);
  const char decimal = mark == DecimalMark::point ? '.' : ',';
  // "1," is a number and a separator.
  if (cell.empty() || cell.ends_with(',') || (leading_digits(cell) == 0 && cell[0] != decimal))
    return std::nullopt;
  take_whole_part(cell, mark, plain);
  for (const char c : cell) {
    if (c == '.' && c != decimal) return std::nullopt;
    plain += c == decimal ? '.' : c == 'd' || c == 'D' ? 'e' : c;
  }
  double value = 0;
  const auto [end, error] = std::from_chars(plain.data(), plain.data() + plain.size(), value);
  if (end != plain.data() + plain.size()) return std::nullopt;
  if (error != std::errc()) value = std::strtod(plain.c_str(), nullptr);  // zero or infinite
  return std::isfinite(value) ? std::optional(value + 0.0) : std::nullopt;
}

bool is_number(std::string_view cell) {
  return read_number(cell, DecimalMark::point) || read_number(cell, DecimalMark::comma);
}

bool resembles_number(std::string_view cell) {
  static const std::set<std::string> missing{"nan",  "inf", "infinity", "n/a",     "na",
                                             "null", "err", "error",    "missing", "overflow"};
  cell.remove_prefix(std::min(cell.find_first_not_of("+-.,<>~'\" "), cell.size()));
  const bool is_reciprocal_unit = cell.starts_with("1/") && leading_digits(cell.substr(2)) == 0;
  // As in O.5 and l.25. A word before the mark, as in Fig.2, makes it a name.
  const bool is_mistyped = cell.size() > 2 && cell[1] == '.' &&
                           cell.find_first_not_of(decimal_digits, 2) == std::string_view::npos &&
                           std::string_view("OolI").find(cell[0]) != std::string_view::npos;
  return (leading_digits(cell) > 0 && !is_reciprocal_unit) || is_mistyped || is_spreadsheet_error(cell) ||
         missing.contains(lower_case(cell));
}

bool is_spreadsheet_error(std::string_view cell) {
  if (!cell.starts_with('#')) return false;
  const std::size_t end = cell.find_first_not_of("ABCDEFGHIJKLMNOPQRSTUVWXYZ/0", 1);
  return cell == "#N/A" || cell == "#NV" ||
         (end > 1 && end == cell.size() - 1 && (cell[end] == '!' || cell[end] == '?'));
}

}  // namespace csm::input
