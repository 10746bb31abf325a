#include "csm/simulation/findings.h"

#include <algorithm>

#include "csm/support/parallel.h"

namespace csm::simulation {

bool Findings::has(const std::string& kind) const {
  return std::ranges::find(all_, kind, &Finding::kind) != all_.end();
}

void Findings::add(const std::string& kind, const std::string& message) {
  if (!has(kind)) all_.push_back({kind, message});
}

void Findings::print(std::size_t first) const {
  for (std::size_t i = first; i < all_.size(); ++i)
    parallel::remind(text("finding (", all_[i].kind, "): ", all_[i].message));
}

void Findings::serialize(Archive& archive) {
  std::size_t count = all_.size();
  if (archive.holds("findings")) archive.number("findings", count);
  all_.resize(count);
  for (std::size_t i = 0; i < count; ++i) {
    archive.words(text("finding_", i, "_kind"), all_[i].kind);
    archive.words(text("finding_", i, "_message"), all_[i].message);
  }
}

}  // namespace csm::simulation
