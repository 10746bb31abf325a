// Reasons to doubt a run. docs/findings.md lists their kinds and thresholds.
#pragma once

#include <string>
#include <vector>

#include "csm/support/archive.h"

namespace csm::simulation {

struct Finding {
  std::string kind;
  std::string message;  ///< what was seen, from when, and the cure
};

/// At most one of each kind: the first.
class Findings {
 public:
  bool has(const std::string& kind) const;
  void add(const std::string& kind, const std::string& message);
  const std::vector<Finding>& all() const { return all_; }
  /// On standard error, from that one on.
  void print(std::size_t first = 0) const;
  void serialize(Archive& archive);

 private:
  std::vector<Finding> all_;
};

}  // namespace csm::simulation
