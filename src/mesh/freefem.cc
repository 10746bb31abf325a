// The formats that FreeFem++ writes. Each element ends with its label, and 0 is none.
#include <cstdint>
#include <regex>

#include "csm/mesh/formats.h"
#include "csm/mesh/scanners.h"

namespace csm::mesh {
namespace {

/// Medit's sections of elements: their keywords in text and in binary files, and gmsh's number for the type.
struct Section {
  std::string_view word;
  int code, type;
};
constexpr std::array<Section, 10> sections{{{"edges", 5, 1},
                                            {"triangles", 6, 2},
                                            {"quadrilaterals", 7, 3},
                                            {"tetrahedra", 8, 4},
                                            {"prisms", 9, 6},
                                            {"hexahedra", 10, 5},
                                            {"pyramids", 49, 7},
                                            {"edgesp2", 25, 8},
                                            {"trianglesp2", 24, 9},
                                            {"tetrahedrap2", 30, 11}}};
constexpr int dimension_code = 3, vertices_code = 4, end_code = 54;

/// Whether a section holds other elements of high order, or an order of their nodes that is the file's own.
bool is_of_high_order(const std::string& word) {
  static const std::regex pattern(
      "(edges|triangles|quadrilaterals|tetrahedra|prisms|hexahedra|pyramids)[pq][2-9](ordering)?");
  return word.size() < 30 && std::regex_match(word, pattern);
}
bool is_of_high_order(int code) {
  return code == 27 || code == 33 || (code >= 86 && code <= 93) || (code >= 96 && code <= 103) ||
         (code >= 127 && code <= 140);
}
constexpr const char* high_order_cure =
    "of Medit's cells of high order only second-order triangles and tetrahedra in the usual order of nodes "
    "can be used; save the mesh as gmsh's .msh, with -order 1 or -order 2";

const Section* find_section(const auto& key, auto member) {
  const auto found = std::ranges::find(sections, key, member);
  return found == sections.end() ? nullptr : &*found;
}

/// `next` gives the next whole number of the file.
template <class Scanner, class Next>
void read_elements(FileMesh& file, int type, long count, const Scanner& scanner, const Next& next) {
  std::vector<int> nodes(element_type(type)->nodes);
  for (long element = 1; element <= count; ++element) {
    for (int& node : nodes) {
      const long number = next();
      if (number < 1 || number > std::ssize(file.nodes))
        scanner.refuse(text("vertex ", number, " is not defined; export the mesh again"));
      node = static_cast<int>(number - 1);
    }
    if (type == 11) std::swap(nodes[8], nodes[9]);  // gmsh has these edges the other way round
    FileMesh::Block& block = file.block(type, 0, static_cast<int>(next()));
    block.tags.push_back(element);
    block.nodes.insert(block.nodes.end(), nodes.begin(), nodes.end());
  }
}

/// The words of a text in which line ends do not count, and '#' starts a comment.
class Words {
 public:
  Words(const std::string& content, const std::string& name) : lines(content, name) {}

  /// Empty at the end.
  std::string next() {
    std::string word;
    while (!(line_ >> word) && !lines.at_end()) {
      const std::string& line = lines.next();
      line_ = std::istringstream(line.substr(0, line.find('#')));
      lines.kept.clear();
    }
    return input::lower_case(word);
  }

  double number() {
    const std::string word = next();
    if (word.empty()) lines.refuse("the file is truncated; export or copy it again");
    return lines.number(word);
  }
  long whole() { return lines.whole(number(), -2e9); }

  Lines lines;

 private:
  std::istringstream line_;
};

/// gmsh labels each face with the number of its curve or surface, and not with its physical group. Its files
/// are known by the indented lines that they start with.
void mark_entities_of_gmsh(const std::string& content, FileMesh& file) {
  if (!content.starts_with(" MeshVersionFormatted 2\n Dimension\n ")) return;
  const int dim = file.dimension();
  for (FileMesh::Block& block : file.blocks)
    if (element_type(block.type)->shape->dim < dim && !block.groups.empty())
      block.entity = std::exchange(block.groups, {})[0];
}

}  // namespace

FileMesh read_freefem(const std::string& content, const std::string& name) {
  Lines lines(content, name);
  const std::vector<double> counts = lines.numbers(3, 3);
  FileMesh file;
  for (int left = lines.whole(counts[0]); left > 0; --left) {
    const std::vector<double>& line = lines.numbers(3, 3);
    file.nodes.push_back({line[0], line[1], 0});
  }
  for (const int type : {2, 1}) {  // triangles, then edges
    const std::size_t width = element_type(type)->nodes + 1;
    std::span<const double> rest;
    read_elements(file, type, lines.whole(counts[3 - type]), lines, [&] {
      if (rest.empty()) rest = lines.numbers(width, width);
      return lines.whole(std::exchange(rest, rest.subspan(1))[0], -2e9);
    });
  }
  if (!lines.at_end()) lines.refuse("the file goes on beyond the counts in its first line");
  return file;
}

FileMesh read_medit(const std::string& content, const std::string& name) {
  Words words(content, name);
  FileMesh file;
  int dim = 3;
  // Sections that make no cell, such as Corners and Ridges, are passed over.
  const Section* section = nullptr;
  for (std::string word = words.next(); !word.empty() && word != "end"; word = words.next()) {
    // gmsh writes all the nodes of a quadrilateral or a hexahedron, whatever its order.
    if (section != nullptr && word[0] >= '0' && word[0] <= '9')
      words.lines.refuse(text("the section '", section->word,
                              "' is longer than its count says. It is damaged, or of high order, but ",
                              high_order_cure));
    section = find_section(word, &Section::word);
    if (word == "dimension") dim = words.lines.whole(words.number(), 2, 3);
    for (long left = word == "vertices" ? words.whole() : 0; left > 0; --left) {
      Point& x = file.nodes.emplace_back();
      for (int d = 0; d < dim; ++d) x[d] = words.number();
      words.whole();
    }
    if (section != nullptr)
      read_elements(file, section->type, words.whole(), words.lines, [&] { return words.whole(); });
    else if (is_of_high_order(word))
      words.lines.refuse(text("it has a section '", word, "', but ", high_order_cure));
  }
  mark_entities_of_gmsh(content, file);
  return file;
}

FileMesh read_medit_binary(const std::string& content, const std::string& name) {
  Bytes bytes(content, name);
  // From version 2 on coordinates have 64 bits, from 3 on places in the file, and from 4 on all numbers.
  const int version = bytes.next<std::array<int, 2>>()[1];
  const auto whole = [&](int wide_from = 4) -> long {
    return version >= wide_from ? bytes.next<std::int64_t>() : bytes.next<int>();
  };
  FileMesh file;
  int dim = 3;
  for (int code = bytes.next<int>(); code != end_code; code = bytes.next<int>()) {
    const long following = whole(3);
    if (code == dimension_code) dim = bytes.next<int>();
    if (dim != 2 && dim != 3) bytes.refuse("the file is damaged; export it again");
    for (long left = code == vertices_code ? whole() : 0; left > 0; --left) {
      Point& x = file.nodes.emplace_back();
      for (int d = 0; d < dim; ++d) x[d] = version == 1 ? bytes.next<float>() : bytes.next<double>();
      whole();
    }
    if (const Section* section = find_section(code, &Section::code))
      read_elements(file, section->type, whole(), bytes, whole);
    else if (is_of_high_order(code))
      bytes.refuse(text("it has a section of code ", code, ", but ", high_order_cure));
    if (following == 0 || following == std::ssize(content)) break;
    bytes.skip_to(following);
  }
  return file;
}

}  // namespace csm::mesh
