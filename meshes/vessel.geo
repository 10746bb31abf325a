// An idealised carotid bifurcation, in centimetres. The trunk runs along x from the inlet at x = -2, and forks at the
// origin into a wide branch toward +y and a narrow one toward -y.
// gmsh -3 -bin vessel.geo
// Other sizes may leave a few poor cells; csm_dln --check tells of them.
SetFactory("OpenCASCADE");
DefineConstant[size = 0.1, layer = 0.04];  // the cells at the wall are `layer` thick
length = 2;
angle = 25*Pi/180;
trunk = 0.3; wide = 0.225; narrow = 0.175;  // the radii
fillet = 0.12;
bend = 0.3;
pieces = 20;
step = 2*length/pieces;
start = 0.3;  // of the narrow branch's axis, before the fork
reach = length + start;

// The vessel, with its wall moved in by `inset`.
Macro Vessel
  // One tube through circles makes the trunk and the wide branch. At the distance s from the fork it has made the share
  // (1 + tanh(s/bend))/2 of its turn and of its taper.
  x = -length; y = 0;
  circles() = {}; wires() = {};
  For i In {0:pieces}
    s = i*step - length;
    share = (1 + Tanh(s/bend))/2;
    If (i > 0)
      heading = angle*(1 + Tanh((s - step/2)/bend))/2;
      x += step*Cos(heading); y += step*Sin(heading);
    EndIf
    c = newc;
    Circle(c) = {0, 0, 0, trunk + share*(wide - trunk) - inset};
    Rotate{{0, 0, 1}, {0, 0, 0}, Pi/2}{Curve{c};}  // the seam, away from the narrow branch
    Rotate{{0, 1, 0}, {0, 0, 0}, Pi/2}{Curve{c};}
    Rotate{{0, 0, 1}, {0, 0, 0}, share*angle}{Curve{c};}
    Translate{x, y, 0}{Curve{c};}
    circles() += c;
    wires() += first_wire + 100*i;
    Wire(wires(i)) = {c};
  EndFor
  tube = newv;
  ThruSections(tube) = {wires()};
  Delete{Curve{circles()};}
  branch = newv;
  Cylinder(branch) = {-start, 0, 0, reach*Cos(angle), -reach*Sin(angle), 0, narrow - inset};
  earlier() = Curve In BoundingBox{-1, -1, -1, 1, 1, 1};
  joined() = BooleanUnion{Volume{tube}; Delete;}{Volume{branch}; Delete;};
  junction() = Curve In BoundingBox{-1, -1, -1, 1, 1, 1};
  junction() -= earlier();
  made() = Fillet{joined()}{junction()}{fillet + inset};
Return

// Tetrahedra fill the shell between two such vessels, and the core.
inset = 0; first_wire = 1000;
Call Vessel;
whole = made(0);
inset = layer; first_wire = 10000;
Call Vessel;
core = made(0);
BooleanFragments{Volume{whole, core}; Delete;}{}

inlet() = Surface In BoundingBox{-3, -1, -1, -1.9, 1, 1};
wide_end() = Surface In BoundingBox{1, 0, -1, 3, 2, 1};
narrow_end() = Surface In BoundingBox{1, -2, -1, 3, 0, 1};
wall() = Abs(CombinedBoundary{Volume{:};});
wall() -= {inlet(), wide_end(), narrow_end()};
Physical Surface("inlet") = inlet();
Physical Surface("wide") = wide_end();
Physical Surface("narrow") = narrow_end();
Physical Surface("wall") = wall();
Physical Volume("fluid") = Volume{:};

Mesh.MeshSizeMax = size;
Mesh.ElementOrder = 2;
Mesh.HighOrderOptimize = 1;
