# What the three cylinder benchmarks of Schaefer and Turek (1996) share. They include this file.
set Case = custom

subsection Mesh
  set File = ../../meshes/cylinder.msh
end

subsection Model
  set Closure   = none
  set Viscosity = 1e-3
  set Grad-div  = 0
end

subsection Boundary walls
  set Type = no-slip
end
subsection Boundary cylinder
  set Type = no-slip
end
subsection Boundary outlet
  set Type = outflow
end

subsection Output
  set Forces on = cylinder
  set Probes    = 0.15, 0.2; 0.25, 0.2
end
