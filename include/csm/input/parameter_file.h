// The syntax of parameter files: subsections, assignments, includes and comments.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace csm::input {

/// One `set` line, or the opening of a subsection (which has no key).
struct Assignment {
  std::string section;  ///< empty at the top level
  std::string key;
  std::string value;
  std::string origin;            ///< "file:line", or the command-line option
  std::filesystem::path folder;  ///< what a relative path in the value starts from
};

/// The assignments of a file and of those it includes, in order.
std::vector<Assignment> read_assignments(const std::filesystem::path& file);

/// From "Section/Key=value".
Assignment parse_override(const std::string& option, const std::string& origin);

/// The form in which subsection names are compared. The name of a boundary or a table keeps its spaces,
/// hyphens and underscores.
std::string section_id(const std::string& section);

/// The same for a key within its subsection.
std::string parameter_id(const std::string& section, const std::string& key);

/// NAME, from "Boundary NAME" or "Table NAME".
std::string section_name(const std::string& section);

/// `value` as it must stand in a parameter file to be read back unchanged.
std::string escape_value(const std::string& value);

}  // namespace csm::input
