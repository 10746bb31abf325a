// The list of cases.
#include "csm/cases/case.h"

#include <algorithm>

namespace csm::cases {
namespace {

struct Listing {
  input::CaseDefaults defaults;
  Case (*make)(const input::Settings&);
};

const std::vector<Listing>& listings() {
  static const std::vector<Listing> all{
      {{"offset cylinders", {}, false}, offset_cylinders},
      {{"exact solution",
        {"Model/Viscosity=1/5000", "Initial condition/Type=exact", "Time/Step=0.04"},
        false},
       exact_solution},
      {{"custom", {"Initial condition/Type=rest", "Time/Scheme=auto", "Model/Grad-div=auto"}, true}, custom}};
  return all;
}

}  // namespace

std::vector<input::CaseDefaults> known_cases() {
  std::vector<input::CaseDefaults> cases;
  for (const Listing& listing : listings()) cases.push_back(listing.defaults);
  return cases;
}

Case make_case(const input::Settings& settings) {
  const auto chosen = std::find_if(listings().begin(), listings().end(), [&](const Listing& listing) {
    return listing.defaults.name == settings.case_name;
  });
  Case flow = chosen->make(settings);
  if (settings.initial.type == input::InitialType::exact && !flow.exact)
    throw InputError(settings.where("Initial condition/Type") +
                     ": 'exact' needs an exact solution: Case = exact solution, or Flow/Exact velocity");
  return flow;
}

}  // namespace csm::cases
