#include "csm/input/csv.h"

#include <algorithm>

#include "csm/input/numerals.h"
#include "csm/input/text.h"
#include "csm/support/error.h"

namespace csm::input {
namespace {

constexpr std::uintmax_t megabyte = 1'000'000, largest_csv = 100 * megabyte;
constexpr std::size_t most_csv_lines = 2'000'000, sampled_rows = 100;
/// Of a heading that a spreadsheet has wrapped.
constexpr int most_lines_in_cell = 4;
constexpr std::size_t nowhere = std::string_view::npos;
constexpr std::string_view blank_signs = " \t";
/// The first holds where two fit equally well.
constexpr std::string_view separators = "\t;|, ";

bool is_among(char c, std::string_view signs) { return signs.find(c) != nowhere; }

std::string_view trimmed(std::string_view cell) {
  while (!cell.empty() && (cell.front() == ' ' || cell.front() == '\t')) cell.remove_prefix(1);
  while (!cell.empty() && (cell.back() == ' ' || cell.back() == '\t')) cell.remove_suffix(1);
  return cell;
}

/// The place of the quote that closes the one at `open`. Doubled quotes stand for themselves.
std::size_t closing_quote(std::string_view row, std::size_t open) {
  std::size_t at = row.find('"', open + 1);
  while (at != nowhere && row.substr(at + 1).starts_with('"')) at = row.find('"', at + 2);
  return at;
}

bool ends_within_quotes(std::string_view row) {
  for (std::size_t at = row.find('"'); at != nowhere; at = row.find('"', at + 1)) {
    if (at > 0 && !is_among(row[at - 1], separators)) continue;  // as in 5" pipe
    at = closing_quote(row, at);
    if (at == nowhere) return true;
  }
  return false;
}

/// The first line of `rest`, and the next ones too if a quoted cell goes on there. A stray quote joins none,
/// lest it hide rows of numbers.
std::string_view first_row(std::string_view rest) {
  const std::string_view line = rest.substr(0, rest.find('\n'));
  if (!ends_within_quotes(line)) return line;
  std::string_view row = line;
  for (int lines = 1; lines < most_lines_in_cell && row.size() < rest.size(); ++lines) {
    if (resembles_number(rest.substr(row.size() + 1, 3))) break;
    row = rest.substr(0, rest.find('\n', row.size() + 1));
    if (!ends_within_quotes(row)) return row;
  }
  return line;
}

/// A row may also start with '#' because its first cell holds an error, or was too narrow for its number.
bool is_comment(std::string_view row) {
  if (!row.starts_with('#')) return row.starts_with('%') || row.starts_with("//");
  const std::string_view first = row.substr(0, row.find_first_of(separators));
  const bool is_overflow = first.size() > 2 && first.find_first_not_of('#') == nowhere &&
                           first.size() < row.size() && resembles_number(row.substr(first.size() + 1));
  return !is_spreadsheet_error(first) && !is_overflow;
}

CsvCells split_row(std::string_view row, char separator) {
  const bool by_blanks = separator == Csv::blanks;
  const auto is_separator = [&](char c) { return c == separator || (by_blanks && c == '\t'); };
  if (by_blanks) row = trimmed(row);
  CsvCells cells;
  while (true) {
    row.remove_prefix(std::min(row.find_first_not_of(separator == '\t' ? " " : blank_signs), row.size()));
    const std::size_t close = row.starts_with('"') ? closing_quote(row, 0) : nowhere;
    const std::size_t end =
        std::find_if(row.begin() + (close == nowhere ? 0 : close), row.end(), is_separator) - row.begin();
    const std::string_view cell = trimmed(row.substr(0, end));
    const bool is_quoted = close != nowhere && close + 1 == cell.size();
    cells.push_back(is_quoted ? trimmed(cell.substr(1, close - 1)) : cell);
    if (end == row.size()) return cells;
    row.remove_prefix(end + 1);
  }
}

/// How much of the row's text is numbers if `separator` divides it; none unless there are two. The wrong
/// separator leaves scraps, as the 0 and the 4 of "0,5 123,4".
std::size_t length_of_numbers(std::string_view row, char separator) {
  CsvCells cells = split_row(row, separator);
  const bool blanks_may_group = separator != ',' || is_among('"', row);
  std::erase_if(cells,
                [&](auto cell) { return !is_number(cell) || (!blanks_may_group && is_among(' ', cell)); });
  std::size_t length = 0;
  for (const std::string_view cell : cells) length += cell.size();
  return cells.size() < 2 ? 0 : length;
}

}  // namespace

std::string read_csv_file(const std::filesystem::path& file) {
  std::error_code unknown;
  const std::string name = file.string();
  if (std::filesystem::is_fifo(file, unknown))
    throw InputError(name + ": a pipe can be read only once; save the table in a file");
  if (const std::uintmax_t size = std::filesystem::file_size(file, unknown); !unknown && size > largest_csv)
    throw InputError(text(name, ": it has ", (size + megabyte - 1) / megabyte, " MB, and a table may have ",
                          largest_csv / megabyte, " MB; leave out rows or columns"));
  const std::string bytes = read_file(file, "cannot read");
  if (bytes.starts_with("PK\x03\x04") || bytes.starts_with("\xD0\xCF\x11\xE0"))
    throw InputError(name + ": this is a workbook (.xlsx, .xls, .ods) or an archive; save the sheet as CSV");
  if (bytes.starts_with("\x1F\x8B"))
    throw InputError(name + ": this file is compressed; unpack it with gunzip");
  return decode(bytes, name);
}

std::size_t filled_width(const CsvCells& cells) {
  return cells.rend() - std::find_if(cells.rbegin(), cells.rend(), [](auto cell) { return !cell.empty(); });
}

std::size_t count_numbers(const CsvCells& cells) { return std::ranges::count_if(cells, is_number); }

Csv::Csv(std::string_view content, std::string name, int first_line) : name_(std::move(name)) {
  const char* const end = content.data() + content.size();
  for (int line = 1; !content.empty(); ++line) {
    const std::string_view row =
        line < first_line ? content.substr(0, content.find('\n')) : first_row(content);
    if (line >= first_line) add({line, row});
    line += static_cast<int>(std::ranges::count(row, '\n'));
    content.remove_prefix(std::min(row.size() + 1, content.size()));
  }
  if (rows_.empty() && first_line > 1)
    throw InputError(text(name_, ": it has no rows from First line = ", first_line, " on"));
  is_closed_ = rows_.empty() || rows_.back().text.data() + rows_.back().text.size() != end;
  names_separator_ = separator_ != 0;
  if (!names_separator_) separator_ = likeliest_separator();
}

void Csv::add(const Row& row) {
  if (row.text.find_first_not_of(" \t;|,\"") == nowhere) return;
  if (rows_.size() + comments_.size() >= most_csv_lines)
    throw InputError(text(where(row), ": a table may have ", most_csv_lines, " lines; leave some out"));
  // A spreadsheet puts quotes around a comment that holds its separator.
  std::string_view start = row.text.substr(row.text.find_first_not_of(blank_signs));
  if (start.starts_with("\"# ") || start.starts_with("\"sep=")) start.remove_prefix(1);
  if (rows_.empty() && start.size() > 4 && lower_case(start.substr(0, 4)) == "sep=")
    separator_ = start.substr(4).starts_with("\\t") ? '\t' : start[4];
  else if (is_comment(start))
    comments_.push_back({row.line, start.substr(std::min(start.find_first_not_of("#%/"), start.size()))});
  else
    rows_.push_back(row);
}

std::vector<Csv::Row> Csv::sample() const {
  return {rows_.end() - std::min(rows_.size(), sampled_rows), rows_.end()};
}

char Csv::likeliest_separator() const {
  return std::ranges::max(separators, {}, [rows = sample()](char separator) {
    std::size_t fit = 0;
    for (const Row& row : rows) fit += length_of_numbers(row.text, separator);
    return fit;
  });
}

CsvCells Csv::cells(const Row& row) const { return split_row(row.text, separator_); }

std::string Csv::where(const Row& row) const { return text(name_, ":", row.line); }

}  // namespace csm::input
