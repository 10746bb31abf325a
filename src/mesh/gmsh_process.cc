// gmsh can crash or spin on a damaged file, so it reads in a child process.

#include <fcntl.h>
#include <gmsh.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>
#include <cstdint>
#include <cstring>
#include <fstream>
#include <set>

#include "csm/input/text.h"
#include "csm/mesh/formats.h"
#include "csm/mesh/gmsh_session.h"
#include "csm/support/bytes.h"

namespace csm::mesh {
namespace {

/// A file that lives in memory. Given one, gmsh can neither choose a reader by the extension nor find
/// and run a NAME.opt script beside it.
class MemoryFile {
 public:
  MemoryFile() : descriptor_(memfd_create("csm_dln", 0)) {
    if (descriptor_ < 0) throw RunError(text("cannot make a file in memory: ", std::strerror(errno)));
  }
  ~MemoryFile() { close(descriptor_); }
  MemoryFile(const MemoryFile&) = delete;
  MemoryFile& operator=(const MemoryFile&) = delete;

  std::string path() const { return text("/proc/self/fd/", descriptor_); }
  bool write(const std::string& bytes) const {
    return (std::ofstream(path(), std::ios::binary) << bytes).flush().good();
  }

 private:
  int descriptor_;
};

/// Bounds what a damaged count can make gmsh allocate or loop over, and keeps its crash quiet.
void confine_child(std::size_t file_size) {
  const auto limit = [](auto resource, rlim_t value) {
    const rlimit both{value, value};
    setrlimit(resource, &both);
  };
  rlim_t pages = 0;
  std::ifstream("/proc/self/statm") >> pages;
  limit(RLIMIT_AS, pages * getpagesize() + (rlim_t{1} << 30) + 100 * file_size);
  limit(RLIMIT_CPU, 5 + file_size / 1000000);
  limit(RLIMIT_CORE, 0);
  for (const int number : {SIGSEGV, SIGABRT, SIGBUS, SIGFPE}) std::signal(number, SIG_DFL);
  const int nowhere = open("/dev/null", O_WRONLY);
  dup2(nowhere, STDOUT_FILENO);
  dup2(nowhere, STDERR_FILENO);
}

/// The count that starts $PartitionedEntities, or 0. The interface of gmsh 4.8 does not give it.
std::uint64_t declared_partitions(const std::string& bytes) {
  constexpr std::string_view heading = "\n$PartitionedEntities\n";
  const std::size_t at = bytes.find(heading);
  if (at == std::string::npos) return 0;
  std::string section, version, binary;
  std::istringstream(bytes.substr(0, at)) >> section >> version >> binary;
  if (binary != "1") return std::strtoull(&bytes[at + heading.size()], nullptr, 10);
  std::uint64_t count = 0;
  bytes.copy(reinterpret_cast<char*>(&count), sizeof count, at + heading.size());
  return count;
}

/// gmsh's -part_split saves each partition in a file of its own, which would pass for a whole mesh.
void refuse_lone_partition(std::uint64_t declared) {
  std::set<int> present;
  gmsh::vectorpair entities;
  gmsh::model::getEntities(entities, gmsh::model::getDimension());
  for (const auto& [dim, entity] : entities) {
    // Newer versions list the entities of the other partitions too, without their cells.
    std::vector<int> partitions, cell_types;
    gmsh::model::getPartitions(dim, entity, partitions);
    gmsh::model::mesh::getElementTypes(cell_types, dim, entity);
    if (!cell_types.empty()) present.insert(partitions.begin(), partitions.end());
  }
  if (declared > 1 && present.size() == 1)
    throw InputError(text("it holds only partition ", *present.begin(), " of ", declared,
                          "; save the whole mesh in one file, without -part_split"));
}

/// 'm' and the packed mesh, or 'e' and a message.
std::string load(const std::string& path, const std::string& bytes) {
  try {
    const GmshSession session;
    gmsh::merge(path);
    refuse_lone_partition(declared_partitions(bytes));
    return "m" + pack(GmshSession::extract());
  } catch (const InputError& error) {
    return text('e', error.what());
  } catch (...) {
    const std::string message = GmshSession::current_error();
    return message.find(path) == std::string::npos ? "egmsh cannot read it (" + message + "); export it again"
                                                   : "";
  }
}

}  // namespace

FileMesh read_with_gmsh(const std::string& bytes, const std::string& name) {
  const MemoryFile file;
  const MemoryFile answer;
  // A parent that ignores SIGCHLD passes that on, and then no child's status can be had.
  const auto inherited = std::signal(SIGCHLD, SIG_DFL);
  const pid_t child = file.write(bytes) ? fork() : -1;
  if (child < 0) throw RunError(text(name, ": cannot start the mesh reader: ", std::strerror(errno)));
  if (child == 0) {
    confine_child(bytes.size());
    _exit(answer.write(load(file.path(), bytes)) ? 0 : 1);
  }
  int status = 1;
  while (waitpid(child, &status, 0) < 0 && errno == EINTR) continue;
  std::signal(SIGCHLD, inherited);
  const std::string result = status == 0 ? input::read_file(answer.path(), name) : "";
  if (result.empty())
    throw InputError(name + ": gmsh cannot read it; the file is truncated or damaged, so export it again");
  if (result[0] == 'e') throw InputError(name + ": " + result.substr(1));
  return unpack<FileMesh>(result.substr(1));
}

}  // namespace csm::mesh
