// The channel behind Gartling's backward-facing step (1990). The upper half of its left end is the inlet.
// gmsh -2 step.geo
Point(1) = {0, -0.5, 0}; Point(2) = {30, -0.5, 0}; Point(3) = {30, 0.5, 0}; Point(4) = {0, 0.5, 0};
Point(5) = {0, 0, 0}; Point(6) = {30, 0, 0};
Line(1) = {1, 2}; Line(2) = {2, 6}; Line(3) = {6, 3}; Line(4) = {4, 3}; Line(5) = {4, 5}; Line(6) = {5, 1};
Line(7) = {5, 6};
Curve Loop(1) = {1, 2, -7, 6}; Plane Surface(1) = {1};
Curve Loop(2) = {7, 3, -4, 5}; Plane Surface(2) = {2};
Transfinite Curve{1, 4, 7} = 91 Using Progression 1.02;
Transfinite Curve{2, 3, 5, 6} = 6;
Transfinite Surface{1, 2} Alternate;
Physical Curve("inlet") = {5};
Physical Curve("outlet") = {2, 3};
Physical Curve("walls") = {1, 4, 6};
Physical Surface("fluid") = {1, 2};
