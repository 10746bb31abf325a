// The channel with a cylinder of Schaefer and Turek (1996).
//   gmsh -2 -order 2 cylinder.geo
DefineConstant[coarsening = 1];
near = 0.005 * coarsening;
wake = 0.016 * coarsening;
far = 0.04 * coarsening;

Point(1) = {0, 0, 0, 0.025 * coarsening};
Point(2) = {0.6, 0, 0, wake};
Point(3) = {2.2, 0, 0, far};
Point(4) = {2.2, 0.41, 0, far};
Point(5) = {0.6, 0.41, 0, wake};
Point(6) = {0, 0.41, 0, 0.025 * coarsening};
For i In {1:6}
  Line(i) = {i, i % 6 + 1};
EndFor

Point(10) = {0.2, 0.2, 0};
Point(11) = {0.25, 0.2, 0, near};
Point(12) = {0.2, 0.25, 0, near};
Point(13) = {0.15, 0.2, 0, near};
Point(14) = {0.2, 0.15, 0, near};
For i In {0:3}
  Circle(11 + i) = {11 + i, 10, 11 + (i + 1) % 4};
EndFor

Curve Loop(1) = {1:6};
Curve Loop(2) = {11:14};
Plane Surface(1) = {1, 2};

Physical Curve("inlet") = {6};
Physical Curve("outlet") = {3};
Physical Curve("walls") = {1, 2, 4, 5};
Physical Curve("cylinder") = {11:14};
Physical Surface("fluid") = {1};
