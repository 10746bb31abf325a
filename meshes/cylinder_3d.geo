// The channel and cylinder of benchmark 3D-1Z (Schaefer and Turek, 1996).
// gmsh -3 -order 2 -bin cylinder_3d.geo
SetFactory("OpenCASCADE");
DefineConstant[near = 0.016, far = 0.11];
Box(1) = {0, 0, 0, 2.5, 0.41, 0.41};
Cylinder(2) = {0.5, 0.2, 0, 0, 0, 0.41, 0.05};
BooleanDifference(3) = { Volume{1}; Delete; }{ Volume{2}; Delete; };

// Cells grow in proportion to their distance from the cylinder.
Field[1] = MathEval;
Field[1].F = Sprintf("min(%g + 0.25 * (sqrt((x - 0.5)^2 + (y - 0.2)^2) - 0.05), %g)", near, far);
// They are smallest at the two points between which the pressure difference is taken.
Field[2] = MathEval;
Field[2].F = Sprintf("%g + 0.25 * sqrt((abs(x - 0.5) - 0.05)^2 + (y - 0.2)^2 + (z - 0.205)^2)", near / 10);
Field[3] = Min;
Field[3].FieldsList = {1, 2};
Background Field = 3;
Mesh.MeshSizeExtendFromBoundary = 0;

inlet() = Surface In BoundingBox{-1, -1, -1, 0.001, 1, 1};
outlet() = Surface In BoundingBox{2.499, -1, -1, 3, 1, 1};
cylinder() = Surface In BoundingBox{0.4, 0.1, -1, 0.6, 0.3, 1};
walls() = Surface{:};
walls() -= {inlet(), outlet(), cylinder()};
Physical Surface("inlet") = inlet();
Physical Surface("outlet") = outlet();
Physical Surface("walls") = walls();
Physical Surface("cylinder") = cylinder();
Physical Volume("fluid") = {3};
