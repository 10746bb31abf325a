// Writing files so that a kill or a full disk leaves what was there readable. Failures throw RunError.
#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace csm::output {

namespace fs = std::filesystem;

/// An open file, created if it is missing.
class File {
 public:
  explicit File(fs::path path);
  ~File();
  File(const File&) = delete;
  File& operator=(const File&) = delete;

  std::size_t size() const;
  void write(std::size_t offset, std::string_view bytes) const;
  /// Writes all of `bytes` at the end, or none.
  void append(std::string_view bytes) const;
  void truncate(std::size_t size) const;
  void reserve(std::size_t size) const;
  /// Returns once the disk holds the file.
  void sync() const;
  /// False if another process holds the lock. It ends with the process, however that ends.
  bool try_lock() const;

 private:
  [[noreturn]] void fail(int error) const;

  fs::path path_;
  int descriptor_;
};

/// The name under which a file is written until it is whole.
fs::path partial_name(const fs::path& path);
/// Gives the partial file its final name, with both on the disk.
void publish(const fs::path& path);
/// Readers see the old content or the new.
void replace_file(const fs::path& path, std::string_view content);

/// As in "checkpoint-000000012.h5".
std::string numbered_name(const std::string& stem, long number, int digits);

}  // namespace csm::output
