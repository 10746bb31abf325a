// Text as people save and type it.
#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

namespace csm::input {

/// The bytes of a file. `what` starts the message if it cannot be read.
std::string read_file(const std::filesystem::path& file, const std::string& what);

/// UTF-8 with \n line ends, from UTF-8, UTF-16 or Windows-1252 with any line ends. Typographic
/// spaces, quotes and minus signs become their ASCII forms.
std::string decode(const std::string& bytes, const std::string& name);

std::string trim(std::string_view text);
std::string lower_case(std::string_view text);
/// Without the quotes that surround it, if any.
std::string unquote(const std::string& text);
/// The form in which names are compared: lower case, without spaces, hyphens and underscores.
std::string canonical(std::string_view name);
/// If a quotation opens at `at`, at the start of a word, the place just after its end; else `at`.
std::size_t end_of_quotation(std::string_view text, std::size_t at);

/// The trimmed parts between separators that stand outside parentheses and quotes; none for blank text.
std::vector<std::string> split(const std::string& text, std::string_view separators);
std::string join(const std::vector<std::string>& parts, const std::string& separator);
std::size_t edit_distance(const std::string& a, const std::string& b);
/// The candidate with the least edit distance to `name`.
std::string nearest(const std::string& name, const std::vector<std::string>& candidates);

}  // namespace csm::input
