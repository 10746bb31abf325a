// (-pi, pi)^2, with the same points on opposite sides.
//   gmsh -2 periodic_square.geo
DefineConstant[segments = 8];
h = 2 * Pi / segments;
Point(1) = {-Pi, -Pi, 0, h};
Point(2) = {Pi, -Pi, 0, h};
Point(3) = {Pi, Pi, 0, h};
Point(4) = {-Pi, Pi, 0, h};
For i In {1:4}
  Line(i) = {i, i % 4 + 1};
EndFor
Curve Loop(1) = {1:4};
Plane Surface(1) = {1};
Transfinite Curve{1:4} = segments + 1;

Physical Curve("bottom") = {1};
Physical Curve("right") = {2};
Physical Curve("top") = {3};
Physical Curve("left") = {4};
Physical Surface("fluid") = {1};
