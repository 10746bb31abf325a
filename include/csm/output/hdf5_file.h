// Arrays in HDF5 files, in an order that does not depend on the partition. Every call is collective.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "csm/mesh/partition.h"
#include "csm/output/files.h"
#include "csm/support/exchange.h"

namespace csm::output {

/// Each rank writes and reads one run of consecutive ids.
class Slab {
 public:
  explicit Slab(const mesh::Numbering& numbering);

  /// This rank's run, from the owned items' values.
  template <class T>
  std::vector<T> collect(const std::vector<T>& values, int width) const {
    std::vector<T> run(ids_.size() * width);
    collect_(values.data(), run.data(), width);
    return run;
  }
  /// The values of all local items, ghosts included.
  std::vector<double> spread(const std::vector<double>& run, int width) const;

  std::size_t first() const { return ids_.empty() ? 0 : ids_.front(); }
  std::size_t count() const { return ids_.size(); }
  std::size_t total() const { return numbering_.global_size; }

 private:
  const mesh::Numbering& numbering_;
  std::vector<int> ids_;
  Exchange collect_;
};

/// Failures throw RunError.
class Hdf5File {
 public:
  /// Writes the file under its partial_name(), for the caller to publish(). HDF5 does not recover from a
  /// full disk, so `bytes` of room are tried first. The first `user_block` bytes are left to the caller.
  static void create(const fs::path& path, double bytes, std::size_t user_block,
                     const std::function<void(Hdf5File&)>& fill);
  static void open(const fs::path& path, const std::function<void(Hdf5File&)>& inspect);

  /// `width` values for each owned item.
  void write(const std::string& name, const Slab& slab, const std::vector<double>& values, int width);
  void write(const std::string& name, const Slab& slab, const std::vector<int>& values, int width);
  /// The root's values. Their number must be the same on every rank.
  void write(const std::string& name, const std::vector<double>& values);
  void write(const std::string& name, const std::string& words);

  std::vector<std::string> names(const std::string& group);
  std::vector<double> read(const std::string& name, const Slab& slab, int width);
  /// All numbers of a list or a table, on every rank.
  std::vector<double> read_list(const std::string& name);
  std::string read_words(const std::string& name);

 private:
  struct Rows {
    std::size_t first, count, total, width;
  };

  Hdf5File(fs::path path, std::int64_t id) : path_(std::move(path)), id_(id) {}
  void use(const std::function<void(Hdf5File&)>& work);
  void write_rows(const std::string& name, std::int64_t type, const Rows& rows, const void* data);
  void read_rows(const std::string& name, std::int64_t type, const Rows& rows, void* data);
  std::size_t length(const std::string& name);
  void check(bool succeeded, const std::string& name) const;

  fs::path path_;
  std::int64_t id_;
};

}  // namespace csm::output
