#include "csm/flow/stability.h"
#include <fstream>
#include <iostream>
namespace csm::flow {
void Stability::serialize(Archive& archive) {
  if (!archive.holds("stability")) return;
  auto index = static_cast<int>(verdict);
  archive.number("stability", index);
  verdict = static_cast<Verdict>(index);
  archive.number("stability_growth_rate", growth_rate);
  archive.number("stability_frequency", frequency);
  archive.words("stability_obstacle", obstacle);
}
Stability test_stability(const Model& model, Jacobian& jacobian, const input::Settings&, Equation steady,
                         const Budget& budget) {
  const char* name = std::getenv("DUMP");
  if (!name) return {};
  std::ofstream out(name, std::ios::binary);
  auto put = [&](double a, double b, double c, double d) {
    double v[4]{a, b, c, d};
    out.write((char*)v, 32);
  };
  const auto& m = model.space.mesh;
  for (int s : {0, 1}) {
    steady.sigma = s;
    jacobian.linearise(steady);
    auto sc = jacobian.scales();
    sc.continuity = 1;
    linear::for_each_entry(jacobian.pattern(), jacobian.double_precision(), sc, model.boundary.enclosed(),
                           [&](int r, int c, double v) { put(s, r, c, v); });
  }
  Vector one(model.space.velocity_size());
  for (int n = 0; n < m.nodes.size(); ++n)
    for (int c = 0; c < m.dim; ++c) {
      auto* k = model.boundary.constraint(n);
      put(2, m.dim * m.nodes.ids[n] + c, k ? k->free[c][c] : 1, (*steady.convecting)[m.dim * n + c]);
      put(4, m.dim * m.nodes.ids[n] + c, model.space.node_mass[n], model.space.node_positions[n][c]);
    }
  put(3, m.dim, budget.scales.speed, budget.scales.length);
  put(3, budget.scales.energy, budget.enstrophy, budget.scales.sheared_energy);
  return {};
}
}  // namespace csm::flow
