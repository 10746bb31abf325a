#include "csm/linear/gathered_lu.h"

#include "csm/linear/gathered_graph.h"
#include "csm/support/parallel.h"

namespace csm::linear {

GatheredLu::GatheredLu(const mesh::Graph& graph, const mesh::Numbering& items, int width)
    : width_(width),
      collect_(std::span(items.ids).first(items.owned), all_on_root(items.global_size)),
      spread_(all_on_root(items.global_size), items.ids) {
  const std::vector<Link> links = gather_links(graph, items);
  if (parallel::is_root()) {
    whole_ = graph_of(links, items.global_size);
    for (const auto& [row, column] : links) places_.push_back(entry_index(whole_, row, column));
    cost_ = factors_.emplace(whole_, width, Fronts(whole_)).cost();
    rhs_ = solution_ = Floats(std::size_t(width) * items.global_size);
  }
  parallel::sum_each(cost_.factor, cost_.iteration);
}

bool GatheredLu::factor(const Floats& blocks) {
  const Floats gathered = parallel::gather(blocks);
  const std::size_t size = std::size_t(width_) * width_;
  Floats sorted(gathered.size());
  for (std::size_t i = 0; i < places_.size(); ++i)
    std::copy_n(&gathered[size * i], size, &sorted[size * places_[i]]);
  const std::size_t pressure = width_ - 1;
  const auto at = [&](int entry, std::size_t row, std::size_t column) -> float& {
    return sorted[size * entry + width_ * row + column];
  };
  for (int item = 0; item < whole_.size(); ++item)
    for (int e = whole_.starts[item]; e < whole_.starts[item + 1]; ++e) {
      const int transposed = entry_index(whole_, whole_.entries[e], item);
      for (std::size_t c = 0; c < pressure; ++c) at(e, c, pressure) = at(transposed, pressure, c);
    }
  return !parallel::any(factors_ && !factors_->factor(sorted));
}

void GatheredLu::solve(Floats& values) {
  collect_(values.data(), rhs_.data(), width_);
  if (factors_) factors_->solve(rhs_.data(), solution_.data());
  spread_(solution_.data(), values.data(), width_);
}

}  // namespace csm::linear
