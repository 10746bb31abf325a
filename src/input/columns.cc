#include "csm/input/columns.h"

#include <algorithm>
#include <numeric>
#include <set>
#include <span>

#include "csm/input/csv_header.h"
#include "csm/input/text.h"

namespace csm::input {
namespace {

constexpr std::size_t longest_shown_cell = 40;
/// So many rows with so many decimals each show that a program wrote them in a fixed format.
constexpr std::size_t rows_of_a_format = 4, decimals_of_a_format = 2;

std::string shown_cell(std::string_view cell) {
  return text("'", cell.substr(0, longest_shown_cell), cell.size() > longest_shown_cell ? "...'" : "'");
}

/// With the exponent, if there is one.
std::size_t signs_after_mark(std::string_view cell) {
  const std::size_t mark = cell.find_last_of(".,");
  return mark == std::string_view::npos ? 0 : cell.size() - mark - 1;
}

class ColumnReader {
 public:
  ColumnReader(const Csv& csv, const ColumnChoice& choice)
      : csv_(csv), header_(csv), rows_(std::span(csv.rows()).subspan(header_.first_row())) {
    choose_columns(choice);
    mark_ = choice.mark ? choice.mark : shown_mark(columns_);
    if (mark_) return;
    std::vector<std::size_t> all(header_.width());
    std::iota(all.begin(), all.end(), 0);
    mark_ = shown_mark(all);
  }

  TableData read() const {
    TableData data{csv_.name(), std::vector<std::string>(columns_.size() - 1), {}};
    for (std::size_t i = 0; i < data.arguments.size(); ++i) data.arguments[i] = label(columns_[i]);
    data.rows.reserve(rows_.size());
    for (const Csv::Row& row : rows_) data.rows.push_back(read_row(row));
    if (may_start_with_column_numbers())
      data.warnings.push_back(text(
          csv_.where(rows_[0]), ": ", shown_cell(rows_[0].text),
          " is read as a row. If it is a header, as pandas writes it, set First line = ", rows_[0].line + 1,
          "; if not, write its 0 as 0e0, or name the columns above it"));
    if (may_end_within_a_number()) {
      refuse_short_last_number();
      data.warnings.push_back(csv_.where(rows_.back()) +
                              ": the last line has no line end; add one if the file is not cut short");
    }
    return data;
  }

 private:
  void choose_columns(const ColumnChoice& choice) {
    const auto refuse = [&](const std::string& cause) { throw InputError(csv_.name() + ": " + cause); };
    // A heading may itself hold a comma.
    if (!header_.matches(choice.arguments).empty())
      columns_ = {header_.column(choice.arguments)};
    else
      for (const std::string& name : split(choice.arguments, ",;"))
        columns_.push_back(header_.column(unquote(name)));
    if (columns_.size() > Point().size())
      refuse(text("Arguments names ", columns_.size(), " columns, and a table may have one to three"));
    if (columns_.empty() && header_.exists() && header_.heading(0).empty())
      refuse("the first column has no name, so it may only count the rows; set Arguments");
    if (columns_.empty()) columns_ = {0};
    columns_.push_back(choice.value.empty() ? header_.width() - 1 : header_.column(choice.value));
    for (const std::size_t column : columns_)
      if (std::ranges::count(columns_, column) > 1)
        refuse(label(column) + " is taken twice; set Arguments and Value to different columns");
  }

  /// The mark of the first number in these columns that can be read in only one way.
  std::optional<DecimalMark> shown_mark(const std::vector<std::size_t>& columns) const {
    // What writes 1.234 for a thousand and more does not separate its cells in these ways.
    const bool prefers_point = csv_.separator() == ',' || csv_.separator() == Csv::blanks;
    bool has_point = false;
    for (const Csv::Row& row : rows_) {
      if (row.text.find_first_of(".,") == std::string_view::npos) continue;
      const CsvCells cells = csv_.cells(row);
      for (const std::size_t column : columns) {
        if (column >= cells.size()) continue;
        const bool by_point = read_number(cells[column], DecimalMark::point).has_value();
        if (by_point != read_number(cells[column], DecimalMark::comma).has_value())
          return by_point ? DecimalMark::point : DecimalMark::comma;
        has_point = has_point || (by_point && cells[column].find('.') != std::string_view::npos);
      }
    }
    return has_point && prefers_point ? std::optional(DecimalMark::point) : std::nullopt;
  }

  TableRow read_row(const Csv::Row& row) const {
    const CsvCells cells = csv_.cells(row);
    if (cells.size() < header_.width())
      refuse(row, text(shown_cell(row.text), " has ", cells.size(), " of the table's ", header_.width(),
                       " cells; it is cut short, or is no row of the table"));
    // An empty cell sets off a note.
    if (filled_width(cells) > header_.width() && !cells[header_.width()].empty())
      refuse(
          row,
          text(
              shown_cell(row.text), " has ", filled_width(cells), " cells, and the table ", header_.width(),
              " columns; put quotes around a cell that holds the separator, or an empty cell before a note"));
    TableRow result{{}, 0, row.line};
    for (std::size_t i = 0; i < columns_.size(); ++i)
      (i + 1 < columns_.size() ? result.arguments[i] : result.value) =
          number(row, cells[columns_[i]], columns_[i]);
    return result;
  }

  double number(const Csv::Row& row, std::string_view cell, std::size_t column) const {
    const std::optional<double> value = read_number(cell, mark_.value_or(DecimalMark::point));
    if (value && (mark_ || value == read_number(cell, DecimalMark::comma))) return *value;
    if (cell.empty()) refuse(row, "the cell of " + label(column) + " is empty; fill it, or remove the row");
    const std::string start = shown_cell(cell) + " in " + label(column);
    if (!is_number(cell)) refuse(row, start + " is not a finite number");
    if (mark_)
      refuse(row, text(start, " does not have the table's decimal mark, the ",
                       mark_ == DecimalMark::point ? "point" : "comma"));
    refuse(row, start +
                    " is ambiguous: its mark may set off decimals or thousands, and no other number tells; "
                    "set Decimal mark = point or comma");
  }

  /// 0,1,2 above rows with decimals. An index column has no heading.
  bool may_start_with_column_numbers() const {
    CsvCells cells = csv_.cells(rows_[0]);
    std::erase(cells, "");
    for (std::size_t i = 0; i < cells.size(); ++i)
      if (cells[i] != std::to_string(i)) return false;
    const auto has_decimals = [&](const Csv::Row& row) {
      return std::ranges::any_of(csv_.cells(row), signs_after_mark);
    };
    return !header_.exists() && std::ranges::any_of(rows_, has_decimals);
  }

  bool may_end_within_a_number() const {
    return !csv_.is_closed() && !rows_.back().text.ends_with('"') &&
           std::ranges::count(columns_, csv_.cells(rows_.back()).size() - 1) > 0;
  }

  void refuse_short_last_number() const {
    if (rows_.size() <= rows_of_a_format) return;
    const CsvCells last = csv_.cells(rows_.back());
    std::set<std::size_t> lengths;
    for (const Csv::Row& row : rows_.first(rows_.size() - 1))
      lengths.insert(signs_after_mark(csv_.cells(row)[last.size() - 1]));
    const std::size_t usual = *lengths.begin();
    if (lengths.size() == 1 && usual >= decimals_of_a_format && signs_after_mark(last.back()) < usual)
      refuse(rows_.back(), "the file seems cut short: " + shown_cell(last.back()) +
                               " has fewer digits than the numbers above it, and no line end. If it is "
                               "whole, add the line end");
  }

  std::string label(std::size_t column) const {
    const std::string heading = header_.heading(column);
    return heading.empty() ? text("column ", column + 1) : shown_cell(heading);
  }

  [[noreturn]] void refuse(const Csv::Row& row, const std::string& cause) const {
    const bool may_be_title = row.line < csv_.rows()[header_.first_sure_row()].line;
    throw InputError(text(csv_.where(row), ": ", cause, may_be_title ? text(". ", title_cure) : ""));
  }

  const Csv& csv_;
  CsvHeader header_;
  std::span<const Csv::Row> rows_;
  std::vector<std::size_t> columns_;  ///< the arguments, then the value
  std::optional<DecimalMark> mark_;
};

}  // namespace

TableData read_columns(std::string_view content, const std::string& file, const ColumnChoice& choice) {
  const Csv csv(content, file, choice.first_line);
  return ColumnReader(csv, choice).read();
}

}  // namespace csm::input
