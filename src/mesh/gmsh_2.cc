#include <regex>
#include <set>
#include <unordered_map>

#include "csm/mesh/formats.h"
#include "csm/mesh/scanners.h"

namespace csm::mesh {
namespace {

class Reader {
 public:
  explicit Reader(std::string name) : name_(std::move(name)) {}

  FileMesh from_text(const std::string& content) {
    Lines lines(content, name_);
    read_sections(lines);
    if (!seen_.contains("$Elements"))
      lines.refuse(
          "the file has no $Elements, so no cells; it is truncated, or was saved before meshing (gmsh -2 or "
          "-3)");
    return finish();
  }

  FileMesh from_bytes(const std::string& content) {
    Bytes bytes(content, name_);
    bytes.skip_to(content.find('\n', content.find('\n') + 1) + 1);
    if (bytes.next<int>() != 1) bytes.refuse("it has another byte order, or is damaged; save it as ASCII");
    const bool parametric = content.find("$ParametricNodes") < content.find("$Nodes");
    const std::string nodes = parametric ? "$ParametricNodes" : "$Nodes";
    if (content.find(nodes) == std::string::npos) bytes.refuse("the file has no $Nodes; export it again");
    if (const std::size_t names = content.find("$PhysicalNames"); names < content.find(nodes)) {
      const std::string section = input::decode(content.substr(names, content.find(nodes) - names), name_);
      Lines lines(section, name_);
      read_sections(lines);
    }
    for (long left = open(content, nodes, bytes); left > 0; --left) {
      const auto tag = bytes.next<unsigned>();
      add_node(bytes, tag, bytes.next<Point>());
      if (!parametric) continue;
      // The dimension and number of its entity, then its parameters on a curve or a surface.
      const int dim = bytes.next<std::array<int, 2>>()[0];
      if (dim < 0 || dim > 3) bytes.refuse("the file is damaged; export it again");
      for (int d = 0; d < dim && dim < 3; ++d) bytes.next<double>();
    }
    for (long left = open(content, "$Elements", bytes); left > 0;) {
      const auto [type, count, n_tags] = bytes.next<std::array<int, 3>>();
      if (count < 1 || n_tags < 0 || n_tags > 1000) bytes.refuse("the file is damaged; export it again");
      std::vector<long> numbers(1 + n_tags + known_type(bytes, type).nodes);
      for (int i = 0; i < count; ++i, --left) {
        for (long& number : numbers) number = bytes.next<int>();
        add_element(bytes, type, n_tags, numbers);
      }
    }
    return finish();
  }

 private:
  /// Goes to a binary section's data, and returns its count.
  static long open(const std::string& content, const std::string& section, Bytes& bytes) {
    bytes.skip_to(content.find(section, bytes.place()));
    const std::size_t line = content.find('\n', bytes.place()) + 1;
    bytes.skip_to(content.find('\n', line) + 1);
    return std::strtol(&content[line], nullptr, 10);
  }

  void read_sections(Lines& lines) {
    while (!lines.at_end()) {
      const std::string section = lines.next(), end = "$End" + section.substr(1);
      if (!section.starts_with('$'))
        lines.refuse("expected a section such as $Nodes, found '" + section.substr(0, 40) + "'");
      const bool nodes = section == "$Nodes" || section == "$ParametricNodes";
      if (!nodes && section != "$Elements" && section != "$PhysicalNames") {
        while (lines.next() != end) continue;
        continue;
      }
      if (!seen_.insert(section).second)
        lines.refuse("the file has a second " + section + " section; save one mesh to a file");
      for (int left = lines.whole(lines.numbers(1, 1)[0]); left > 0; --left) {
        if (nodes) {
          const std::vector<double>& line = lines.numbers(4, section == "$Nodes" ? 4 : 8);
          add_node(lines, lines.tag(line[0]), {line[1], line[2], line[3]});
        } else {
          section == "$Elements" ? read_element(lines) : read_name(lines);
        }
        lines.kept.resize(1);
      }
      if (lines.next() != end)
        lines.refuse("expected " + end + "; the section is longer than its count says");
    }
  }

  void read_name(Lines& lines) {
    static const std::regex pattern(R"re(([0-3])\s+(-?\d{1,9})\s+"(.*)")re");
    const std::string& line = lines.next();
    std::smatch match;
    if (line.size() > 300 || !std::regex_match(line, match, pattern))
      lines.refuse("expected a dimension, a number and a name in double quotes");
    file_.names[std::stoi(match[1])].push_back({std::stoi(match[2]), match[3]});
  }

  void read_element(Lines& lines) {
    const std::vector<double>& line = lines.numbers(4, Lines::any_count);
    const int type = lines.whole(line[1]),
              n_tags = lines.whole(line[2], 0, static_cast<double>(line.size() - 4));
    if (const int nodes = known_type(lines, type).nodes; nodes != std::ssize(line) - 3 - n_tags)
      lines.refuse(text("an element of type ", type, " has ", nodes, " nodes, not ", line.size() - 3 - n_tags,
                        "; the file is truncated or damaged"));
    std::vector<long> numbers{static_cast<long>(lines.tag(line[0]))};
    for (int i = 3; i < std::ssize(line); ++i)
      numbers.push_back(i < 3 + n_tags ? lines.whole(line[i], -2e9) : static_cast<long>(lines.tag(line[i])));
    add_element(lines, type, n_tags, numbers);
  }

  template <class Scanner>
  static const ElementType& known_type(const Scanner& scanner, int type) {
    if (element_type(type) == nullptr)
      scanner.refuse(
          text("elements of gmsh's type ", type, " cannot be used; mesh with -order 1 or -order 2"));
    return *element_type(type);
  }

  template <class Scanner>
  void add_node(const Scanner& scanner, std::size_t tag, const Point& x) {
    if (!index_.emplace(tag, file_.nodes.size()).second)
      scanner.refuse(text("node ", tag, " is defined twice"));
    file_.nodes.push_back(x);
  }

  /// `numbers` are the element's own, its tags and its nodes.
  template <class Scanner>
  void add_element(const Scanner& scanner, int type, int n_tags, const std::vector<long>& numbers) {
    FileMesh::Block& block = file_.block(type, n_tags > 1 ? static_cast<int>(numbers[2]) : 0,
                                         n_tags > 0 ? static_cast<int>(std::abs(numbers[1])) : 0);
    block.tags.push_back(numbers[0]);
    // After the group and the entity come a count of partitions, its own, and those where it is a ghost.
    if (n_tags > 3 && numbers[3] > 0) partitions_.insert(numbers[4]);
    for (const long node : std::span(numbers).subspan(1 + n_tags)) {
      if (!index_.contains(node))
        scanner.refuse(text("node ", node, " is not defined; export the mesh again"));
      block.nodes.push_back(index_[node]);
    }
  }

  FileMesh finish() {
    // The order in which the gmsh library gives the cells, on which checkpoints rely.
    std::ranges::stable_sort(file_.blocks, {}, &FileMesh::Block::entity);
    const int dim = file_.dimension();
    std::set<bool> grouped;
    for (const FileMesh::Block& block : file_.blocks)
      if (element_type(block.type)->shape->dim == dim - 1) grouped.insert(block.groups.empty());
    if (grouped.size() == 2)
      file_.notes.emplace_back(
          "some of its faces have the physical tag 0, which in format 2.2 means no group, so they are part "
          "of 'untagged'. "
          "Number physical groups from 1");
    if (partitions_.size() == 1)
      file_.notes.push_back(text("all its cells lie in partition ", *partitions_.begin(),
                                 ". If gmsh saved it with -part_split, it is only a part of the mesh"));
    return std::move(file_);
  }

  std::string name_;
  FileMesh file_;
  std::unordered_map<std::size_t, int> index_;
  std::set<std::string> seen_;
  std::set<long> partitions_;
};

}  // namespace

FileMesh read_gmsh_2(const std::string& content, bool binary, const std::string& name) {
  return binary ? Reader(name).from_bytes(content) : Reader(name).from_text(content);
}

}  // namespace csm::mesh
