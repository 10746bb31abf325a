#include "csm/mesh/mesh_text.h"

#include <algorithm>
#include <charconv>
#include <map>
#include <regex>
#include <set>

#include "csm/input/text.h"

namespace csm::mesh {
namespace {

class Lines {
 public:
  Lines(const std::string& content, std::string name) : rest_(content), name_(std::move(name)) {}

  [[noreturn]] void refuse(const std::string& cause) const {
    throw InputError(text(name_, ":", number_, ": ", cause));
  }

  bool at_end() const { return rest_.find_first_not_of(" \t\n") == std::string_view::npos; }

  /// The next line that is not blank, trimmed.
  const std::string& next() {
    if (at_end()) refuse("the file is truncated; export or copy it again");
    do {
      const std::size_t end = std::min(rest_.find('\n'), rest_.size() - 1) + 1;
      line_ = input::trim(rest_.substr(0, end));
      rest_.remove_prefix(end);
      ++number_;
    } while (line_.empty() && !rest_.empty());
    if (at_end() && kept.starts_with('$') && !line_.starts_with("$End"))
      refuse("the file is truncated; export or copy it again");
    kept += line_ + "\n";
    return line_;
  }

  /// The next line, which must hold from `least` to `most` numbers.
  const std::vector<double>& numbers(std::size_t least, std::size_t most) {
    next();
    return parse(least, most);
  }

  const std::vector<double>& parse(std::size_t least, std::size_t most) {
    values_.clear();
    if (line_.starts_with('$'))
      refuse("the section ends before its count says; the file is truncated or damaged");
    for (std::size_t at = 0; at < line_.size(); at = line_.find_first_not_of(" \t", at)) {
      const std::size_t end = std::min(line_.find_first_of(" \t", at), line_.size());
      double value = 0;
      const auto [stop, error] =
          std::from_chars(line_.data() + at + (line_[at] == '+' ? 1 : 0), line_.data() + end, value);
      const std::string word = line_.substr(at, std::min<std::size_t>(end - at, 40));
      if (error != std::errc() || stop != line_.data() + end || !std::isfinite(value))
        refuse(text("'", word, "' is not a number",
                    word.find(',') == std::string::npos ? "; export the mesh again"
                                                        : "; it has a decimal comma, write a point"));
      values_.push_back(value);
      at = end;
    }
    if (values_.size() < least || values_.size() > most)
      refuse(text("expected ", least == most ? "" : "at least ", least, " numbers, found ", values_.size(),
                  "; the file is truncated or damaged"));
    return values_;
  }

  int whole(double value, double low = 0, double high = 2e9) const {
    if (value < low || value > high || value != std::floor(value))
      refuse(text("expected a whole number from ", low, " to ", high, ", found ", value));
    return static_cast<int>(value);
  }

  std::string kept;  ///< the lines read so far

 private:
  std::string_view rest_;
  std::string name_, line_;
  std::vector<double> values_;
  int number_ = 0;
};

constexpr std::size_t any_count = 100000;

/// Walks through the sections of one gmsh file.
class GmshLayout {
 public:
  GmshLayout(const std::string& content, const std::string& name) : lines_(content, name) {}

  std::string run() {
    while (!lines_.at_end()) {
      const std::size_t start = lines_.kept.size();
      const std::string section = lines_.next();
      if (!section.starts_with('$'))
        lines_.refuse("expected a section such as $Nodes, found '" + section.substr(0, 40) + "'");
      const std::string end = "$End" + section.substr(1);
      if (check_section(section)) {
        if (lines_.next() != end)
          lines_.refuse("expected " + end + "; the section is longer than its count says");
        continue;
      }
      while (lines_.next() != end) continue;
      if (section != "$PartitionedEntities") lines_.kept.resize(start);
    }
    if (!seen_.contains("$Elements"))
      lines_.refuse(
          "the file has no $Elements, so no cells; it is truncated, or was saved before meshing (gmsh -2 or "
          "-3)");
    return std::move(lines_.kept);
  }

 private:
  /// False for a section that is not checked line by line.
  bool check_section(const std::string& section) {
    if (section == "$MeshFormat")
      check_format();
    else if (section == "$PhysicalNames")
      check_names();
    else if (section == "$Entities")
      check_entities();
    else if (section == "$Nodes" || section == "$ParametricNodes")
      in_blocks_ ? check_node_blocks() : check_node_list(section == "$Nodes" ? 4 : 8);
    else if (section == "$Elements")
      in_blocks_ ? check_element_blocks() : check_element_list();
    else
      return false;
    if (!seen_.insert(section).second)
      lines_.refuse("the file has a second " + section + " section; save one mesh to a file");
    return true;
  }

  int count() { return lines_.whole(lines_.numbers(1, 1)[0]); }

  void check_format() {
    const double version = lines_.numbers(3, 3)[0];
    in_blocks_ = version == 4.1;
    if (!in_blocks_ && std::floor(version) != 2)
      lines_.refuse(text("format ", version, " is not supported; save with -format msh41 or -format msh22"));
  }

  void check_names() {
    static const std::regex name(R"([0-3]\s+-?\d+\s+".*")");
    for (int left = count(); left > 0; --left)
      if (const std::string& line = lines_.next(); line.size() > 300 || !std::regex_match(line, name))
        lines_.refuse("expected a dimension, a number and a name in double quotes");
  }

  void check_entities() {
    const std::vector<double> counts = lines_.numbers(4, 4);
    for (const double entities : counts)
      for (int left = lines_.whole(entities); left > 0; --left) lines_.numbers(5, any_count);
  }

  void define_node(double tag) {
    if (!nodes_.insert(lines_.whole(tag)).second) lines_.refuse(text("node ", tag, " is defined twice"));
  }

  void check_node_list(std::size_t most) {
    for (int left = count(); left > 0; --left) define_node(lines_.numbers(4, most)[0]);
  }

  void check_node_blocks() {
    for (int blocks = lines_.whole(lines_.numbers(4, 4)[0]); blocks > 0; --blocks) {
      const std::vector<double> head = lines_.numbers(4, 4);
      const std::size_t width = 3 + (head[2] != 0 ? lines_.whole(head[0], 0, 3) : 0);
      const int nodes = lines_.whole(head[3]);
      for (int i = 0; i < nodes; ++i) define_node(lines_.numbers(1, 1)[0]);
      for (int i = 0; i < nodes; ++i) lines_.numbers(width, width);
    }
  }

  void check_element(int type, std::span<const double> nodes) {
    static const std::map<int, std::size_t> sizes{{1, 2}, {2, 3}, {4, 4}, {8, 3}, {9, 6}, {11, 10}, {15, 1}};
    if (sizes.contains(type) && sizes.at(type) != nodes.size())
      lines_.refuse(text("an element of type ", type, " has ", sizes.at(type), " nodes, not ", nodes.size(),
                         "; the file is truncated or damaged"));
    for (const double node : nodes)
      if (!nodes_.contains(lines_.whole(node)))
        lines_.refuse(text("node ", node, " is not defined; export the mesh again"));
  }

  void check_element_list() {
    for (int left = count(); left > 0; --left) {
      const std::span<const double> line = lines_.numbers(4, any_count);
      const int tags = lines_.whole(line[2], 0, static_cast<double>(line.size() - 4));
      check_element(lines_.whole(line[1]), line.subspan(3 + tags));
    }
  }

  void check_element_blocks() {
    for (int blocks = lines_.whole(lines_.numbers(4, 4)[0]); blocks > 0; --blocks) {
      const std::vector<double> head = lines_.numbers(4, 4);
      for (int left = lines_.whole(head[3]); left > 0; --left)
        check_element(lines_.whole(head[2]), std::span(lines_.numbers(2, any_count)).subspan(1));
    }
  }

  Lines lines_;
  bool in_blocks_ = false;
  std::set<std::string> seen_;
  std::set<int> nodes_;
};

}  // namespace

std::string tidy_gmsh_text(const std::string& content, const std::string& name) {
  return GmshLayout(content, name).run();
}

bool looks_like_freefem(const std::string& content) {
  return std::regex_search(content.substr(0, 200), std::regex(R"(^\s*\d+[ \t]+\d+[ \t]+\d+[ \t]*(\n|$))"));
}

RawMesh read_freefem(const std::string& content, const std::string& name) {
  Lines lines(content, name);
  const std::vector<double> counts = lines.numbers(3, 3);
  RawMesh mesh;
  for (int left = lines.whole(counts[0]); left > 0; --left) {
    const std::vector<double>& line = lines.numbers(3, 3);
    mesh.nodes.push_back({line[0], line[1], 0});
  }
  const auto vertex = [&](double number) { return lines.whole(number, 1, counts[0]) - 1; };
  for (int cell = 1, cells = lines.whole(counts[1]); cell <= cells; ++cell) {
    for (const double number : std::span(lines.numbers(4, 4)).first(3)) mesh.cells.push_back(vertex(number));
    mesh.cell_tags.push_back(cell);
  }
  std::map<int, std::vector<int>> edges;
  for (int left = lines.whole(counts[2]); left > 0; --left) {
    const std::vector<double>& line = lines.numbers(3, 3);
    for (int end = 0; end < 2; ++end) edges[lines.whole(line[2], -2e9)].push_back(vertex(line[end]));
  }
  if (!lines.at_end()) lines.refuse("the file goes on beyond the counts in its first line");
  for (auto& [label, vertices] : edges) {
    if (label == 0) continue;  // FreeFem++'s label for none
    mesh.groups.push_back({label, ""});
    mesh.group_faces.push_back(std::move(vertices));
  }
  return mesh;
}

}  // namespace csm::mesh
