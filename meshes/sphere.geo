// A sphere of diameter 1 in a box. `near` is the cell size on the sphere; the wake has three times that.
// gmsh -3 -bin sphere.geo
SetFactory("OpenCASCADE");
DefineConstant[near = 0.12];
Box(1) = {-6, -6, -6, 21, 12, 12};
Sphere(2) = {0, 0, 0, 0.5};
BooleanDifference(3) = {Volume{1}; Delete;}{Volume{2}; Delete;};
e = 1e-3;
ball() = Surface In BoundingBox{-0.6, -0.6, -0.6, 0.6, 0.6, 0.6};
inlet() = Surface In BoundingBox{-6 - e, -7, -7, -6 + e, 7, 7};
outlet() = Surface In BoundingBox{15 - e, -7, -7, 15 + e, 7, 7};
sides() = Surface{:};
sides() -= {ball(), inlet(), outlet()};
Physical Surface("sphere") = ball();
Physical Surface("inlet") = inlet();
Physical Surface("outlet") = outlet();
Physical Surface("sides") = sides();
Physical Volume("fluid") = {3};
Field[1] = MathEval;
Field[1].F = Sprintf("min(3, min(%g + 0.35*(sqrt(x*x+y*y+z*z) - 0.5), 3*%g + 0.5*max(0, sqrt(y*y+z*z) - 0.7) + 0.5*max(0, -x) + 0.12*max(0, x - 3)))", near, near);
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.ElementOrder = 2;
Mesh.HighOrderOptimize = 1;
