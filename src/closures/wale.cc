// Nicoud and Ducros (1999): D = Q^(3/2) / ((S:S)^(5/2) + Q^(5/4)), where S is the symmetric part of g, and Q
// is the squared norm of the trace-free symmetric part of g^2.
#include "csm/closures/formula.h"

namespace csm::closures {

struct Wale {
  static Traits traits() { return large_eddy("wale", "0.5"); }

  template <class Number, std::size_t dim>
  static Number rate(const Tensor<Number, dim>& g) {
    Tensor<Number, dim> square{};
    for (std::size_t i = 0; i < dim; ++i)
      for (std::size_t j = 0; j < dim; ++j)
        for (std::size_t k = 0; k < dim; ++k) square[i][j] = square[i][j] + g[i][k] * g[k][j];
    Number strain{}, q{}, trace{};
    for (std::size_t i = 0; i < dim; ++i) {
      trace = trace + square[i][i];
      for (std::size_t j = 0; j <= i; ++j) {
        const Number s = g[i][j] + g[j][i], t = square[i][j] + square[j][i];
        strain = strain + (i == j ? 0.25 : 0.5) * s * s;
        q = q + (i == j ? 0.25 : 0.5) * t * t;
      }
    }
    q = q - (1.0 / 3) * trace * trace;  // a plane flow is a 3D one too
    const Number size = safe_root(q);
    return q * size * safe_inverse(strain * strain * safe_root(strain) + q * safe_root(size));
  }
};

template Closure define<Wale>();

}  // namespace csm::closures
