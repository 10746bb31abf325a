#include "csm/input/table.h"

#include <bit>
#include <iomanip>
#include <tuple>

#include "csm/input/text.h"
#include "csm/support/random.h"

namespace csm::input {
namespace {

/// Values are the same if they differ by less than this share of the largest: the rounding of six digits.
constexpr double same_value = 1e-5;
/// The same for points that the interpolant cannot tell apart, though they are not quite equal.
constexpr double similar_value = 1e-3;
/// How far past the end of a period a clock may have drifted, in periods, and still be at that end.
constexpr double clock_drift = 1e-9;
/// Differences and slopes of larger numbers could overflow.
constexpr double largest_entry = 1e100;

std::string ten_digits(double value) { return text(std::setprecision(10), value); }

std::string fingerprint_of(const std::vector<TableRow>& rows, int arity) {
  const auto bits = [](double value) { return std::bit_cast<std::uint64_t>(value); };
  double hash = arity;
  for (const auto& [x, value, line] : rows)
    hash = uniform_hash(bits(hash), bits(x[0]), bits(x[1]), bits(x[2]), bits(value));
  return text(std::hex, bits(hash));
}

double largest_value(const std::vector<TableRow>& rows) {
  double largest = 0;
  for (const TableRow& row : rows) largest = std::max(largest, std::abs(row.value));
  return largest;
}

}  // namespace

Table::Table(std::string name, TableData data, Interpolation interpolation, bool periodic)
    : name_(std::move(name)),
      file_(std::move(data.file)),
      arguments_(std::move(data.arguments)),
      warnings_(std::move(data.warnings)),
      periodic_(periodic) {
  std::vector<TableRow>& rows = data.rows;
  for (const TableRow& row : rows) {
    if (std::max(norm(row.arguments), std::abs(row.value)) > largest_entry)
      throw InputError(text(file_, ":", row.line, ": a table's numbers may be as large as ", largest_entry));
    bounds_.include(row.arguments);
  }
  const double largest = largest_value(rows);
  sort_and_merge(rows, same_value * largest);
  if (rows.size() < 2)
    throw InputError(file_ + ": a table needs at least two rows with different arguments; is it cut short?");
  if (periodic && bounds_.extent()[0] == 0)
    throw InputError(text(file_, ": ", arguments_[0], " has only one value, so there is no period"));
  if (interpolation == Interpolation::cubic && arity() > 1)
    throw InputError(
        text(file_, ": Interpolation = cubic is for one argument, and this table has ", arity()));
  fingerprint_ = fingerprint_of(rows, arity());
  const bool closed = periodic && std::abs(rows.back().value - rows.front().value) <= same_value * largest;
  try {
    interpolant_ = interpolation == Interpolation::cubic ? Interpolant::cubic(rows, closed)
                                                         : Interpolant::linear(rows, arity());
  } catch (const InputError& error) {
    throw InputError(file_ + ": " + error.what());
  }
  if (interpolant_.omits_rows()) require_through(rows, similar_value * largest);
  if (periodic) warn_of_jump(rows, same_value * largest);
}

void Table::sort_and_merge(std::vector<TableRow>& rows, double allowance) const {
  std::ranges::stable_sort(rows, {}, [](const TableRow& row) { return std::tie(row.arguments, row.value); });
  const auto repeats = [](const TableRow& a, const TableRow& b) { return a.arguments == b.arguments; };
  const auto contradicts = [&](const TableRow& a, const TableRow& b) {
    return repeats(a, b) && b.value - a.value > allowance;
  };
  if (const auto clash = std::ranges::adjacent_find(rows, contradicts); clash != rows.end()) {
    const auto [first, second] = std::ranges::minmax(clash[0], clash[1], {}, &TableRow::line);
    throw InputError(text(file_, ":", second.line, ": ", shown(second.arguments), " is ",
                          ten_digits(second.value), " here, but ", ten_digits(first.value), " on line ",
                          first.line,
                          "; remove one, add the column that tells them apart to Arguments, or for a jump "
                          "move one a little"));
  }
  rows.erase(std::unique(rows.begin(), rows.end(), repeats), rows.end());
}

void Table::require_through(const std::vector<TableRow>& rows, double allowance) const {
  for (const TableRow& row : rows)
    if (!(std::abs(interpolant_(row.arguments, {}).value_or(NAN) - row.value) <= allowance))
      throw InputError(text(file_, ":", row.line, ": ", shown(row.arguments), " is ", ten_digits(row.value),
                            " here, but a row at nearly the same point has another value; remove one"));
}

void Table::warn_of_jump(const std::vector<TableRow>& rows, double allowance) {
  for (const auto& [x, value, line] : rows) {
    if (x[0] != bounds_.low[0]) return;
    const double last = interpolant_({bounds_.high[0], x[1], x[2]}, {}).value_or(value);
    if (std::abs(last - value) <= allowance) continue;
    warnings_.push_back(text(file_, ":", line, ": the period starts at ", value, " but ends at ", last,
                             ", so the function jumps after every ", bounds_.extent()[0], " of ",
                             arguments_[0], "; if that is not meant, repeat the first value in a last row"));
    return;
  }
}

std::optional<double> Table::operator()(Point x, const Orders& orders) const {
  if (const double period = bounds_.extent()[0], periods = (x[0] - bounds_.low[0]) / period;
      periodic_ && (periods < -clock_drift || periods > 1))
    x[0] -= period * (std::ceil(periods - clock_drift) - 1);
  return interpolant_(x, orders);
}

bool Table::covers(int argument, double value) const {
  return (periodic_ && argument == 0) ||
         is_within(value, bounds_.low[argument], bounds_.high[argument], axis_allowance);
}

std::string Table::shown(const Point& x) const {
  std::vector<std::string> numbers(arity());
  std::transform(x.begin(), x.begin() + arity(), numbers.begin(), ten_digits);
  return name_ + "(" + join(numbers, ", ") + ")";
}

std::string Table::why_none(const Point& x) const {
  std::vector<std::string> ranges(arity());
  for (int a = 0; a < arity(); ++a)
    ranges[a] =
        text(arguments_[a], " from ", ten_digits(bounds_.low[a]), " to ", ten_digits(bounds_.high[a]));
  return text(
      shown(x), beyond_table, file_, " has ", join(ranges, ", "),
      arity() > 1
          ? text(", and in space reaches ", 100 * hull_allowance, "% of that beyond the hull of its points")
          : "",
      ". Add rows, guard the call with if(), or bound the argument with min() and max()",
      arity() == 1 ? "; or set Periodic = true" : "",
      ". After that, a run that has begun cannot be resumed, but a new one can start from its checkpoint");
}

}  // namespace csm::input
