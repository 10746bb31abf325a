#include "csm/support/archive.h"

#include <iterator>

namespace csm {

void Archive::numbers(const std::string& name, std::span<const char* const> names, std::span<double> values) {
  std::string labels;
  for (const char* label : names) labels += text(label, ' ');
  std::vector<double> stored(values.begin(), values.end());
  if (holds(name)) list(name, stored);
  if (holds(name + "_names")) words(name + "_names", labels);
  std::istringstream stream(labels);
  std::string label;
  for (std::size_t i = 0; i < stored.size() && stream >> label; ++i)
    if (const auto known = std::find(names.begin(), names.end(), label); known != names.end())
      values[known - names.begin()] = stored[i];
}

}  // namespace csm
