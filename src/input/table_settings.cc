// The parameters of subsection Table NAME.
#include "csm/input/csv.h"
#include "csm/input/parameters.h"
#include "csm/input/table.h"
#include "csm/input/text.h"

namespace csm::input {
namespace {

/// A formula that calls the table would otherwise be refused first, for a name that is spelt right.
void refuse_misspelt_tables(const Parameters& p) {
  constexpr std::size_t most_slips = 2;
  for (const Assignment& opening : p.sections("")) {
    const std::size_t gap = std::min(opening.section.find_first_of(" \t_-"), opening.section.size());
    const std::string word = lower_case(opening.section.substr(0, gap));
    const bool is_near = word.starts_with("table") || edit_distance(word, "table") <= most_slips;
    if (!is_near || section_id(opening.section).starts_with("table ")) continue;
    const std::string name = gap < opening.section.size() ? trim(opening.section.substr(gap + 1)) : "NAME";
    throw InputError(text(opening.origin, ": unknown subsection '", opening.section,
                          "'; did you mean 'Table ", name, "'?"));
  }
}

std::optional<DecimalMark> read_decimal_mark(Value mark) {
  const int choice = mark.index({"point", "comma", "auto"});
  mark.mean("");
  return mark.text() == "auto" ? std::nullopt : std::optional(static_cast<DecimalMark>(choice));
}

int read_first_line(Value line) {
  const int number = line.integer(1, 1'000'000'000);
  line.mean("");
  return number;
}

std::string read_heading(Value column) {
  column.mean("");
  return column.text();
}

/// What File means is the numbers that are read, so the choice of columns means nothing besides.
std::shared_ptr<const Table> read_table(Parameters& p, const Assignment& opening) {
  const std::string name = section_name(opening.section);
  if (!is_free_table_name(lower_case(name)))
    throw InputError(text(opening.origin, ": a table cannot be called '", name,
                          "'; its name is a letter followed by letters, digits and '_'. In any letter case, "
                          "x, y, z, t, pi and the functions' names are taken"));
  p.enter("Table " + name);
  const ColumnChoice columns{
      .arguments = read_heading(
          p.get("Arguments", "", "One to three columns, by name or number; empty for the first")),
      .value = read_heading(p.get("Value", "", "A column, by name or number; empty for the last")),
      .mark = read_decimal_mark(p.get("Decimal mark", "auto", "auto | point | comma")),
      .first_line =
          read_first_line(p.get("First line", "1", "Of the header or the data; those above are not read"))};
  const bool periodic = p.get("Periodic", "false", "Repeats the first argument's range").flag();
  const auto interpolation =
      p.get("Interpolation", "linear", "linear | cubic, which is smooth and needs a single argument")
          .choice<Interpolation>({"linear", "cubic"});
  Value file = p.get("File", "", "A CSV file");
  p.refuse_unknown(section_id(opening.section));
  const std::filesystem::path path = file.path();
  if (path.empty()) file.refuse("it needs a value");
  try {
    auto table = std::make_shared<const Table>(name, read_columns(read_csv_file(path), path, columns),
                                               interpolation, periodic);
    file.mean(table->fingerprint());
    return table;
  } catch (const InputError& error) {
    file.refuse(error.what());
  }
}

}  // namespace

void Parameters::read_tables(std::vector<std::string>& warnings) {
  refuse_misspelt_tables(*this);
  for (const Assignment& opening : sections("table ")) {
    const std::shared_ptr<const Table> table = read_table(*this, opening);
    names_.tables[lower_case(table->name())] = table;
    warnings.insert(warnings.end(), table->warnings().begin(), table->warnings().end());
    const auto uses = [&](const auto& latest) { return calls(latest.second.value, table->name()); };
    if (std::ranges::none_of(latest_, uses))
      warnings.push_back(text(opening.origin, ": no formula calls the table '", table->name(), "'"));
  }
}

}  // namespace csm::input
