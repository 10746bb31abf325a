#include <regex>
#include <set>
#include <unordered_map>

#include "csm/mesh/formats.h"
#include "csm/mesh/scanners.h"

namespace csm::mesh {
namespace {

constexpr std::size_t any_count = Lines::any_count;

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
    else if (section == "$Nodes")
      check_node_blocks();
    else if (section == "$Elements")
      check_element_blocks();
    else
      return false;
    if (!seen_.insert(section).second)
      lines_.refuse("the file has a second " + section + " section; save one mesh to a file");
    return true;
  }

  int count() { return lines_.whole(lines_.numbers(1, 1)[0]); }

  void check_format() {
    const double version = lines_.numbers(3, 3)[0];
    if (version != 4.1)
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

  /// Nodes are numbered anew, since gmsh takes their tags for 32-bit indices in places.
  void define_node() {
    const std::size_t start = lines_.kept.size(), tag = lines_.tag(lines_.numbers(1, 1)[0]);
    if (!nodes_.emplace(tag, nodes_.size() + 1).second)
      lines_.refuse(text("node ", tag, " is defined twice"));
    lines_.kept.replace(start, std::string::npos, std::to_string(nodes_.size()) + "\n");
  }

  /// The first line of $Nodes, with the range of the new numbers. Returns the count of blocks.
  int check_counts() {
    const std::size_t start = lines_.kept.size();
    const std::vector<double> counts = lines_.numbers(4, 4);
    const int blocks = lines_.whole(counts[0]), items = lines_.whole(counts[1]);
    lines_.kept.replace(start, std::string::npos, text(blocks, ' ', items, " 1 ", items, '\n'));
    return blocks;
  }

  void check_node_blocks() {
    for (int blocks = check_counts(); blocks > 0; --blocks) {
      const std::vector<double> head = lines_.numbers(4, 4);
      const std::size_t width = 3 + (head[2] != 0 ? lines_.whole(head[0], 0, 3) : 0);
      const int nodes = lines_.whole(head[3]);
      for (int i = 0; i < nodes; ++i) define_node();
      for (int i = 0; i < nodes; ++i) lines_.numbers(width, width);
    }
  }

  void check_element(int type) {
    const std::size_t start = lines_.kept.size();
    const std::span<const double> line = lines_.numbers(2, any_count);
    if (const ElementType* known = element_type(type);
        known != nullptr && known->nodes + 1 != std::ssize(line))
      lines_.refuse(text("an element of type ", type, " has ", known->nodes, " nodes, not ", line.size() - 1,
                         "; the file is truncated or damaged"));
    ++elements_;
    lines_.kept.replace(start, std::string::npos,
                        std::to_string(line[0] < 2e9 ? lines_.tag(line[0]) : elements_));
    for (const double node : line.subspan(1)) {
      const auto found = nodes_.find(lines_.tag(node));
      if (found == nodes_.end())
        lines_.refuse(text("node ", lines_.tag(node), " is not defined; export the mesh again"));
      lines_.kept.append(" ").append(std::to_string(found->second));
    }
    lines_.kept += '\n';
  }

  void check_element_blocks() {
    for (int blocks = lines_.whole(lines_.numbers(4, 4)[0]); blocks > 0; --blocks) {
      const std::vector<double> head = lines_.numbers(4, 4);
      for (int left = lines_.whole(head[3]); left > 0; --left) check_element(lines_.whole(head[2]));
    }
  }

  Lines lines_;

  std::set<std::string> seen_;
  std::unordered_map<std::size_t, std::size_t> nodes_;
  std::size_t elements_ = 0;
};

}  // namespace

std::string tidy_gmsh_text(const std::string& content, const std::string& name) {
  return GmshLayout(content, name).run();
}

}  // namespace csm::mesh
