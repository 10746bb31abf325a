#include "csm/support/parallel.h"

#include <mpi.h>

#include <cstdlib>
#include <iostream>
#include <new>
#include <numeric>

#include "csm/support/error.h"
#include "csm/support/resources.h"

// Weak, because the BLAS in use need not be OpenBLAS.
extern "C" void openblas_set_num_threads(int) __attribute__((weak));

namespace csm::parallel {

Session::Session(int& argc, char**& argv) {
  const auto launched_by = [](const char* variable) { return std::getenv(variable) != nullptr; };
  if (!launched_by("OMPI_COMM_WORLD_SIZE") && !launched_by("PMIX_RANK") && !launched_by("PMI_RANK")) {
    // A lone process needs no daemon (which would need ssh) and no search for network hardware.
    setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
    setenv("OMPI_MCA_pml", "ob1", 0);
    setenv("OMPI_MCA_btl", "self", 0);
  }
  if (openblas_set_num_threads != nullptr) openblas_set_num_threads(1);
  MPI_Init(&argc, &argv);
}

Session::~Session() { MPI_Finalize(); }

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
  int length = static_cast<int>(bytes.size());
  MPI_Bcast(&length, 1, MPI_INT, from, MPI_COMM_WORLD);
  bytes.resize(length);
  MPI_Bcast(bytes.data(), length, MPI_CHAR, from, MPI_COMM_WORLD);
}

void send(const std::string& bytes, int to) {
  MPI_Send(bytes.data(), static_cast<int>(bytes.size()), MPI_CHAR, to, 0, MPI_COMM_WORLD);
}

std::string receive(int from) {
  MPI_Status status;
  MPI_Probe(from, 0, MPI_COMM_WORLD, &status);
  int length = 0;
  MPI_Get_count(&status, MPI_CHAR, &length);
  std::string bytes(length, '\0');
  MPI_Recv(bytes.data(), length, MPI_CHAR, from, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  return bytes;
}

std::string gather(const std::string& bytes, bool to_all) {
  const int length = static_cast<int>(bytes.size());
  std::vector<int> lengths(size());
  std::vector<int> starts(size() + 1, 0);
  MPI_Allgather(&length, 1, MPI_INT, lengths.data(), 1, MPI_INT, MPI_COMM_WORLD);
  std::partial_sum(lengths.begin(), lengths.end(), starts.begin() + 1);
  std::string all(to_all || is_root() ? starts.back() : 0, '\0');
  if (to_all)
    MPI_Allgatherv(bytes.data(), length, MPI_CHAR, all.data(), lengths.data(), starts.data(), MPI_CHAR,
                   MPI_COMM_WORLD);
  else
    MPI_Gatherv(bytes.data(), length, MPI_CHAR, all.data(), lengths.data(), starts.data(), MPI_CHAR, 0,
                MPI_COMM_WORLD);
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

void warn(const std::string& message) {
  if (is_root()) std::cerr << "csm_dln: warning: " + message + "\n";
}

}  // namespace csm::parallel
