// A square block in a channel, with coarse cells of one size.
//   gmsh -2 block.geo
SetFactory("OpenCASCADE");
Rectangle(1) = {0, 0, 0, 8, 3};
Rectangle(2) = {1.5, 1.2, 0, 0.5, 0.5};
BooleanDifference(3) = { Surface{1}; Delete; }{ Surface{2}; Delete; };
MeshSize{ PointsOf{ Surface{3}; } } = 0.4;

Physical Curve("inlet") = Curve In BoundingBox{-1, -1, -1, 0.1, 4, 1};
Physical Curve("outlet") = Curve In BoundingBox{7.9, -1, -1, 9, 4, 1};
Physical Curve("sides") = {Curve In BoundingBox{-1, -1, -1, 9, 0.1, 1}, Curve In BoundingBox{-1, 2.9, -1, 9, 4, 1}};
Physical Curve("block") = Curve In BoundingBox{1, 1, -1, 3, 2, 1};
Physical Surface("fluid") = {3};
