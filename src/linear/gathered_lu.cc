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
  for (int row = 0; row < whole_.size(); ++row)
    for (int e = whole_.starts[row]; e < whole_.starts[row + 1]; ++e) {
      const float* mirrored = &sorted[size * entry_index(whole_, whole_.entries[e], row)] + size - width_;
      for (int c = 0; c + 1 < width_; ++c) sorted[size * e + width_ * (c + 1) - 1] = mirrored[c];
    }
  return !parallel::any(factors_ && !factors_->factor(sorted));
}

void GatheredLu::solve(Floats& values) {
  collect_(values.data(), rhs_.data(), width_);
  if (factors_) factors_->solve(rhs_.data(), solution_.data());
  spread_(solution_.data(), values.data(), width_);
}

}  // namespace csm::linear
