#include "csm/output/files.h"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <cstring>
#include <iomanip>

#include "csm/support/error.h"

namespace csm::output {

File::File(fs::path path)
    : path_(std::move(path)), descriptor_(open(path_.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666)) {
  if (descriptor_ < 0) fail(errno);
}

File::~File() { close(descriptor_); }

void File::fail(int error) const {
  throw RunError(text("cannot write ", path_.string(), ": ", std::strerror(error)));
}

std::size_t File::size() const { return std::max<off_t>(lseek(descriptor_, 0, SEEK_END), 0); }

void File::write(std::size_t offset, std::string_view bytes) const {
  while (!bytes.empty()) {
    const ssize_t written = pwrite(descriptor_, bytes.data(), bytes.size(), static_cast<off_t>(offset));
    if (written < 0 && errno == EINTR) continue;
    if (written < 0) fail(errno);
    bytes.remove_prefix(written);
    offset += written;
  }
}

void File::append(std::string_view bytes) const {
  const std::size_t end = size();
  try {
    write(end, bytes);
  } catch (const RunError&) {
    if (size() > end) truncate(end);
    throw;
  }
}

void File::truncate(std::size_t size) const {
  if (ftruncate(descriptor_, static_cast<off_t>(size)) != 0) fail(errno);
}

void File::reserve(std::size_t size) const {
  // Some network file systems cannot reserve space.
  if (fallocate(descriptor_, 0, 0, static_cast<off_t>(size)) != 0 && errno != EOPNOTSUPP && errno != EINTR)
    fail(errno);
}

void File::sync() const {
  if (fdatasync(descriptor_) != 0 && errno != EINVAL) fail(errno);
}

// Where the file system has no locks, the run goes on without one.
bool File::try_lock() const { return flock(descriptor_, LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK; }

fs::path partial_name(const fs::path& path) { return path.string() + ".partial"; }

void publish(const fs::path& path) {
  File(partial_name(path)).sync();
  fs::rename(partial_name(path), path);
  if (const int folder = open(path.parent_path().c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC); folder >= 0) {
    fsync(folder);
    close(folder);
  }
}

void replace_file(const fs::path& path, std::string_view content) {
  try {
    const File file(partial_name(path));
    file.truncate(0);
    file.write(0, content);
  } catch (const RunError&) {
    std::error_code ignored;
    fs::remove(partial_name(path), ignored);
    throw;
  }
  publish(path);
}

std::string numbered_name(const std::string& stem, long number, int digits) {
  return text(stem, '-', std::setfill('0'), std::setw(digits), number, ".h5");
}

}  // namespace csm::output
