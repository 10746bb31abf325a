#include "csm/output/hdf5_file.h"

#include <fcntl.h>
#include <hdf5.h>
#include <unistd.h>

#include <numeric>

#include "csm/support/error.h"
#include "csm/support/parallel.h"

namespace csm::output {
namespace {

/// Any HDF5 identifier, released at the end of its scope.
struct Handle {
  explicit Handle(hid_t id) : id(id) {}
  ~Handle() {
    if (id >= 0) H5Idec_ref(id);
  }
  Handle(const Handle&) = delete;
  Handle& operator=(const Handle&) = delete;

  hid_t id;
};

/// MPI-IO libraries abort on long paths and take a colon for a prefix, so they get only a file's own name.
class InFolder {
 public:
  explicit InFolder(const fs::path& folder) : before_(::open(".", O_PATH | O_CLOEXEC)) {
    parallel::together([&] { fs::current_path(folder); });
  }
  ~InFolder() {
    if (fchdir(before_) != 0) parallel::warn("cannot return to the working directory");
    close(before_);
  }
  InFolder(const InFolder&) = delete;
  InFolder& operator=(const InFolder&) = delete;

 private:
  int before_;
};

/// Ranks that only read need no MPI-IO.
hid_t access_list(bool writing) {
  H5dont_atexit();  // it would try again to close a file that could not be written
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  const hid_t list = H5Pcreate(H5P_FILE_ACCESS);
  H5Pset_file_locking(list, false, true);
  if (writing && parallel::size() > 1) H5Pset_fapl_mpio(list, MPI_COMM_WORLD, MPI_INFO_NULL);
  return list;
}

std::vector<int> run_of_ids(long total) {
  const long first = total * parallel::rank() / parallel::size();
  std::vector<int> ids(total * (parallel::rank() + 1) / parallel::size() - first);
  std::iota(ids.begin(), ids.end(), static_cast<int>(first));
  return ids;
}

/// A table of `total` rows, of which `count` from `first` on are selected. One column makes it a list.
hid_t select_rows(hsize_t first, hsize_t count, hsize_t total, hsize_t width) {
  const std::array<hsize_t, 2> shape{total, width}, start{first, 0}, size{count, width};
  const hid_t space = H5Screate_simple(width == 1 ? 1 : 2, shape.data(), nullptr);
  H5Sselect_hyperslab(space, H5S_SELECT_SET, start.data(), nullptr, size.data(), nullptr);
  return space;
}

}  // namespace

Slab::Slab(const mesh::Numbering& numbering)
    : numbering_(numbering),
      ids_(run_of_ids(numbering.global_size)),
      collect_(std::span(numbering.ids).first(numbering.owned), ids_) {}

std::vector<double> Slab::spread(const std::vector<double>& run, int width) const {
  std::vector<double> values(numbering_.ids.size() * width);
  Exchange(ids_, numbering_.ids)(run.data(), values.data(), width);
  return values;
}

void Hdf5File::check(bool succeeded, const std::string& name) const {
  if (parallel::any(!succeeded))
    throw RunError(
        text(path_.string(), ": HDF5 failed on ", name, "; the disk may be full or the file damaged"));
}

void Hdf5File::use(const std::function<void(Hdf5File&)>& work) {
  check(id_ >= 0, "opening the file");
  try {
    work(*this);
  } catch (const std::runtime_error&) {
    H5Fclose(id_);
    throw;
  }
  check(H5Fclose(id_) >= 0, "closing the file");
}

void Hdf5File::create(const fs::path& path, double bytes, std::size_t user_block,
                      const std::function<void(Hdf5File&)>& fill) {
  const fs::path partial = partial_name(path);
  try {
    parallel::on_root([&] {
      fs::create_directories(path.parent_path());
      File(partial).reserve(static_cast<std::size_t>(bytes) + 65536);
      fs::remove(partial);
    });
    const InFolder folder(path.parent_path());
    const Handle access(access_list(true));
    const Handle creation(H5Pcreate(H5P_FILE_CREATE));
    H5Pset_userblock(creation.id, user_block);
    Hdf5File(path, H5Fcreate(partial.filename().c_str(), H5F_ACC_TRUNC, creation.id, access.id)).use(fill);
  } catch (const RunError&) {
    std::error_code ignored;
    fs::remove(partial, ignored);
    throw;
  }
}

void Hdf5File::open(const fs::path& path, const std::function<void(Hdf5File&)>& inspect) {
  const Handle access(access_list(false));
  Hdf5File(path, H5Fopen(path.c_str(), H5F_ACC_RDONLY, access.id)).use(inspect);
}

void Hdf5File::write_rows(const std::string& name, hid_t type, const Rows& rows, const void* data) {
  const Handle in_file(select_rows(rows.first, rows.count, rows.total, rows.width));
  const Handle in_memory(select_rows(0, rows.count, rows.count, rows.width));
  const Handle links(H5Pcreate(H5P_LINK_CREATE));
  H5Pset_create_intermediate_group(links.id, 1);
  const Handle set(H5Dcreate2(id_, name.c_str(), type, in_file.id, links.id, H5P_DEFAULT, H5P_DEFAULT));
  check(set.id >= 0 &&
            (rows.count == 0 || H5Dwrite(set.id, type, in_memory.id, in_file.id, H5P_DEFAULT, data) >= 0),
        name);
}

void Hdf5File::read_rows(const std::string& name, hid_t type, const Rows& rows, void* data) {
  check(length(name) == rows.total * rows.width, name);
  const Handle in_file(select_rows(rows.first, rows.count, rows.total, rows.width));
  const Handle in_memory(select_rows(0, rows.count, rows.count, rows.width));
  const Handle set(H5Dopen2(id_, name.c_str(), H5P_DEFAULT));
  check(rows.count == 0 || H5Dread(set.id, type, in_memory.id, in_file.id, H5P_DEFAULT, data) >= 0, name);
}

std::size_t Hdf5File::length(const std::string& name) {
  const Handle set(H5Dopen2(id_, name.c_str(), H5P_DEFAULT));
  check(set.id >= 0, name);
  return H5Sget_simple_extent_npoints(Handle(H5Dget_space(set.id)).id);
}

void Hdf5File::write(const std::string& name, const Slab& slab, const std::vector<double>& values,
                     int width) {
  write_rows(name, H5T_NATIVE_DOUBLE, {slab.first(), slab.count(), slab.total(), std::size_t(width)},
             slab.collect(values, width).data());
}

void Hdf5File::write(const std::string& name, const Slab& slab, const std::vector<int>& values, int width) {
  write_rows(name, H5T_NATIVE_INT, {slab.first(), slab.count(), slab.total(), std::size_t(width)},
             slab.collect(values, width).data());
}

void Hdf5File::write(const std::string& name, const std::vector<double>& values) {
  write_rows(name, H5T_NATIVE_DOUBLE, {0, parallel::is_root() ? values.size() : 0, values.size(), 1},
             values.data());
}

void Hdf5File::write(const std::string& name, const std::string& words) {
  write_rows(name, H5T_NATIVE_UCHAR, {0, parallel::is_root() ? words.size() : 0, words.size(), 1},
             words.data());
}

std::vector<std::string> Hdf5File::names(const std::string& group) {
  std::vector<std::string> result;
  const auto note = [](hid_t, const char* name, const H5L_info_t*, void* list) {
    static_cast<std::vector<std::string>*>(list)->emplace_back(name);
    return herr_t{0};
  };
  check(H5Literate_by_name(id_, group.c_str(), H5_INDEX_NAME, H5_ITER_INC, nullptr, note, &result,
                           H5P_DEFAULT) >= 0,
        group);
  return result;
}

std::vector<double> Hdf5File::read(const std::string& name, const Slab& slab, int width) {
  std::vector<double> run(slab.count() * width);
  read_rows(name, H5T_NATIVE_DOUBLE, {slab.first(), slab.count(), slab.total(), std::size_t(width)},
            run.data());
  return slab.spread(run, width);
}

std::vector<double> Hdf5File::read_list(const std::string& name) {
  std::vector<double> values(length(name));
  const Handle set(H5Dopen2(id_, name.c_str(), H5P_DEFAULT));
  check(
      values.empty() || H5Dread(set.id, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, values.data()) >= 0,
      name);
  return values;
}

std::string Hdf5File::read_words(const std::string& name) {
  std::string words(length(name), ' ');
  read_rows(name, H5T_NATIVE_UCHAR, {0, words.size(), words.size(), 1}, words.data());
  return words;
}

}  // namespace csm::output
