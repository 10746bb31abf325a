// Points and small matrices in space. In 2D the third component is zero.
#pragma once

#include <array>
#include <cmath>
#include <string>

#include "csm/support/error.h"

namespace csm {

using Point = std::array<double, 3>;
/// For a gradient, [i][j] is the derivative of component i along axis j.
using Matrix = std::array<Point, 3>;

inline Point operator+(const Point& a, const Point& b) { return {a[0] + b[0], a[1] + b[1], a[2] + b[2]}; }
inline Point operator-(const Point& a, const Point& b) { return {a[0] - b[0], a[1] - b[1], a[2] - b[2]}; }
inline Point operator*(double s, const Point& a) { return {s * a[0], s * a[1], s * a[2]}; }
inline double dot(const Point& a, const Point& b) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }
inline double norm(const Point& a) { return std::sqrt(dot(a, a)); }
inline Point cross(const Point& a, const Point& b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}
inline Point operator*(const Matrix& m, const Point& a) { return {dot(m[0], a), dot(m[1], a), dot(m[2], a)}; }
inline double determinant(const Matrix& m) { return dot(m[0], cross(m[1], m[2])); }
inline double norm_squared(const Matrix& m) { return dot(m[0], m[0]) + dot(m[1], m[1]) + dot(m[2], m[2]); }
inline bool is_finite(const Point& a) { return std::isfinite(a[0] + a[1] + a[2]); }

constexpr Matrix identity{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
inline Matrix operator+(const Matrix& a, const Matrix& b) { return {a[0] + b[0], a[1] + b[1], a[2] + b[2]}; }
inline Matrix operator-(const Matrix& a, const Matrix& b) { return {a[0] - b[0], a[1] - b[1], a[2] - b[2]}; }
inline Matrix operator*(double s, const Matrix& a) { return {s * a[0], s * a[1], s * a[2]}; }
/// The transpose of m times a.
inline Point operator*(const Point& a, const Matrix& m) { return a[0] * m[0] + a[1] * m[1] + a[2] * m[2]; }
inline Matrix operator*(const Matrix& a, const Matrix& b) { return {a[0] * b, a[1] * b, a[2] * b}; }
inline Matrix outer(const Point& a, const Point& b) { return {a[0] * b, a[1] * b, a[2] * b}; }
inline Matrix transposed(const Matrix& m) {
  return {{{m[0][0], m[1][0], m[2][0]}, {m[0][1], m[1][1], m[2][1]}, {m[0][2], m[1][2], m[2][2]}}};
}

inline Matrix inverse_transpose(const Matrix& m) {
  const double scale = 1 / determinant(m);
  return {scale * cross(m[1], m[2]), scale * cross(m[2], m[0]), scale * cross(m[0], m[1])};
}

inline std::string describe(const Point& p, int dim) {
  return dim == 2 ? text("(", p[0], ", ", p[1], ")") : text("(", p[0], ", ", p[1], ", ", p[2], ")");
}

}  // namespace csm
