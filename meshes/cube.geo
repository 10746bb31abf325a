// (-half, half)^3 in structured tetrahedra, with the same triangles on opposite sides.
//   gmsh -3 cube.geo
DefineConstant[half = 1, segments = 3];
For i In {0:7}
  Point(i + 1) = {half * (2 * (i % 2) - 1), half * (2 * (Floor(i / 2) % 2) - 1), half * (2 * Floor(i / 4) - 1)};
EndFor
Line(1) = {1, 2}; Line(2) = {3, 4};  Line(3) = {5, 6};  Line(4) = {7, 8};
Line(5) = {1, 3}; Line(6) = {2, 4};  Line(7) = {5, 7};  Line(8) = {6, 8};
Line(9) = {1, 5}; Line(10) = {2, 6}; Line(11) = {3, 7}; Line(12) = {4, 8};
Curve Loop(1) = {5, 11, -7, -9};  Curve Loop(2) = {6, 12, -8, -10};
Curve Loop(3) = {1, 10, -3, -9};  Curve Loop(4) = {2, 12, -4, -11};
Curve Loop(5) = {1, 6, -2, -5};   Curve Loop(6) = {3, 8, -4, -7};
For i In {1:6}
  Plane Surface(i) = {i};
EndFor
Surface Loop(1) = {1:6};
Volume(1) = {1};
Transfinite Curve{1:12} = segments + 1;
Transfinite Surface{1} = {1, 3, 7, 5}; Transfinite Surface{2} = {2, 4, 8, 6};
Transfinite Surface{3} = {1, 2, 6, 5}; Transfinite Surface{4} = {3, 4, 8, 7};
Transfinite Surface{5} = {1, 2, 4, 3}; Transfinite Surface{6} = {5, 6, 8, 7};
Transfinite Volume{1} = {1, 2, 4, 3, 5, 6, 8, 7};

Physical Surface("left") = {1};
Physical Surface("right") = {2};
Physical Surface("front") = {3};
Physical Surface("back") = {4};
Physical Surface("bottom") = {5};
Physical Surface("top") = {6};
Physical Surface("sides") = {1:6};
Physical Volume("fluid") = {1};
