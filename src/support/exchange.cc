#include "csm/support/exchange.h"

#include <Epetra_Distributor.h>
#include <Epetra_Import.h>
#include <Epetra_Map.h>
#include <Epetra_MpiComm.h>

#include <cstring>
#include <set>

#include "csm/support/parallel.h"
#include "csm/support/resources.h"

namespace csm {

struct Exchange::Plan {
  Plan(std::span<const int> held, std::span<const int> wanted)
      : source(-1, static_cast<int>(held.size()), held.data(), 0, comm),
        target(-1, static_cast<int>(wanted.size()), wanted.data(), 0, comm),
        import(target, source),
        communicates(parallel::any(import.NumRemoteIDs() > 0)),
        neighbours(static_cast<int>(
            std::set<int>(import.ExportPIDs(), import.ExportPIDs() + import.NumExportIDs()).size())) {}
  ~Plan() { delete[] received; }
  Plan(const Plan&) = delete;
  Plan& operator=(const Plan&) = delete;

  void count_exchange() const {
    ++communication().exchanges;
    communication().messages += neighbours;
    communication().bytes += static_cast<double>(sent.size());
  }

  Epetra_MpiComm comm{MPI_COMM_WORLD};
  Epetra_Map source, target;
  Epetra_Import import;
  bool communicates;
  int neighbours;
  std::vector<char> sent;
  char* received = nullptr;  // Epetra grows it with new[]
  int received_capacity = 0;
};

Exchange::Exchange(std::span<const int> held, std::span<const int> wanted)
    : plan_(std::make_unique<Plan>(held, wanted)) {}

Exchange::~Exchange() = default;

void Exchange::move(const char* from, char* to, int item_bytes) const {
  const Epetra_Import& import = plan_->import;
  const std::size_t bytes = item_bytes;
  if (import.NumSameIDs() > 0) std::memcpy(to, from, bytes * import.NumSameIDs());
  for (int i = 0; i < import.NumPermuteIDs(); ++i)
    std::memcpy(to + bytes * import.PermuteToLIDs()[i], from + bytes * import.PermuteFromLIDs()[i], bytes);
  if (!plan_->communicates) return;
  const PhaseTimer timer("communication");
  plan_->sent.resize(bytes * import.NumExportIDs());
  for (int i = 0; i < import.NumExportIDs(); ++i)
    std::memcpy(&plan_->sent[bytes * i], from + bytes * import.ExportLIDs()[i], bytes);
  plan_->count_exchange();
  import.Distributor().Do(plan_->sent.data(), item_bytes, plan_->received_capacity, plan_->received);
  for (int i = 0; i < import.NumRemoteIDs(); ++i)
    std::memcpy(to + bytes * import.RemoteLIDs()[i], plan_->received + bytes * i, bytes);
}

void Exchange::add_back(const float* from, float* to, int width) const {
  const Epetra_Import& import = plan_->import;
  const std::size_t bytes = width * sizeof(float);
  const auto add = [&](const float* values, std::size_t item) {
    for (int c = 0; c < width; ++c) to[width * item + c] += values[c];
  };
  const auto item = [width](const float* values, std::size_t index) { return values + width * index; };
  for (int i = 0; i < import.NumSameIDs(); ++i) add(item(from, i), i);
  for (int i = 0; i < import.NumPermuteIDs(); ++i)
    add(item(from, import.PermuteToLIDs()[i]), import.PermuteFromLIDs()[i]);
  if (!plan_->communicates) return;
  const PhaseTimer timer("communication");
  plan_->sent.resize(bytes * import.NumRemoteIDs());
  for (int i = 0; i < import.NumRemoteIDs(); ++i)
    std::memcpy(&plan_->sent[bytes * i], item(from, import.RemoteLIDs()[i]), bytes);
  plan_->count_exchange();
  import.Distributor().DoReverse(plan_->sent.data(), static_cast<int>(bytes), plan_->received_capacity,
                                 plan_->received);
  for (int i = 0; i < import.NumExportIDs(); ++i)
    add(item(reinterpret_cast<const float*>(plan_->received), i), import.ExportLIDs()[i]);
}

}  // namespace csm
