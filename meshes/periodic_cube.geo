// (-pi, pi)^3.
//   gmsh -3 periodic_cube.geo
DefineConstant[half = Pi, segments = 6];
Include "cube.geo";
