// The numbers in the chosen columns of a CSV file.
#pragma once

#include <string>
#include <vector>

#include "csm/input/numerals.h"
#include "csm/support/point.h"

namespace csm::input {

struct ColumnChoice {
  std::string arguments = {};  ///< separated by commas; empty for the first column
  std::string value = {};      ///< empty for the last
  std::optional<DecimalMark> mark = {};
  int first_line = 1;  ///< of the header or the data
};

struct TableRow {
  Point arguments;  ///< those that the table does not have are zero
  double value;
  int line;
};

struct TableData {
  std::string file;
  std::vector<std::string> arguments;  ///< their names, for messages
  std::vector<TableRow> rows;
  std::vector<std::string> warnings = {};
};

/// `content` is the decoded text of `file`. Throws InputError, which starts with the file and the line.
TableData read_columns(std::string_view content, const std::string& file, const ColumnChoice& choice);

}  // namespace csm::input
