#include "csm/input/parameter_file.h"

#include <algorithm>
#include <boost/algorithm/string/replace.hpp>
#include <map>

#include "csm/input/text.h"
#include "csm/support/error.h"

namespace csm::input {
namespace {

namespace fs = std::filesystem;

/// Bounds the work when files include each other many times over without a cycle.
constexpr int most_includes = 1000;

struct Line {
  int number;
  std::string content;
};

/// A '#' within quotes or after a backslash starts none.
std::string without_comment(const std::string& line) {
  std::string kept;
  for (std::size_t at = 0, quoted_until = 0; at < line.size(); ++at) {
    if (at >= quoted_until) quoted_until = end_of_quotation(line, at);
    if (line[at] == '#' && kept.ends_with('\\'))
      kept.pop_back();
    else if (line[at] == '#' && at >= quoted_until)
      break;
    kept += line[at];
  }
  return kept;
}

/// The non-blank lines, without comments, and joined where a backslash continues them.
std::vector<Line> logical_lines(const std::string& content) {
  std::vector<Line> lines;
  std::istringstream stream(content);
  bool continued = false;
  int number = 0;
  for (std::string line; std::getline(stream, line);) {
    ++number;
    line = trim(without_comment(line));
    if (!continued) lines.push_back({number, ""});
    continued = line.ends_with('\\');
    lines.back().content += continued ? line.substr(0, line.size() - 1) : line;
  }
  std::erase_if(lines, [](const Line& line) { return trim(line.content).empty(); });
  return lines;
}

class Reader {
 public:
  void read(const fs::path& file, const std::string& outer_section, const std::string& included_from) {
    const std::string bytes = read_file(
        file, included_from.empty() ? "cannot read the parameter file" : included_from + ": cannot include");
    std::error_code ignored;
    const fs::path identity = fs::weakly_canonical(file, ignored);
    if (std::find(open_.begin(), open_.end(), identity) != open_.end())
      throw InputError(text(included_from, ": '", file.string(),
                            "' includes itself, directly or through other files; remove this include"));
    if (++files_ > most_includes)
      throw InputError(text(included_from, ": more than ", most_includes, " includes"));
    open_.push_back(identity);
    File state{file, outer_section, "", {}};
    for (const Line& line : logical_lines(decode(bytes, file.string()))) interpret(line, state);
    if (!state.opened_at.empty())
      throw InputError(text(state.opened_at, ": subsection '", state.section,
                            "' has no 'end'; add one, or check whether the file is cut short"));
    open_.pop_back();
  }

  std::vector<Assignment> assignments;

 private:
  struct File {
    fs::path path;
    std::string section;
    std::string opened_at;
    std::map<std::string, int> line_of_key;
  };

  void interpret(const Line& line, File& file) {
    const std::string origin = text(file.path.string(), ":", line.number);
    const std::size_t gap = std::min(line.content.find_first_of(" \t"), line.content.size());
    const std::string word = lower_case(line.content.substr(0, gap));
    const std::string rest = trim(line.content.substr(gap));
    if (word == "set") {
      assign(rest, line.number, origin, file);
    } else if (word == "subsection") {
      if (!file.section.empty())
        throw InputError(
            text(origin, ": subsections do not nest; close '", file.section, "' with 'end' first"));
      if (rest.empty()) throw InputError(origin + ": the subsection needs a name");
      file.section = rest;
      file.opened_at = origin;
      assignments.push_back({rest, "", "", origin, {}});
    } else if (word == "end" && rest.empty()) {
      if (file.opened_at.empty()) throw InputError(origin + ": this 'end' closes no subsection; remove it");
      file.section = file.opened_at = "";
    } else if (word == "include") {
      read(file.path.parent_path() / unquote(rest), file.section, origin);
    } else {
      throw InputError(text(origin, ": cannot read '", line.content.substr(0, 80),
                            "'; a line is 'set NAME = VALUE', 'subsection NAME', 'end' or 'include FILE', "
                            "and comments start with '#'"));
    }
  }

  void assign(const std::string& statement, int line, const std::string& origin, File& file) {
    const std::size_t equals = statement.find('=');
    const std::string key = trim(statement.substr(0, equals));
    if (equals == std::string::npos || key.empty())
      throw InputError(
          text(origin, ": expected 'set NAME = VALUE', found 'set ", statement.substr(0, 80), "'"));
    const auto [first, is_new] = file.line_of_key.emplace(parameter_id(file.section, key), line);
    if (!is_new)
      throw InputError(text(origin, ": '", key, "' is set twice, here and on line ", first->second,
                            " (letter case does not count); remove one"));
    assignments.push_back(
        {file.section, key, unquote(trim(statement.substr(equals + 1))), origin, file.path.parent_path()});
  }

  std::vector<fs::path> open_;
  int files_ = 0;
};

}  // namespace

std::vector<Assignment> read_assignments(const fs::path& file) {
  Reader reader;
  reader.read(file, "", "");
  return reader.assignments;
}

Assignment parse_override(const std::string& option, const std::string& origin) {
  const std::size_t equals = option.find('=');
  const std::string path = option.substr(0, equals);
  const std::size_t slash = path.rfind('/');
  const bool top_level = slash == std::string::npos;
  const std::string key = trim(top_level ? path : path.substr(slash + 1));
  if (equals == std::string::npos || key.empty() || option.find_first_of("\r\n") != std::string::npos)
    throw InputError(origin + ": expected 'Subsection/Name=value' on one line, as in 'Time/Theta=2/3'");
  return {top_level ? "" : trim(path.substr(0, slash)),
          key,
          unquote(trim(option.substr(equals + 1))),
          origin,
          {}};
}

std::string section_name(const std::string& section) {
  return unquote(trim(section.substr(section.find_first_of(" \t"))));
}

std::string section_id(const std::string& section) {
  const std::size_t gap = section.find_first_of(" \t");
  const std::string kind = canonical(section.substr(0, gap));
  if (gap == std::string::npos || (kind != "boundary" && kind != "table")) return canonical(section);
  return kind + " " + lower_case(section_name(section));
}

std::string parameter_id(const std::string& section, const std::string& key) {
  const std::string id = section_id(section);
  return id + "/" + (id == "constants" ? lower_case(key) : canonical(key));
}

std::string escape_value(const std::string& value) {
  const std::string escaped = boost::replace_all_copy(value, "#", "\\#");
  return value.ends_with('\\') || value != trim(value) ? '"' + escaped + '"' : escaped;
}

}  // namespace csm::input
