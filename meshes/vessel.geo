// An idealised carotid bifurcation, in centimetres. The trunk runs along x from the inlet at x = -2, and forks at the
// origin into a wide branch toward +y and a narrow one toward -y.
// gmsh -3 -bin vessel.geo
SetFactory("OpenCASCADE");
DefineConstant[size = 0.094];
length = 2;
angle = 25*Pi/180;
trunk = 0.3; wide = 0.225; narrow = 0.175;  // the radii
fillet = 0.12;

// One tube through circles makes the trunk and the wide branch. At the distance s from the fork it has made the share
// (1 + tanh(s/bend))/2 of its turn and of its taper.
bend = 0.3;
pieces = 20;
step = 2*length/pieces;
x = -length; y = 0;
For i In {0:pieces}
  s = i*step - length;
  share = (1 + Tanh(s/bend))/2;
  If (i > 0)
    heading = angle*(1 + Tanh((s - step/2)/bend))/2;
    x += step*Cos(heading); y += step*Sin(heading);
  EndIf
  Circle(i + 1) = {0, 0, 0, trunk + share*(wide - trunk)};
  Rotate{{0, 0, 1}, {0, 0, 0}, Pi/2}{Curve{i + 1};}  // the seam, away from the narrow branch
  Rotate{{0, 1, 0}, {0, 0, 0}, Pi/2}{Curve{i + 1};}
  Rotate{{0, 0, 1}, {0, 0, 0}, share*angle}{Curve{i + 1};}
  Translate{x, y, 0}{Curve{i + 1};}
  Wire(100*(i + 1)) = {i + 1};
EndFor
ThruSections(1) = {100:100*(pieces + 1):100};
Delete{Curve{1:pieces + 1};}
start = 0.3;  // of the narrow branch's axis, before the fork
reach = length + start;
Cylinder(2) = {-start, 0, 0, reach*Cos(angle), -reach*Sin(angle), 0, narrow};
BooleanUnion(3) = {Volume{1}; Delete;}{Volume{2}; Delete;};
junction() = Curve In BoundingBox{-1, -1, -1, 1, 1, 1};
fluid() = Fillet{3}{junction()}{fillet};

inlet() = Surface In BoundingBox{-3, -1, -1, -1.9, 1, 1};
wide_end() = Surface In BoundingBox{1, 0, -1, 3, 2, 1};
narrow_end() = Surface In BoundingBox{1, -2, -1, 3, 0, 1};
wall() = Surface{:};
wall() -= {inlet(), wide_end(), narrow_end()};
Physical Surface("inlet") = inlet();
Physical Surface("wide") = wide_end();
Physical Surface("narrow") = narrow_end();
Physical Surface("wall") = wall();
Physical Volume("fluid") = fluid();

// The pressure at a vertex is unique only if an edge within the fluid reaches it. So each vertex on the rim of an end
// gets a neighbour there.
ends() = {inlet(), wide_end(), narrow_end()};
radii() = {trunk, wide, narrow};
xs() = {-length, x, reach*Cos(angle) - start};
ys() = {0, y, -reach*Sin(angle)};
headings() = {0, angle, -angle};
inward() = {1, -1, -1};
inset = 0.6*size;
For e In {0:2}
  count = Ceil(2*Pi*radii(e)/size);
  Transfinite Curve{Abs(Boundary{Surface{ends(e)};})} = count + 1;
  c = Cos(headings(e)); s = Sin(headings(e));
  For i In {1:count}
    along = inward(e)*inset;
    across = (radii(e) - inset)*Cos(2*Pi*i/count);
    p = newp;
    Point(p) = {xs(e) + c*along - s*across, ys(e) + s*along + c*across, (radii(e) - inset)*Sin(2*Pi*i/count)};
    Point{p} In Volume{fluid(0)};
  EndFor
EndFor

Mesh.MeshSizeMax = size;
Mesh.ElementOrder = 2;
Mesh.HighOrderOptimize = 1;
