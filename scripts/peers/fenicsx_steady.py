"""The steady flow through the nozzle in FEniCSx: a peer for scripts/benchmark.

Usage: python3 fenicsx_steady.py FRAME.h5 VISCOSITY GRAD_DIV

It takes the mesh and the inflow from a stored frame of csm_dln, and solves the same discrete equations by Newton's
method with MUMPS. From a Stokes flow it raises the Reynolds number in stages, each guessed from the last two. It
prints JSON with the seconds of the solve, and the largest difference from the frame over the largest speed.
"""
import json
import resource
import sys
import time
from pathlib import Path

import numpy as np
import ufl
from dolfinx import fem, mesh
from mpi4py import MPI
from petsc4py import PETSc
from scipy.spatial import cKDTree

from fenicsx_shared import compiled, read

FROM_VTK = [0, 1, 2, 3, 9, 8, 5, 7, 6, 4]  # the points of a quadratic tetrahedron
ON_THE_WAY, AT_THE_END = 3e-2, 1e-5  # the last correction of a stage, over the largest speed
FIRST_STAGE = 0.1  # as a share of the Reynolds number


class Nozzle:
    def __init__(self, frame: Path, viscosity: float, grad_div: float) -> None:
        points, cells = (read(frame.with_name("mesh.h5"), name) for name in ("points", "cells"))
        quadratic, linear = ufl.VectorElement("P", ufl.tetrahedron, 2), ufl.FiniteElement("P", ufl.tetrahedron, 1)
        domain = mesh.create_mesh(MPI.COMM_SELF, cells[:, FROM_VTK].astype(np.int64), points, ufl.Mesh(quadratic))
        space = fem.FunctionSpace(domain, quadratic * linear)
        velocities, self.places = space.sub(0).collapse()
        self.stored = fem.Function(velocities)
        nearest = cKDTree(points).query(velocities.tabulate_dof_coordinates())[1]
        self.stored.x.array[:] = read(frame, "velocity")[nearest].ravel()
        self.speed = np.abs(self.stored.x.array).max()

        domain.topology.create_connectivity(2, 3)
        outlet = mesh.locate_entities_boundary(domain, 2, lambda x: np.isclose(x[2], points[:, 2].max()))
        closed = np.setdiff1d(mesh.exterior_facet_indices(domain.topology), outlet)
        dofs = fem.locate_dofs_topological((space.sub(0), velocities), 2, closed)
        self.conditions = [fem.dirichletbc(self.stored, dofs, space.sub(0))]

        self.state, self.share = fem.Function(space), fem.Constant(domain, 0.0)
        (w, p), (v, q) = ufl.split(self.state), ufl.TestFunctions(space)
        grad, inner, div = ufl.grad, ufl.inner, ufl.div
        dx, ds = (ufl.Measure(kind, metadata={"quadrature_degree": 5}) for kind in ("dx", "ds"))
        leaving = ufl.max_value(inner(w, ufl.FacetNormal(domain)), 0)
        convection = (inner(grad(w) * w, v) - inner(grad(v) * w, w)) * dx + leaving * inner(w, v) * ds
        stokes = fem.Constant(domain, viscosity) * inner(grad(w), grad(v)) - p * div(v) - q * div(w)
        residual = (stokes + fem.Constant(domain, grad_div) * div(w) * div(v)) * dx + 0.5 * self.share * convection
        self.residual, self.jacobian = compiled(residual), compiled(ufl.derivative(residual, self.state))

        self.matrix = fem.petsc.create_matrix(self.jacobian)
        self.solver = PETSc.KSP().create(MPI.COMM_SELF)
        self.solver.setOperators(self.matrix)
        options = {"ksp_type": "preonly", "pc_type": "lu", "pc_factor_mat_solver_type": "mumps"}
        for key, value in {**options, "mat_mumps_icntl_14": "60", "ksp_error_if_not_converged": "true"}.items():
            PETSc.Options()[key] = value
        self.solver.setFromOptions()
        self.corrections = 0

    def correct(self) -> float:
        """One iteration of Newton's method. Returns its size, over the largest speed."""
        self.matrix.zeroEntries()
        fem.petsc.assemble_matrix(self.matrix, self.jacobian, bcs=self.conditions)
        self.matrix.assemble()
        rhs = fem.petsc.assemble_vector(self.residual)
        fem.petsc.apply_lifting(rhs, [self.jacobian], [self.conditions], [self.state.vector], -1.0)
        fem.petsc.set_bc(rhs, self.conditions, self.state.vector, -1.0)
        correction = rhs.duplicate()
        self.solver.solve(rhs, correction)
        self.state.x.array[:] -= correction.array
        self.corrections += 1
        return float(np.abs(correction.array[self.places]).max() / self.speed)

    def converge(self, tolerance: float) -> bool:
        """Gives up as soon as a correction grows."""
        last = np.inf
        while tolerance < (size := self.correct()) < last:
            last = size
        return size <= tolerance

    def solve(self) -> None:
        self.correct()
        values = self.state.x.array
        share, stride, known, slope = 0.0, FIRST_STAGE, values.copy(), np.zeros_like(values)
        while share < 1:
            if stride < 1e-3:
                sys.exit(f"the continuation stalled at {share:.0%} of the Reynolds number")
            stride = min(stride, 1 - share)
            values[:], self.share.value, before = known + stride * slope, share + stride, self.corrections
            if self.converge(AT_THE_END if stride == 1 - share else ON_THE_WAY):
                share, slope, known = min(share + stride, 1), (values - known) / stride, values.copy()
                stride *= 2 if self.corrections - before <= 3 else 1
            else:
                stride /= 2


def main() -> None:
    nozzle = Nozzle(Path(sys.argv[1]), float(sys.argv[2]), float(sys.argv[3]))
    started = time.perf_counter()
    nozzle.solve()
    result = {
        "seconds": time.perf_counter() - started,
        "corrections": nozzle.corrections,
        "difference": np.abs(nozzle.state.x.array[nozzle.places] - nozzle.stored.x.array).max() / nozzle.speed,
        "peak_memory_mb": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6,
    }
    print(json.dumps(result))


if __name__ == "__main__":
    main()
