// The few collective operations that the program needs, on MPI_COMM_WORLD.
#pragma once

#include <array>
#include <cstddef>
#include <functional>
#include <span>
#include <string>
#include <vector>

namespace csm::parallel {

/// Starts and ends MPI.
class Session {
 public:
  Session(int& argc, char**& argv);
  ~Session();
  Session(const Session&) = delete;
  Session& operator=(const Session&) = delete;

  /// Whether mpirun, srun or their like started this process.
  bool launched() const { return launched_; }

 private:
  bool launched_;
  std::string folder_;  ///< for temporary files, if MPI needs one of its own
};

int rank();
int size();
inline bool is_root() { return rank() == 0; }
/// The number of machines that the ranks run on.
int machines();

void sum_in_place(std::span<double> values);
void max_in_place(std::span<double> values);
double sum(double value);
/// Sums several numbers in one reduction.
template <class... Doubles>
void sum_each(Doubles&... values) {
  std::array<double, sizeof...(values)> sums{values...};
  sum_in_place(sums);
  std::size_t i = 0;
  ((values = sums[i++]), ...);
}
double max(double value);
inline double min(double value) { return -max(-value); }
inline bool any(bool value) { return max(value ? 1 : 0) > 0; }

void broadcast(std::string& bytes, int from = 0);
void send(const std::string& bytes, int to);
std::string receive(int from);
/// Every rank's bytes, joined in the order of the ranks, on the root or on all ranks.
std::string gather(const std::string& bytes, bool to_all = false);

template <class T>
std::vector<T> gather(const std::vector<T>& values, bool to_all = false) {
  const std::string all =
      gather(std::string(reinterpret_cast<const char*>(values.data()), values.size() * sizeof(T)), to_all);
  std::vector<T> result(all.size() / sizeof(T));
  all.copy(reinterpret_cast<char*>(result.data()), all.size());
  return result;
}

/// Runs `work`, which must not communicate, on every rank. If it throws on any, all throw that error.
void together(const std::function<void()>& work);
/// The same, with `work` run by the root alone.
void on_root(const std::function<void()>& work);

/// Ends every rank after a failure that the others cannot know of.
[[noreturn]] void abort(int status);

/// Prints a warning on standard error, once for all ranks.
void remind(const std::string& message);
/// The same, unless it has been given before, as on an earlier mesh.
void warn(const std::string& message);

}  // namespace csm::parallel
