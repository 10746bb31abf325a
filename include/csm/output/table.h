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
  /// What becomes of a resumed run's rows if the table has gained columns.
  enum class Growth { set_aside, widen };

  /// `meaning` holds what decides the values but is not in the header, such as the places of probes.
  Table(const fs::path& folder, const std::string& name, const std::vector<std::string>& columns,
        const std::string& meaning = "", Growth growth = Growth::set_aside);

  /// Keeps the rows that the restored checkpoint counted and drops later ones. If they had another
  /// meaning they are set aside as NAME-until-STEP.csv.
  void open(long step);
  /// A number that is not finite is left empty.
  void add(const std::vector<double>& row);
  void sync() const;
  void serialize(Archive& archive);

  /// A regular expression for the names of its files.
  std::string files() const { return name_ + R"((-until-\d+)?\.csv)"; }

 private:
  fs::path aside(long step) const;
  void undo_later_resumes(long step) const;
  void trim();
  bool widen() const;

  std::string name_;
  fs::path path_;
  Growth growth_;
  std::string header_, signature_, stored_signature_;
  long rows_ = 0;
  std::optional<File> file_;
};

/// One line of a CSV file, with its end. A number that is not finite is left empty.
std::string csv_row(const std::vector<double>& row);

}  // namespace csm::output
