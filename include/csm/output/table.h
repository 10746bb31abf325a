// A CSV file that grows by whole rows, and can be read while it does.
#pragma once

#include <optional>
#include <vector>

#include "csm/output/files.h"
#include "csm/support/archive.h"

namespace csm::output {

/// open(), add() and sync() are collective. A table with no columns writes no file.
class Table {
 public:
  /// `meaning` holds what decides the values but is not in the header, such as the places of probes.
  Table(const fs::path& folder, const std::string& name, const std::vector<std::string>& columns,
        const std::string& meaning = "");

  /// Keeps the rows that the restored checkpoint counted and drops later ones. If they had another
  /// meaning they are set aside as NAME-until-STEP.csv.
  void open(long step);
  void add(const std::vector<double>& row);
  void sync() const;
  void serialize(Archive& archive);

 private:
  void trim();

  std::string name_;
  fs::path path_;
  std::string header_, signature_, stored_signature_;
  long rows_ = 0;
  std::optional<File> file_;
};

}  // namespace csm::output
