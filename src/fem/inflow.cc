#include "csm/fem/inflow.h"

#include <numeric>

#include "csm/input/text.h"
#include "csm/support/parallel.h"

namespace csm::fem {
namespace {

/// A net inflow below these shares of the normal and of the whole speed is the mesh's error in the geometry.
constexpr double crossing_allowance = 1e-3, moving_allowance = 1e-6;

double sum_of(const std::vector<double>& values) { return std::reduce(values.begin(), values.end()); }

[[noreturn]] void refuse_coarse(const input::BoundarySettings& condition) {
  throw InputError(text(condition.origin, ": other boundaries hold every node of '", condition.name,
                        "', so no fluid can pass through it; mesh it more finely, or set Mesh/Refinements"));
}

}  // namespace

Inflow::Inflow(const Space& space, const Boundary& boundary) : space_(space), boundary_(boundary) {
  for (const OpenFace& face : boundary.open_faces()) {
    if (!face.type->moves() || face.cell >= space.mesh.cell_numbering.owned) continue;
    for (const int i : mesh::side_points(space.dim, face.side))
      shares_.push_back({face.condition, boundary.place(space.mesh.node(face.cell, i)), face.node_normal(i)});
  }
  find_normals();
  for (int condition = 0; condition < boundary.n_conditions(); ++condition)
    if (boundary.condition(condition).type->developed) {
      Duct duct(space, boundary, condition);
      Vector developed = for_unit_rate(condition, duct.answer_to_push(0, 1));
      inlets_.emplace(condition, Inlet{std::move(duct), std::move(developed)});
    }
}

void Inflow::find_normals() {
  const mesh::LocalMesh& mesh = space_.mesh;
  std::vector<Point> sums(mesh.nodes.size());
  std::vector<double> lengths(mesh.nodes.size(), 0);
  for (const OpenFace& face : boundary_.open_faces()) {
    if (!face.type->moves()) continue;
    const std::vector<Point> normals = space_.discretisation().node_normals(face.cell, face.side);
    for (std::size_t k = 0; k < normals.size(); ++k) {
      const int node = mesh.node(face.cell, mesh::side_points(mesh.dim, face.side)[k]);
      sums[node] = sums[node] + normals[k];
      lengths[node] +=
          boundary_.constraint(node)->velocity_condition == face.condition ? norm(normals[k]) : HUGE_VAL;
    }
  }
  // At the edge of a thin wall the normals cancel.
  for (int node = 0; node < mesh.nodes.owned; ++node)
    sums[node] = norm(sums[node]) > 0.1 * lengths[node] ? (1 / norm(sums[node])) * sums[node] : Point{};
  space_.node_halo.update(sums.data());
  for (const ConstrainedNode& constraint : boundary_.nodes()) normals_.push_back(sums[constraint.node]);
}

/// The volume that leaves in unit time with these outward speeds, at the nodes that the condition holds.
double Inflow::leaving(int condition, const Vector& speeds) const {
  double rate = 0;
  for (const auto& [of_face, place, normal] : shares_)
    if (const ConstrainedNode& held = boundary_.nodes()[place];
        of_face == condition && held.velocity_condition == condition)
      rate += speeds[held.node] * dot(normals_[place], normal);
  return parallel::sum(rate);
}

Vector Inflow::for_unit_rate(int condition, Vector speeds) const {
  const double rate = leaving(condition, speeds);
  if (!(rate > 0)) refuse_coarse(boundary_.condition(condition));
  for (double& speed : speeds) speed /= rate;
  return speeds;
}

Vector Inflow::normal_speeds(const Vector& velocity) const {
  Vector speeds(space_.mesh.nodes.size(), 0);
  for (std::size_t place = 0; place < normals_.size(); ++place) {
    const int node = boundary_.nodes()[place].node;
    speeds[node] = dot(node_value(velocity, space_.dim, node), normals_[place]);
  }
  return speeds;
}

Vector Inflow::developed(int condition, double rate) const {
  Vector speeds = inlets_.at(condition).developed;
  for (double& speed : speeds) speed *= rate;
  return speeds;
}

/// The duct takes the flow's own step, from the inlet's own past: it coasts, and is pushed as hard as the new
/// level needs to let this rate leave. So it has no state of its own, and the flow beyond it is the same.
Vector Inflow::pulsatile(int condition, double rate, const Past& past) const {
  const auto& [duct, developed] = inlets_.at(condition);
  const auto [sigma, viscosity, old] = past.step;
  Vector speeds =
      old != nullptr ? duct.coast(sigma, viscosity, normal_speeds(*old)) : normal_speeds(past.values);
  add_multiple(speeds, -1, normal_speeds(past.offset));
  for (double& speed : speeds) speed /= past.weight;
  add_multiple(speeds, rate - leaving(condition, speeds),
               old != nullptr ? for_unit_rate(condition, duct.answer_to_push(sigma, viscosity)) : developed);
  return speeds;
}

Inflow::Rates Inflow::wanted_rates(double time) const {
  const std::ptrdiff_t n = boundary_.n_conditions();
  std::vector<double> sums(3 * n, 0);
  parallel::together([&] {
    std::vector<double> positions, values;
    for (const OpenFace& face : boundary_.open_faces()) {
      if (!face.type->moves() || face.type->developed || face.cell >= space_.mesh.cell_numbering.owned)
        continue;
      const int count = static_cast<int>(face.points.size());
      positions.resize(3 * face.points.size());
      values.assign(positions.size(), 0);
      for (int k = 0; k < 3 * count; ++k) positions[k] = face.points[k % count].position[k / count];
      boundary_.condition(face.condition).data.evaluate(3, count, positions.data(), time, values.data());
      for (int q = 0; q < count; ++q) {
        const Point velocity{values[q], values[count + q], values[2 * count + q]},
            &normal = face.points[q].normal;
        sums[face.condition] += dot(velocity, normal);
        sums[n + face.condition] += std::abs(dot(velocity, normal));
        sums[2 * n + face.condition] += norm(velocity) * norm(normal);
      }
    }
  });
  parallel::sum_in_place(sums);
  Rates rates{{sums.begin(), sums.begin() + n},
              {sums.begin() + n, sums.begin() + 2 * n},
              {sums.begin() + 2 * n, sums.end()}};
  for (int c = 0; c < n; ++c)
    if (boundary_.condition(c).type->developed) {
      rates.wanted[c] = -boundary_.condition(c).data({}, time)[0];
      rates.crossing[c] = rates.moving[c] = std::abs(rates.wanted[c]);
    }
  return rates;
}

/// In a closed domain the rates must cancel exactly, or the difference would appear within the fluid.
void Inflow::balance(Rates& rates, double time) const {
  const double net = sum_of(rates.wanted), crossing = sum_of(rates.crossing);
  if (std::abs(net) > crossing_allowance * crossing + moving_allowance * sum_of(rates.moving)) {
    std::vector<std::string> names;
    std::string origin;
    for (int c = 0; c < boundary_.n_conditions(); ++c)
      if (boundary_.condition(c).type->moves()) {
        if (names.empty()) origin = boundary_.condition(c).origin;
        names.push_back(boundary_.condition(c).name);
      }
    throw InputError(text(origin, ": the velocities on ", input::join(names, ", "), " give a net inflow of ",
                          -net, " at t = ", time,
                          " into a closed domain; balance them, or give a boundary Type = outflow"));
  }
  for (std::size_t c = 0; c < rates.wanted.size() && crossing > 0; ++c)
    rates.wanted[c] -= net * rates.crossing[c] / crossing;
}

/// In proportion to the normal speed, which keeps a profile's shape; evenly where there is too little of it.
void Inflow::correct(const Rates& rates, std::vector<Point>& values) const {
  const std::size_t n = rates.wanted.size();
  const auto speed = [&](std::size_t place) { return std::abs(dot(values[place], normals_[place])); };
  std::vector<double> sums(3 * n, 0);
  double *delivered = sums.data(), *by_speed = delivered + n, *by_area = by_speed + n;
  for (const auto& [condition, place, normal] : shares_) {
    delivered[condition] += dot(values[place], normal);
    by_speed[condition] += speed(place) * dot(normals_[place], normal);
    by_area[condition] += dot(normals_[place], normal);
  }
  parallel::sum_in_place(sums);
  for (int c = 0; c < static_cast<int>(n); ++c)
    if (by_area[c] <= 0 && std::abs(rates.wanted[c] - delivered[c]) > moving_allowance * sum_of(rates.moving))
      refuse_coarse(boundary_.condition(c));
  for (std::size_t place = 0; place < values.size(); ++place) {
    const int c = boundary_.nodes()[place].velocity_condition;
    if (c < 0 || by_area[c] <= 0) continue;
    const double missing = rates.wanted[c] - delivered[c];
    values[place] = values[place] + (std::abs(missing) < by_speed[c] ? missing * speed(place) / by_speed[c]
                                                                     : missing / by_area[c]) *
                                        normals_[place];
  }
}

std::vector<Point> Inflow::velocities(double time, const Past& past) const {
  std::vector<Point> values(normals_.size());
  parallel::together([&] {
    for (std::size_t place = 0; place < values.size(); ++place)
      if (const auto& [node, condition, free] = boundary_.nodes()[place];
          condition >= 0 && !inlets_.contains(condition))
        values[place] = boundary_.condition(condition).data(space_.node_positions[node], time);
  });
  Rates rates = wanted_rates(time);
  if (boundary_.enclosed()) balance(rates, time);
  for (const auto& [condition, inlet] : inlets_) {
    const double rate = rates.wanted[condition];
    const Vector speeds = boundary_.condition(condition).pulsatile ? pulsatile(condition, rate, past)
                                                                   : developed(condition, rate);
    for (std::size_t place = 0; place < values.size(); ++place)
      if (const ConstrainedNode& held = boundary_.nodes()[place]; held.velocity_condition == condition)
        values[place] = speeds[held.node] * normals_[place];
  }
  correct(rates, values);
  return values;
}

}  // namespace csm::fem
