#include "csm/input/text.h"

#include <iconv.h>

#include <algorithm>
#include <boost/algorithm/string.hpp>
#include <cerrno>
#include <cstring>
#include <fstream>
#include <numeric>
#include <optional>

#include "csm/support/error.h"

namespace csm::input {
namespace {

std::optional<std::string> to_utf8(std::string bytes, const char* encoding) {
  std::string result(4 * bytes.size(), '\0');
  char* from = bytes.data();
  char* to = result.data();
  std::size_t unread = bytes.size();
  std::size_t room = result.size();
  iconv_t converter = iconv_open("UTF-8", encoding);
  const bool converted = iconv(converter, &from, &unread, &to, &room) != static_cast<std::size_t>(-1);
  iconv_close(converter);
  if (!converted) return std::nullopt;
  result.resize(result.size() - room);
  return result;
}

std::optional<std::string> to_utf8(const std::string& bytes) {
  using namespace std::string_view_literals;
  if (bytes.starts_with("\xFF\xFE\0\0"sv) || bytes.starts_with("\0\0\xFE\xFF"sv))
    return to_utf8(bytes, "UTF-32");
  if (bytes.starts_with("\xFF\xFE") || bytes.starts_with("\xFE\xFF")) return to_utf8(bytes, "UTF-16");
  if (bytes.size() > 1 && (bytes[0] == 0) != (bytes[1] == 0))
    return to_utf8(bytes, bytes[0] == 0 ? "UTF-16BE" : "UTF-16LE");
  const std::string body = bytes.substr(bytes.starts_with("\xEF\xBB\xBF") ? 3 : 0);
  for (const char* encoding : {"UTF-8", "CP1252", "LATIN1"})
    if (auto result = to_utf8(body, encoding)) return result;
  return std::nullopt;
}

}  // namespace

std::string read_file(const std::filesystem::path& file, const std::string& what) {
  std::error_code ignored;
  const std::string start = text(what, " '", file.string(), "': ");
  if (std::filesystem::is_directory(file, ignored)) throw InputError(start + "it is a directory");
  if (std::filesystem::is_character_file(file, ignored)) throw InputError(start + "it is a device");
  std::ifstream stream(file, std::ios::binary);
  if (stream) return text(stream.rdbuf());
  std::string cause = std::strerror(errno);
  std::vector<std::string> siblings;
  for (const auto& entry : std::filesystem::directory_iterator(file.parent_path() / ".", ignored))
    if (entry.path().extension() == file.extension()) siblings.push_back(entry.path().filename());
  if (!siblings.empty() && !std::filesystem::exists(file, ignored))
    cause += text("; the nearest name there is '", nearest(file.filename(), siblings), "'");
  throw InputError(start + cause);
}

std::string decode(const std::string& bytes, const std::string& name) {
  std::optional<std::string> result = to_utf8(bytes);
  if (!result || result->find('\0') != std::string::npos)
    throw InputError(name + ": this is not a text file, or it is cut short; save it as UTF-8");
  const std::pair<const char*, const char*> replacements[] = {
      {"\r\n", "\n"},  {"\r", "\n"},     {"\uFEFF", ""},  {"\u200B", ""},  {"\x1A", ""},
      {"\u00A0", " "}, {"\u202F", " "},  {"\u3000", " "}, {"\u2212", "-"}, {"\u2018", "'"},
      {"\u2019", "'"}, {"\u201C", "\""}, {"\u201D", "\""}};
  for (const auto& [from, to] : replacements) boost::replace_all(*result, from, to);
  return *result;
}

std::string trim(std::string_view text) {
  return boost::trim_copy(std::string(text), std::locale::classic());
}

std::string lower_case(std::string_view text) {
  return boost::to_lower_copy(std::string(text), std::locale::classic());
}

std::string unquote(const std::string& text) {
  const bool quoted =
      text.size() > 1 && (text[0] == '"' || text[0] == '\'') && text.find(text[0], 1) == text.size() - 1;
  return quoted ? text.substr(1, text.size() - 2) : text;
}

std::string canonical(std::string_view name) {
  std::string result = lower_case(name);
  std::erase_if(result, [](char c) { return c == ' ' || c == '\t' || c == '-' || c == '_'; });
  return result;
}

std::size_t end_of_quotation(std::string_view text, std::size_t at) {
  const bool opens = (text[at] == '"' || text[at] == '\'') &&
                     (at == 0 || std::string_view(" \t=,;").find(text[at - 1]) != std::string_view::npos);
  const std::size_t close = opens ? text.find(text[at], at + 1) : std::string_view::npos;
  return close == std::string_view::npos ? at : close + 1;
}

std::vector<std::string> split(const std::string& text, std::string_view separators) {
  if (trim(text).empty()) return {};
  std::vector<std::string> parts(1);
  int depth = 0;
  for (std::size_t at = 0, quoted_until = 0; at < text.size(); ++at) {
    if (at >= quoted_until) quoted_until = end_of_quotation(text, at);
    const char c = text[at];
    if (at >= quoted_until) depth += static_cast<int>(c == '(') - static_cast<int>(c == ')');
    if (depth == 0 && at >= quoted_until && separators.find(c) != std::string_view::npos)
      parts.emplace_back();
    else
      parts.back() += c;
  }
  for (std::string& part : parts) part = trim(part);
  return parts;
}

std::string join(const std::vector<std::string>& parts, const std::string& separator) {
  return boost::join(parts, separator);
}

std::size_t edit_distance(const std::string& a, const std::string& b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j <= b.size(); ++j)
      diagonal =
          std::exchange(row[j], std::min({row[j] + 1, row[j - 1] + 1, diagonal + (letter != b[j - 1])}));
  }
  return row.back();
}

std::string nearest(const std::string& name, const std::vector<std::string>& candidates) {
  const std::string wanted = canonical(name.substr(0, 200));
  const auto closer = [&](const std::string& a, const std::string& b) {
    return edit_distance(wanted, canonical(a)) < edit_distance(wanted, canonical(b));
  };
  return candidates.empty() ? "" : *std::min_element(candidates.begin(), candidates.end(), closer);
}

}  // namespace csm::input
