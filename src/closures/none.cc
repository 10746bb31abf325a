// D = 0: the Navier-Stokes equations.
#include "csm/closures/formula.h"

namespace csm::closures {

struct NoClosure {
  static Traits traits() { return {"none"}; }

  template <class Number, std::size_t dim>
  static Number rate(const Tensor<Number, dim>& /*gradient*/) {
    return Number{};
  }
};

template Closure define<NoClosure>();

}  // namespace csm::closures
