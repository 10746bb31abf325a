// The rows and cells of a CSV file, in whatever dialect it has.
#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

namespace csm::input {

/// The text of a table's file. Throws InputError if it is too large, or a workbook.
std::string read_csv_file(const std::filesystem::path& file);

/// Trimmed, and without the quotes around them.
using CsvCells = std::vector<std::string_view>;

/// Without the empty cells at the end.
std::size_t filled_width(const CsvCells& cells);
std::size_t count_numbers(const CsvCells& cells);

class Csv {
 public:
  struct Row {
    int line;
    std::string_view text;
  };
  /// As a separator, it stands for any run of spaces and tabs.
  static constexpr char blanks = ' ';

  /// `content` is decoded, and must outlive this. `name` starts every message. What stands above `first_line`
  /// is not read.
  Csv(std::string_view content, std::string name, int first_line);

  /// Without comments and empty rows.
  const std::vector<Row>& rows() const { return rows_; }
  /// Without the signs that start them.
  const std::vector<Row>& comments() const { return comments_; }
  /// The last rows, which show the shape of the data however long the title is.
  std::vector<Row> sample() const;
  char separator() const { return separator_; }
  /// Whether a line sep= gives it.
  bool names_separator() const { return names_separator_; }
  /// Whether a line end follows the last row.
  bool is_closed() const { return is_closed_; }

  CsvCells cells(const Row& row) const;
  const std::string& name() const { return name_; }
  /// "file:line"
  std::string where(const Row& row) const;

 private:
  void add(const Row& row);
  char likeliest_separator() const;

  std::string name_;
  std::vector<Row> rows_, comments_;
  char separator_ = 0;
  bool names_separator_ = false, is_closed_ = true;
};

}  // namespace csm::input
