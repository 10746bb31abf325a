// The FDA's benchmark nozzle, in metres. The flow is in +z, and the sudden expansion is at z = 0.
// gmsh -3 -bin nozzle.geo
SetFactory("OpenCASCADE");
DefineConstant[throat = 0.0011];
Cylinder(1) = {0, 0, -0.08, 0, 0, 0.017315, 0.006};
Cone(2) = {0, 0, -0.062685, 0, 0, 0.022685, 0.006, 0.002};
Cylinder(3) = {0, 0, -0.04, 0, 0, 0.04, 0.002};
Cylinder(4) = {0, 0, 0, 0, 0, 0.2, 0.006};
BooleanUnion(5) = {Volume{1}; Delete;}{Volume{2:4}; Delete;};
e = 1e-5;
inlet() = Surface In BoundingBox{-1, -1, -0.08 - e, 1, 1, -0.08 + e};
outlet() = Surface In BoundingBox{-1, -1, 0.2 - e, 1, 1, 0.2 + e};
wall() = Surface{:};
wall() -= {inlet(), outlet()};
Physical Surface("inlet") = inlet();
Physical Surface("outlet") = outlet();
Physical Surface("wall") = wall();
Physical Volume("fluid") = {5};
Field[1] = MathEval;
Field[1].F = Sprintf("%g*min(2.5, 1 + 400*max(0, sqrt(x*x+y*y) - 0.0025) + 8*max(0, z - 0.02) + 40*max(0, -0.045 - z))", throat);
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.ElementOrder = 2;
Mesh.HighOrderOptimize = 1;
