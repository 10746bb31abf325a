// The output directory: which files in it are the program's, and who may write there.
#pragma once

#include <optional>
#include <vector>

#include "csm/output/files.h"

namespace csm::output {

/// Every call is collective.
class Directory {
 public:
  /// Touches nothing. `where` names the parameter that gave the path.
  Directory(fs::path path, std::string where) : path_(std::move(path)), where_(std::move(where)) {}

  /// Counts the files whose paths within it match this regular expression as the program's.
  void claim(const std::string& pattern) { patterns_ += "|" + pattern; }

  const fs::path& path() const { return path_; }
  bool exists() const;
  bool holds_run() const;
  /// Whether the run here has finished or was stopped, and so has had a checkpoint.
  bool holds_ended_run() const;
  /// Whether clear() would remove this file.
  bool owns(const fs::path& file) const;
  /// Creates the directory and keeps other runs out of it. Throws InputError if that cannot be done.
  void lock();
  /// Removes the files that a run and its report consist of, and no others.
  void clear() const;
  /// Removes the files that a killed run had not finished, and the report of the run so far.
  void remove_outdated_files() const;

 private:
  std::vector<fs::path> own_files() const;

  fs::path path_;
  std::string patterns_;
  std::string where_;
  std::optional<File> lock_;
};

}  // namespace csm::output
