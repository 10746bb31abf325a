#include "csm/support/parallel.h"

#include <mpi.h>

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <filesystem>
#include <iostream>
#include <new>
#include <numeric>
#include <set>

#include "csm/support/error.h"
#include "csm/support/resources.h"

// Weak, because the BLAS in use need not be OpenBLAS.
extern "C" void openblas_set_num_threads(int) __attribute__((weak));

namespace csm::parallel {

namespace {

/// MPI counts in an int.
template <class Move>
void in_pieces(std::size_t length, const Move& move) {
  constexpr std::size_t piece = std::size_t{1} << 30;
  for (std::size_t first = 0; first < length; first += piece)
    move(first, static_cast<int>(std::min(piece, length - first)));
}

bool under_launcher() {
  return std::ranges::any_of(std::array{"OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_RANK"},
                             [](const char* variable) { return std::getenv(variable) != nullptr; });
}

/// MPICH's launcher sets this variable. Open MPI does not heed that launcher, and starts each process alone.
bool under_foreign_launcher() {
#ifdef OPEN_MPI
  return std::getenv("HYDI_CONTROL_FD") != nullptr && std::getenv("OMPI_COMM_WORLD_SIZE") == nullptr &&
         std::getenv("PMIX_RANK") == nullptr;
#else
  return false;
#endif
}

/// Open MPI 5 makes a lone process's folder within TMPDIR whatever it is told, so it gets a TMPDIR of its own
/// while it starts. Returns that folder.
std::string start_mpi(int& argc, char**& argv, [[maybe_unused]] bool alone) {
#if defined(OPEN_MPI) && OMPI_MAJOR_VERSION >= 5
  const char* given = std::getenv("TMPDIR");
  const std::string base = given != nullptr ? given : "";
  std::string own = (base.empty() ? "/tmp" : base) + "/csm_dln.XXXXXX";
  if (alone && mkdtemp(own.data()) != nullptr) {
    setenv("TMPDIR", own.c_str(), 1);
    MPI_Init(&argc, &argv);
    base.empty() ? unsetenv("TMPDIR") : setenv("TMPDIR", base.c_str(), 1);
    return own;
  }
#endif
  MPI_Init(&argc, &argv);
  return "";
}

}  // namespace

Session::Session(int& argc, char**& argv) : launched_(under_launcher()) {
  // A rank that spins while it waits would keep the one that it waits for off a shared core.
  setenv("OMPI_MCA_mpi_yield_when_idle", "1", 0);
  const bool alone = !launched_ || under_foreign_launcher();
  if (alone) {
    // A lone process needs no daemon (which would need ssh) and no search for network hardware.
    setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
    setenv("OMPI_MCA_pml", "ob1", 0);
    setenv("OMPI_MCA_btl", "self", 0);
    // Lone processes would share one temporary folder, which each removes as it ends, even under another
    // that is just starting.
    setenv("OMPI_MCA_orte_create_session_dirs", "0", 0);
  }
  if (openblas_set_num_threads != nullptr) openblas_set_num_threads(1);
  folder_ = start_mpi(argc, argv, alone);
}

Session::~Session() {
  MPI_Finalize();
  std::error_code ignored;
  if (!folder_.empty()) std::filesystem::remove_all(folder_, ignored);
}

int rank() {
  int value = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &value);
  return value;
}

int size() {
  int value = 1;
  MPI_Comm_size(MPI_COMM_WORLD, &value);
  return value;
}

int machines() {
  MPI_Comm machine = MPI_COMM_NULL;
  MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
  int place = 0;
  MPI_Comm_rank(machine, &place);
  MPI_Comm_free(&machine);
  return static_cast<int>(sum(place == 0 ? 1 : 0));
}

void sum_in_place(std::span<double> values) {
  const PhaseTimer timer("communication");
  ++communication().reductions;
  MPI_Allreduce(MPI_IN_PLACE, values.data(), static_cast<int>(values.size()), MPI_DOUBLE, MPI_SUM,
                MPI_COMM_WORLD);
}

void max_in_place(std::span<double> values) {
  const PhaseTimer timer("communication");
  ++communication().reductions;
  MPI_Allreduce(MPI_IN_PLACE, values.data(), static_cast<int>(values.size()), MPI_DOUBLE, MPI_MAX,
                MPI_COMM_WORLD);
}

double sum(double value) {
  sum_in_place({&value, 1});
  return value;
}

double max(double value) {
  max_in_place({&value, 1});
  return value;
}

void broadcast(std::string& bytes, int from) {
  std::uint64_t length = bytes.size();
  MPI_Bcast(&length, 1, MPI_UINT64_T, from, MPI_COMM_WORLD);
  bytes.resize(length);
  in_pieces(length, [&](std::size_t first, int count) {
    MPI_Bcast(&bytes[first], count, MPI_CHAR, from, MPI_COMM_WORLD);
  });
}

void send(const std::string& bytes, int to) {
  const std::uint64_t length = bytes.size();
  MPI_Send(&length, 1, MPI_UINT64_T, to, 0, MPI_COMM_WORLD);
  in_pieces(length, [&](std::size_t first, int count) {
    MPI_Send(&bytes[first], count, MPI_CHAR, to, 0, MPI_COMM_WORLD);
  });
}

std::string receive(int from) {
  std::uint64_t length = 0;
  MPI_Recv(&length, 1, MPI_UINT64_T, from, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  std::string bytes(length, '\0');
  in_pieces(length, [&](std::size_t first, int count) {
    MPI_Recv(&bytes[first], count, MPI_CHAR, from, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  });
  return bytes;
}

std::string gather(const std::string& bytes, bool to_all) {
  std::string all = is_root() ? bytes : "";
  if (!is_root()) send(bytes, 0);
  for (int other = 1; other < size() && is_root(); ++other) all += receive(other);
  if (to_all) broadcast(all);
  return all;
}

void together(const std::function<void()>& work) {
  std::string failure;  // its first character tells the kind
  try {
    work();
  } catch (const InputError& error) {
    failure = text('i', error.what());
  } catch (const std::bad_alloc&) {
    failure = "rout of memory";
  } catch (const std::exception& error) {
    failure = text('r', error.what());
  }
  const int first = static_cast<int>(min(failure.empty() ? size() : rank()));
  if (first == size()) return;
  broadcast(failure, first);
  if (failure[0] == 'i') throw InputError(failure.substr(1));
  throw RunError(failure.substr(1));
}

void on_root(const std::function<void()>& work) {
  together([&] {
    if (is_root()) work();
  });
}

void abort(int status) {
  MPI_Abort(MPI_COMM_WORLD, status);
  std::_Exit(status);
}

void remind(const std::string& message) {
  if (is_root()) std::cerr << "csm_dln: warning: " + message + "\n";
}

void warn(const std::string& message) {
  static std::set<std::string> given;
  if (given.insert(message).second) remind(message);
}

}  // namespace csm::parallel
