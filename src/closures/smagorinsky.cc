// D = |grad w|, the Frobenius norm of the whole gradient, as Siddiqua and Pei have it.
#include "csm/closures/formula.h"

namespace csm::closures {

struct Smagorinsky {
  static Traits traits() { return {"smagorinsky"}; }

  template <class Number, std::size_t dim>
  static Number rate(const Tensor<Number, dim>& gradient) {
    return safe_root(squared(gradient));
  }
};

struct CorrectedSmagorinsky : Smagorinsky {
  static Traits traits() { return {.name = "corrected smagorinsky", .corrected = true}; }
};

template Closure define<Smagorinsky>();
template Closure define<CorrectedSmagorinsky>();

}  // namespace csm::closures
