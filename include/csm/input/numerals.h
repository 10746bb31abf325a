// Numbers as spreadsheets and instruments write them.
#pragma once

#include <optional>
#include <string_view>

namespace csm::input {

enum class DecimalMark { point, comma };

/// The finite number that is the whole of `cell`. The other mark, a blank or an apostrophe may group
/// thousands.
std::optional<double> read_number(std::string_view cell, DecimalMark mark);

/// With either mark.
bool is_number(std::string_view cell);

/// Whether it is a number, the wreck of one, or what programs write for a missing one. No name or unit is.
bool resembles_number(std::string_view cell);

/// Such as #DIV/0! and #N/A.
bool is_spreadsheet_error(std::string_view cell);

}  // namespace csm::input
