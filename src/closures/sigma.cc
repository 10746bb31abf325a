// Nicoud and others (2011): D = s3 (s1 - s2) (s2 - s3) / s1^2, from the singular values of g. In 2D s3 is
// zero.
#include "csm/closures/formula.h"

namespace csm::closures {

struct Sigma {
  static Traits traits() { return large_eddy("sigma", "1.35"); }

  template <class Number, std::size_t dim>
  static Number rate(const Tensor<Number, dim>& g) {
    if constexpr (dim == 2) {
      return Number{};
    } else {
      Number det{};
      for (int j = 0; j < 3; ++j)
        det = det + g[0][j] * (g[1][(j + 1) % 3] * g[2][(j + 2) % 3] - g[1][(j + 2) % 3] * g[2][(j + 1) % 3]);
      const Number minors = squared_minors(g), largest = largest_root(squared(g), minors, det * det);
      const Number inverse = safe_inverse(largest);
      // The other two follow from their product and the sum of their squares, and so are exactly zero in
      // shear.
      const Number product = safe_root(det * det * inverse),
                   squares = (minors - det * det * inverse) * inverse;
      const Number gap = safe_root(squares - 2.0 * product),
                   middle = 0.5 * (safe_root(squares + 2.0 * product) + gap);
      return product * safe_inverse(middle) * (safe_root(largest) - middle) * gap * inverse;
    }
  }

  /// Of x^3 - a x^2 + b x - c, whose roots are real. Viete's cos(acos(r) / 3) is y^2 - 1, where 2 y^3 - 3 y
  /// is sqrt(1 + r); three of Newton's steps find that y without a call that cannot be vectorised.
  template <class Number>
  static Number largest_root(const Number& a, const Number& b, const Number& c) {
    const Number mean = (1.0 / 3) * a, spread = safe_root(mean * mean - (1.0 / 3) * b);
    const Number r = (mean * mean * mean - 0.5 * mean * b + 0.5 * c) * safe_inverse(spread * spread * spread);
    const Number target = safe_root(r + 1.0);
    Number y = 0.134 * target + 1.229;
    for (int step = 0; step < 3; ++step)
      y = y - (2.0 * y * y * y - 3.0 * y - target) * safe_inverse(6.0 * y * y + -3.0);
    return mean + 2.0 * spread * (y * y + -1.0);
  }
};

template Closure define<Sigma>();

}  // namespace csm::closures
