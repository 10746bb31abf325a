"""The linearly implicit DLN step in FEniCSx and PETSc: a peer for scripts/benchmark.

Usage: mpirun -np N python3 fenicsx.py cylinders|channel FRAME.h5 mumps|fieldsplit STEPS

It starts from a stored frame of csm_dln, and prints JSON with the energy and the wall time of each step.
"""
import json
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import dolfinx_mpc
import numpy as np
import ufl
from dolfinx import fem, mesh
from mpi4py import MPI
from petsc4py import PETSc
from scipy.spatial import cKDTree

from fenicsx_shared import compiled, read

THETA, GRAD_DIV, CS, MU = 0.95, 0.1, 0.1, 0.4
COMM = MPI.COMM_WORLD
dx = ufl.Measure("dx", metadata={"quadrature_degree": 5})


@dataclass
class Case:
    dimension: int
    step: float
    viscosity: float
    width: float  # of the filter; 0 for each cell's shortest edge
    shortest_edge: float  # only scales the continuity rows
    fill: int  # of the incomplete factors


CASES = {"cylinders": Case(2, 0.001, 1e-4, 0.0112927, 0.005, 1), "channel": Case(3, 0.005, 1 / 180, 0, 0.024, 0)}
CASE = CASES[sys.argv[1]]
PERIODS = np.array([[2 * np.pi], [np.inf], [np.pi]])  # of the channel


class Walls:
    """Assembles with no slip on the whole boundary."""

    def __init__(self, space: Any, facets: Any) -> None:
        self.space = space
        velocity_space = space.sub(0).collapse()[0]
        dofs = fem.locate_dofs_topological((space.sub(0), velocity_space), CASE.dimension - 1, facets)
        self.conditions = [fem.dirichletbc(fem.Function(velocity_space), dofs, space.sub(0))]

    def matrix(self, form: Any, matrix: Any = None) -> Any:
        matrix = fem.petsc.create_matrix(form) if matrix is None else matrix
        matrix.zeroEntries()
        fem.petsc.assemble_matrix(matrix, form, bcs=self.conditions)
        matrix.assemble()
        return matrix

    def in_cells(self, form: Any) -> Any:
        return fem.petsc.assemble_vector(form)

    def vector(self, form: Any) -> Any:
        vector = self.in_cells(form)
        vector.ghostUpdate(PETSc.InsertMode.ADD, PETSc.ScatterMode.REVERSE)
        fem.petsc.set_bc(vector, self.conditions)
        return vector

    def solve(self, solver: Any, rhs: Any, solution: Any) -> None:
        solver.solve(rhs, solution.vector)
        solution.x.scatter_forward()


class Channel(Walls):
    """Walls in y, and periodic in x and z."""

    def __init__(self, space: Any) -> None:
        super().__init__(space, mesh.locate_entities_boundary(space.mesh, 2, lambda x: np.isclose(abs(x[1]), 1)))
        self.constraint = dolfinx_mpc.MultiPointConstraint(space)
        for part in [*(space.sub(0).sub(c) for c in range(3)), space.sub(1)]:
            self.constraint.create_periodic_constraint_geometrical(
                part,
                lambda x: np.isclose(x, PERIODS).any(axis=0),
                lambda x: np.where(np.isclose(x, PERIODS), 0, x),
                self.conditions,
            )
        self.constraint.finalize()
        self.space = self.constraint.function_space

    def matrix(self, form: Any, matrix: Any = None) -> Any:
        return dolfinx_mpc.assemble_matrix(form, self.constraint, self.conditions, A=matrix)

    def in_cells(self, form: Any) -> Any:
        return dolfinx_mpc.assemble_vector(form, self.constraint)

    def solve(self, solver: Any, rhs: Any, solution: Any) -> None:
        self.constraint.homogenize(solution.vector)
        super().solve(solver, rhs, solution)
        self.constraint.backsubstitution(solution.vector)


class Schur:
    """Cahouet and Chabard's approximation, with a factored Laplacian and the lumped mass matrix."""

    def __init__(self, space: Any, boundary: Walls, pressures: Any, sigma: Any) -> None:
        (_, p), (_, q) = ufl.TrialFunctions(space), ufl.TestFunctions(space)
        whole = boundary.matrix(compiled((ufl.inner(ufl.grad(p), ufl.grad(q)) + 0.01 * p * q) * dx))
        self.laplacian = PETSc.PC().create(COMM)
        self.laplacian.setOperators(whole.createSubMatrix(pressures, pressures))
        self.laplacian.setType("redundant")
        self.laplacian.setUp()
        mass = boundary.vector(compiled(q * dx))
        self.mass = mass.array[pressures.indices - mass.owner_range[0]]
        self.mass[self.mass == 0] = 1  # of periodic copies
        self.sigma = sigma

    def apply(self, _: Any, rhs: Any, solution: Any) -> None:
        sigma = float(self.sigma.value)
        self.laplacian.apply(rhs, solution)
        local = (CASE.viscosity + GRAD_DIV + sigma * CS**4 * CASE.width**2 / MU**2) * rhs.array_r / self.mass
        solution.array[:] = -(sigma * solution.array + 2 * local) / (sigma * CASE.shortest_edge)


def make_solver(kind: str, matrix: Any, space: Any, boundary: Walls, sigma: Any) -> Any:
    solver = PETSc.KSP().create(COMM)
    solver.setOperators(matrix)
    options = {"ksp_type": "preonly", "pc_type": "lu", "pc_factor_mat_solver_type": "mumps", "mat_mumps_icntl_14": "60"}
    if kind == "fieldsplit":
        options = {
            "ksp_type": "fgmres",
            "ksp_rtol": "1e-7",
            "ksp_initial_guess_nonzero": "true",
            "ksp_gmres_restart": "60",
            "pc_type": "fieldsplit",
            "pc_fieldsplit_type": "schur",
            "pc_fieldsplit_schur_fact_type": "upper",
            "fieldsplit_u_ksp_type": "preonly",
            "fieldsplit_u_pc_type": "asm",
            "fieldsplit_u_sub_pc_type": "ilu",
            "fieldsplit_u_sub_pc_factor_levels": str(CASE.fill),
            "fieldsplit_u_sub_pc_factor_mat_ordering_type": "rcm",
            "fieldsplit_p_ksp_type": "preonly",
            "fieldsplit_p_pc_type": "python",
        }
    for key, value in {**options, "ksp_error_if_not_converged": "true"}.items():
        PETSc.Options()[key] = value
    solver.setFromOptions()
    if kind == "fieldsplit":
        first, last = matrix.getOwnershipRange()
        parts = [np.sort(np.array(space.sub(i).collapse()[1], dtype=np.int32)) + first for i in range(2)]
        velocities, pressures = (PETSc.IS().createGeneral(part[part < last], COMM) for part in parts)
        solver.pc.setFieldSplitIS(("u", velocities), ("p", pressures))
        solver.pc.setUp()
        solver.pc.getFieldSplitSubKSP()[1].pc.setPythonContext(Schur(space, boundary, pressures, sigma))
    return solver


def read_space(path: Path) -> Any:
    dim, shape = CASE.dimension, ufl.triangle if CASE.dimension == 2 else ufl.tetrahedron
    points, cells = read(path, "points")[:, :dim], read(path, "cells")[:, :dim + 1].astype(np.int64)
    share = slice(None) if COMM.rank == 0 else slice(0)
    domain = mesh.create_mesh(
        COMM, cells[share], points[: cells.max() + 1][share], ufl.Mesh(ufl.VectorElement("Lagrange", shape, 1))
    )
    domain.topology.create_connectivity(dim - 1, dim)
    return fem.FunctionSpace(domain, ufl.VectorElement("Lagrange", shape, 2) * ufl.FiniteElement("Lagrange", shape, 1))


def main() -> None:
    frame, kind, steps = Path(sys.argv[2]), sys.argv[3], int(sys.argv[4])
    space = read_space(frame.with_name("mesh.h5"))
    domain, flat = space.mesh, CASE.dimension == 2
    boundary = Walls(space, mesh.exterior_facet_indices(domain.topology)) if flat else Channel(space)

    start = fem.Function(space)
    tree, stored = cKDTree(read(frame.with_name("mesh.h5"), "points")), read(frame, "velocity")
    start.sub(0).interpolate(lambda x: stored[tree.query(x.T)[1], :CASE.dimension].T)
    current, old, predicted, beta = (fem.Function(boundary.space) for _ in range(4))
    current.vector.array[:] = start.vector.array
    current.x.scatter_forward()
    previous = current.x.array.copy()

    sigma = fem.Constant(domain, 2 / CASE.step)
    (w, p), (v, q) = ufl.TrialFunctions(space), ufl.TestFunctions(space)
    e, known, now = (ufl.split(function)[0] for function in (predicted, old, current))
    x, y = ufl.SpatialCoordinate(domain)[0], ufl.SpatialCoordinate(domain)[1]
    force = 4 * (1 - x * x - y * y) * ufl.as_vector([-y, x]) if flat else ufl.as_vector([1, 0, 0])
    grad, inner, div = ufl.grad, ufl.inner, ufl.div
    eddy = (CS * (CASE.width or ufl.MinCellEdgeLength(domain))) ** 2
    dispersion = eddy * (CS / MU) ** 2
    diffusion = CASE.viscosity + sigma * dispersion + eddy * ufl.sqrt(inner(grad(e), grad(e)))
    # The tiny pressure mass fixes the constant for MUMPS.
    left = compiled(
        (
            sigma * inner(w, v)
            + diffusion * inner(grad(w), grad(v))
            + GRAD_DIV * div(w) * div(v)
            + 0.5 * (inner(grad(w) * e, v) - inner(grad(v) * e, w))
            - p * div(v)
            - sigma * CASE.shortest_edge * (div(w) + 1e-10 * p) * q
        )
        * dx
    )
    right = compiled((sigma * (inner(known, v) + dispersion * inner(grad(known), grad(v))) + inner(force, v)) * dx)
    energy = compiled(0.5 * inner(now, now) * dx)

    solver = matrix = None
    solutions: list[Any] = []
    result: dict[str, list[float]] = {"energy": [], "seconds": [], "iterations": []}
    for step in range(steps):
        started = time.perf_counter()
        theta = THETA if step else 1
        a0, a1, a2 = (theta - 1) / 2, -theta, (1 + theta) / 2
        b2, b1 = (2 + theta - theta**2) / 4, theta**2 / 2
        b0 = 1 - b1 - b2
        sigma.value = a2 / (b2 * CASE.step)
        predicted.x.array[:] = (b0 - b2) * previous + (b1 + 2 * b2) * current.x.array
        old.x.array[:] = (b0 - a0 * b2 / a2) * previous + (b1 - a1 * b2 / a2) * current.x.array
        matrix, rhs = boundary.matrix(left, matrix), boundary.vector(right)
        solver = solver or make_solver(kind, matrix, space, boundary, sigma)
        if len(solutions) == 4:
            beta.x.array[:] = 4 * solutions[3] - 6 * solutions[2] + 4 * solutions[1] - solutions[0]
        boundary.solve(solver, rhs, beta)
        solutions = [*solutions[-3:], beta.x.array.copy()]
        new = (beta.x.array - b1 * current.x.array - b0 * previous) / b2
        previous = current.x.array.copy()
        current.x.array[:] = new
        result["energy"].append(COMM.allreduce(fem.assemble_scalar(energy)))
        result["seconds"].append(time.perf_counter() - started)
        result["iterations"].append(solver.getIterationNumber())
    if COMM.rank == 0:
        print(json.dumps(result))


if __name__ == "__main__":
    main()
