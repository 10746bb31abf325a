// Where the numbers of a CSV file begin, and what its columns are called.
#pragma once

#include "csm/input/csv.h"

namespace csm::input {

/// For a line that is no row of the table.
constexpr const char* title_cure =
    "If this line is a title, start it with '#', or set First line to that of the header or the data";

/// Whatever may be a damaged row of numbers counts as data, so that reading it gives a message.
class CsvHeader {
 public:
  /// Throws InputError if there are no rows of numbers, or the header does not fit them.
  explicit CsvHeader(const Csv& csv);

  /// Places in Csv::rows(): where the data begin, and the first that is certainly no title.
  std::size_t first_row() const { return first_row_; }
  std::size_t first_sure_row() const { return first_sure_row_; }
  std::size_t width() const { return width_; }

  /// The columns that `name` may mean: a heading, with or without its unit, or a number from 1. All lines of
  /// the header count, since a title may pass for one.
  std::vector<std::size_t> matches(const std::string& name) const;
  /// The only one. Throws InputError if there is none, or several.
  std::size_t column(const std::string& name) const;
  /// Empty if it has none.
  std::string heading(std::size_t column) const;
  bool exists() const { return !lines_.empty(); }

 private:
  using Headings = std::vector<std::string>;

  void find_first_sure_row(const Csv& csv);
  /// Returns the place of the row below it, or 0 if there is none.
  std::size_t read_head(const Csv& csv);
  void find_first_row(const Csv& csv, std::size_t below_head);
  void read_commented_head(const Csv& csv, int below_line);
  void refuse_mixed_blanks(const Csv& csv) const;
  /// None unless the row has a text above the last column, and above another.
  Headings headings(const Csv& csv, const Csv::Row& row) const;

  std::string file_;
  std::size_t first_row_ = 0, first_sure_row_ = 0, width_ = 0;
  std::size_t padded_width_ = 0;  ///< with the empty cells at the end of a row
  std::vector<Headings> lines_;   ///< of names, and perhaps of units
};

}  // namespace csm::input
