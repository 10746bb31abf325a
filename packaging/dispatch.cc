// The package's csm_dln: it hands over to the build for the widest vectors that this processor has.
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <filesystem>

namespace {

struct Level {
  const char* name;
  bool supported;
};

/// From the widest down.
std::array<Level, 3> levels() {
#ifdef __x86_64__
  const bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") &&
                    __builtin_cpu_supports("bmi") && __builtin_cpu_supports("bmi2");
  const bool avx512 = avx2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw") &&
                      __builtin_cpu_supports("avx512cd") && __builtin_cpu_supports("avx512dq") &&
                      __builtin_cpu_supports("avx512vl");
#else
  const bool avx2 = false, avx512 = false;
#endif
  return {{{"avx512", avx512}, {"avx2", avx2}, {"generic", true}}};
}

}  // namespace

int main(int /*argc*/, char** argv) {
  const std::array<Level, 3> all = levels();
  auto level = all.begin();
  if (const char* widest = std::getenv("CSM_DLN_VECTORS"); widest != nullptr && *widest != '\0') {
    level = std::ranges::find_if(all, [&](const Level& one) { return std::strcmp(one.name, widest) == 0; });
    if (level == all.end()) {
      std::fprintf(stderr, "csm_dln: error: CSM_DLN_VECTORS is '%s'; give avx512, avx2 or generic\n", widest);
      return 2;
    }
  }
  std::error_code ignored;
  const std::filesystem::path folder =
      std::filesystem::read_symlink("/proc/self/exe", ignored).parent_path() / "../libexec/csm_dln";
  for (; level != all.end(); ++level)
    if (level->supported) execv((folder / level->name / "csm_dln").c_str(), argv);
  std::fprintf(stderr, "csm_dln: error: cannot start %s/generic/csm_dln: %s\n", folder.c_str(),
               std::strerror(errno));
  return 1;
}
