// The package's csm_dln: it hands over to the build for the widest vectors that this processor has.
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <filesystem>

#ifdef __x86_64__
#define _Bool bool  // NOLINT(bugprone-reserved-identifier): the header needs it, and only GCC has it in C++
#include <sys/platform/x86.h>
#endif

namespace {

struct Level {
  const char* name;
  bool supported;
};

/// From the widest down.
std::array<Level, 3> levels() {
#ifdef __x86_64__
  // The builds are for the levels x86-64-v3 and v4, and may use all that the x86-64 ABI lists for them.
  const bool v2 = CPU_FEATURE_ACTIVE(CMPXCHG16B) && CPU_FEATURE_ACTIVE(LAHF64_SAHF64) &&
                  CPU_FEATURE_ACTIVE(POPCNT) && CPU_FEATURE_ACTIVE(SSE3) && CPU_FEATURE_ACTIVE(SSE4_1) &&
                  CPU_FEATURE_ACTIVE(SSE4_2) && CPU_FEATURE_ACTIVE(SSSE3);
  const bool v3 = v2 && CPU_FEATURE_ACTIVE(AVX) && CPU_FEATURE_ACTIVE(AVX2) && CPU_FEATURE_ACTIVE(BMI1) &&
                  CPU_FEATURE_ACTIVE(BMI2) && CPU_FEATURE_ACTIVE(F16C) && CPU_FEATURE_ACTIVE(FMA) &&
                  CPU_FEATURE_ACTIVE(LZCNT) && CPU_FEATURE_ACTIVE(MOVBE) && CPU_FEATURE_ACTIVE(OSXSAVE);
  const bool v4 = v3 && CPU_FEATURE_ACTIVE(AVX512F) && CPU_FEATURE_ACTIVE(AVX512BW) &&
                  CPU_FEATURE_ACTIVE(AVX512CD) && CPU_FEATURE_ACTIVE(AVX512DQ) &&
                  CPU_FEATURE_ACTIVE(AVX512VL);
#else
  const bool v3 = false, v4 = false;
#endif
  return {{{"avx512", v4}, {"avx2", v3}, {"generic", true}}};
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
