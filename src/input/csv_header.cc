#include "csm/input/csv_header.h"

#include <algorithm>
#include <boost/algorithm/string/replace.hpp>
#include <map>
#include <set>
#include <span>

#include "csm/input/numerals.h"
#include "csm/input/text.h"
#include "csm/support/error.h"

namespace csm::input {
namespace {

/// Names, units and a description.
constexpr std::size_t most_header_lines = 3;
constexpr std::size_t most_listed_headings = 20;

std::string plain_heading(std::string_view cell) {
  std::string heading = unquote(std::string(cell));
  boost::replace_all(heading, "\"\"", "\"");
  std::ranges::replace(heading, '\n', ' ');
  return heading;
}

/// Q from "Q [ml/s]", "Q (ml/s)", "Q / ml/s", "Q, ml/s" or "Q in ml/s".
std::string without_unit(const std::string& heading) {
  return trim(heading.substr(0, std::min(heading.find_first_of("[({/,", 1), heading.find(" in "))));
}

/// Where blanks separate the cells, they have also cut "Q [m3 s-1]" into three.
void rejoin_units(std::vector<std::string>& words) {
  const auto opens = [](const std::string& word) { return word.starts_with('[') || word.starts_with('('); };
  const auto is_unclosed = [](const std::string& word) {
    const std::size_t last = word.find_last_of("[]()");
    return last != std::string::npos && (word[last] == '[' || word[last] == '(');
  };
  std::vector<std::string> joined;
  for (const std::string& word : words)
    if (!joined.empty() && (is_unclosed(joined.back()) || (opens(word) && !opens(joined.back()))))
      joined.back() += " " + word;
    else
      joined.push_back(word);
  words = joined;
}

/// A sentence with a number in it has too many words to be a row that blanks separate.
bool may_be_data(const Csv& csv, const CsvCells& cells, std::size_t width) {
  const std::size_t numbers = std::ranges::count_if(cells, resembles_number);
  const bool is_sentence = csv.separator() == Csv::blanks && cells.size() > width + 1 &&
                           2 * numbers < cells.size() && !resembles_number(cells[0]);
  return numbers > 0 && !is_sentence;
}

/// Headings such as "error" and "10 Hz" resemble numbers, so they need a plain name beside them, above a
/// number of the `data`. The unit 1 needs two, since one may be a damaged number.
bool are_names(const std::vector<std::string>& line, const CsvCells& data) {
  if (std::ranges::none_of(line, resembles_number)) return true;
  int plain = 0;
  for (std::size_t i = 0; i < std::min(line.size(), data.size()); ++i)
    if (!line[i].empty() && !resembles_number(line[i]) && is_number(data[i])) ++plain;
  const auto is_datum = [&](const std::string& cell) {
    return is_number(cell) && (cell != "1" || plain < 2);
  };
  return plain > 0 && std::ranges::none_of(line, is_datum);
}

/// The closest spelling holds, so that t and T may be two columns.
std::set<std::size_t> closest_headings(const std::vector<std::string>& line, const std::string& name) {
  using Spelling = std::string (*)(const std::string&);
  const Spelling as_written = [](const std::string& words) { return words; };
  const Spelling loosely = [](const std::string& words) { return canonical(words); };
  std::set<std::size_t> found;
  for (const Spelling spelling : {as_written, loosely})
    for (const Spelling part : {as_written, without_unit}) {
      for (std::size_t column = 0; column < line.size(); ++column)
        if (spelling(part(line[column])) == spelling(name)) found.insert(column);
      if (!found.empty()) return found;
    }
  return found;
}

bool is_underline(const Csv::Row& row) { return row.text.find_first_not_of("-=_+| \t") == std::string::npos; }

}  // namespace

CsvHeader::CsvHeader(const Csv& csv) : file_(csv.name()) {
  find_first_sure_row(csv);
  const std::size_t below_head = read_head(csv);
  find_first_row(csv, below_head);
  read_commented_head(csv, exists() ? csv.rows()[below_head - 1].line : 0);
  if (csv.separator() == '\t' && !csv.names_separator()) refuse_mixed_blanks(csv);
}

/// It has the commonest shape of a row with numbers, or else nothing but numbers.
void CsvHeader::find_first_sure_row(const Csv& csv) {
  using Shape = std::pair<std::size_t, std::size_t>;
  const auto shape_of = [](const CsvCells& cells) {
    return Shape(filled_width(cells), count_numbers(cells));
  };
  std::map<Shape, int> counts;
  Shape usual;
  for (const Csv::Row& row : csv.sample()) {
    const CsvCells cells = csv.cells(row);
    const Shape shape = shape_of(cells);
    if (shape.second < 2 || ++counts[shape] < counts[usual]) continue;
    usual = shape;
    padded_width_ = cells.size();
  }
  if (counts.empty())
    throw InputError(
        text(csv.rows().empty() ? file_ : csv.where(csv.rows().back()),
             ": no row of the table has two numbers; it needs a column for each argument and one "
             "for the value, separated by commas, semicolons, tabs or blanks, and with no units "
             "in the cells"));
  width_ = usual.first;
  const auto is_sure = [&](const Csv::Row& row) {
    const Shape shape = shape_of(csv.cells(row));
    return shape == usual || (shape.second >= 2 && shape.second == shape.first);
  };
  first_sure_row_ = std::ranges::find_if(csv.rows(), is_sure) - csv.rows().begin();
}

std::size_t CsvHeader::read_head(const Csv& csv) {
  std::size_t below = 0;
  for (std::size_t i = 0; i < first_sure_row_; ++i)
    if (Headings line = headings(csv, csv.rows()[i]); !line.empty()) {
      if (i != below) lines_.clear();
      if (lines_.size() == most_header_lines) lines_.erase(lines_.begin());
      lines_.push_back(std::move(line));
      below = i + 1;
    }
  for (const Headings& line : lines_) width_ = std::max(width_, line.size());
  return below;
}

void CsvHeader::find_first_row(const Csv& csv, std::size_t below_head) {
  const std::vector<Csv::Row>& rows = csv.rows();
  const auto starts_data = [&](const Csv::Row& row) {
    const CsvCells cells = csv.cells(row);
    if (is_underline(row)) return false;
    if (may_be_data(csv, cells, width_)) return true;
    // Below a header there may be units for some of the columns, but no title.
    if (exists() && cells.size() < width_ && csv.separator() != Csv::blanks) return true;
    const std::size_t names = filled_width(cells);
    if (!exists() && names > 1 && (names < width_ || csv.separator() != Csv::blanks))
      throw InputError(text(csv.where(row), ": this header has ", names, " cells, but line ",
                            rows[first_sure_row_].line, " has ", width_,
                            "; put quotes around cells that hold the separator, such as numbers with a "
                            "decimal comma. ",
                            title_cure));
    return false;
  };
  first_row_ =
      std::find_if(rows.begin() + below_head, rows.begin() + first_sure_row_, starts_data) - rows.begin();
}

/// Many programs write their header as the last comments above the data, perhaps below a plain title.
void CsvHeader::read_commented_head(const Csv& csv, int below_line) {
  std::vector<Headings> found;
  for (auto comment = csv.comments().rbegin(); comment != csv.comments().rend(); ++comment) {
    if (comment->line < below_line || comment->line > csv.rows()[first_row_].line) continue;
    const Headings line = headings(csv, *comment);
    if (!found.empty() && (line.empty() || found.size() == most_header_lines)) break;
    if (line.size() == width_) found.push_back(line);
  }
  lines_.insert(lines_.end(), found.rbegin(), found.rend());
}

/// Between tabs, "1 100.5" is surely one number only if its column has a plain one too, or a name of one
/// word.
void CsvHeader::refuse_mixed_blanks(const Csv& csv) const {
  const std::span rows = std::span(csv.rows()).subspan(first_row_);
  for (std::size_t column = 0; column < width_; ++column) {
    const auto may_be_two = [&](const Csv::Row& row) {
      const CsvCells cells = csv.cells(row);
      return column < cells.size() && is_number(cells[column]) &&
             cells[column].find(' ') != std::string::npos && row.text.find('"') == std::string::npos;
    };
    if (split(without_unit(heading(column)), " ").size() != 1 && std::ranges::all_of(rows, may_be_two))
      throw InputError(text(csv.where(rows[0]), ": '", csv.cells(rows[0])[column],
                            "' may be one number or two; separate the cells by tabs alone, or if the blank "
                            "sets off thousands, put the line sep=\\t above the table"));
  }
}

CsvHeader::Headings CsvHeader::headings(const Csv& csv, const Csv::Row& row) const {
  CsvCells cells = csv.cells(row);
  cells.resize(filled_width(cells));
  Headings line(cells.size());
  std::ranges::transform(cells, line.begin(), plain_heading);
  if (csv.separator() == Csv::blanks) rejoin_units(line);
  const bool fits = line.size() >= width_ && line.size() <= std::max(width_, padded_width_) &&
                    line.size() - std::ranges::count(line, "") >= 2;
  const CsvCells data = csv.cells(csv.rows()[first_sure_row_]);
  return fits && !is_underline(row) && are_names(line, data) ? line : Headings();
}

std::vector<std::size_t> CsvHeader::matches(const std::string& name) const {
  if (canonical(name).empty()) return {};
  for (std::size_t column = 0; column < width_; ++column)
    if (name == std::to_string(column + 1)) return {column};
  std::set<std::size_t> found;
  for (const Headings& line : lines_) found.merge(closest_headings(line, name));
  return {found.begin(), found.end()};
}

std::size_t CsvHeader::column(const std::string& name) const {
  const std::vector<std::size_t> found = matches(name);
  if (found.size() == 1) return found[0];
  if (!found.empty())
    throw InputError(
        text(file_, ": '", name, "' may be column ", found[0] + 1, " or ", found[1] + 1,
             "; give the column's number",
             lines_.size() > 1 ? ", or if a title stands above the header, set First line" : ""));
  if (!exists())
    throw InputError(text(file_, ": there is no column '", name,
                          "', and no header with a name for each of the ", width_,
                          " columns; give the column's number, from 1"));
  Headings all(width_);
  for (std::size_t column = 0; column < width_; ++column) all[column] = heading(column);
  Headings bare(width_);
  std::ranges::transform(all, bare.begin(), without_unit);
  const std::string hint = nearest(without_unit(name), bare);
  all.resize(std::min(width_, most_listed_headings));
  throw InputError(text(file_, ": there is no column '", name, "'; did you mean '", hint, "'? The ", width_,
                        " columns are '", join(all, "', '"), all.size() < width_ ? "' and so on" : "'"));
}

std::string CsvHeader::heading(std::size_t column) const {
  return exists() && column < lines_.front().size() ? lines_.front()[column] : "";
}

}  // namespace csm::input
