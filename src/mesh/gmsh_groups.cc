// gmsh can save one physical group as several. Parameters that name such a part keep it apart.
#include <algorithm>
#include <regex>
#include <set>

#include "csm/mesh/formats.h"
#include "csm/support/error.h"

namespace csm::mesh {
namespace {

/// Under Mesh.PartitionOldStyleMsh2 = 0, each group is replaced by one for each partition and each interface.
/// Their names tell the partitions, and the group that they came from or 0.
void join_partitions(FileMesh& file, const std::vector<std::string>& named) {
  static const std::regex pattern(R"(_part\{\d+(,[\d,]+)?\}_physical\{(-?\d{1,9})\}_dim\{\d\})");
  struct Origin {
    int group;
    bool interface;
  };
  std::array<std::map<int, Origin>, 4> origins;
  for (std::size_t dim = 0; dim < origins.size(); ++dim)
    for (const Group& group : file.names[dim]) {
      std::smatch match;
      if (group.name.size() > 300 || !std::regex_match(group.name, match, pattern)) continue;
      if (std::ranges::any_of(named, [&](const std::string& name) { return find_group({group}, name) == 0; }))
        return;
      origins[dim][group.number] = {std::stoi(match[2]), match[1].matched};
    }
  for (FileMesh::Block& block : file.blocks) {
    const std::map<int, Origin>& known = origins[element_type(block.type)->shape->dim];
    for (const int group : std::exchange(block.groups, {})) {
      const Origin origin = known.contains(group) ? known.at(group) : Origin{group, false};
      if (origin.interface) block.tags.clear();
      if (origin.group != 0 || group == 0) block.groups.push_back(origin.group);
    }
  }
  std::erase_if(file.blocks, [](const FileMesh::Block& block) { return block.tags.empty(); });
}

/// Format 4.1 gives an entity that lies reversed in group N the number -N.
void join_reversed(FileMesh& file, const std::vector<std::string>& named) {
  std::set<int> apart;
  for (FileMesh::Block& block : file.blocks) {
    std::set<int> groups;
    for (const int group : block.groups) {
      if (group < 0 && std::ranges::count(named, std::to_string(group)) > 0) apart.insert(group);
      groups.insert(apart.contains(group) ? group : static_cast<int>(std::labs(group)));
    }
    block.groups.assign(groups.begin(), groups.end());
  }
  for (const int group : apart)
    file.notes.push_back(text("the parameters name '", group, "', so the reversed part of group ",
                              std::labs(group),
                              " is kept apart from the rest. Leave that name out to have the group whole"));
}

}  // namespace

FileMesh with_whole_groups(FileMesh file, const std::vector<std::string>& named) {
  join_partitions(file, named);
  join_reversed(file, named);
  return file;
}

}  // namespace csm::mesh
