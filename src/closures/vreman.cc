// Vreman (2004): D = sqrt(B / g:g), where B is the second invariant of g g^T.
#include "csm/closures/formula.h"

namespace csm::closures {

struct Vreman {
  static Traits traits() { return large_eddy("vreman", "0.28"); }

  template <class Number, std::size_t dim>
  static Number rate(const Tensor<Number, dim>& g) {
    return safe_root(squared_minors(g) * safe_inverse(squared(g)));
  }
};

template Closure define<Vreman>();

}  // namespace csm::closures
