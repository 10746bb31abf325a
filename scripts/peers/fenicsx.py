"""The linearly implicit DLN step for the offset cylinders in FEniCSx and PETSc: a peer for scripts/benchmark.

Usage: mpirun -np N python3 fenicsx.py MESH.h5 FRAME.h5 mumps|fieldsplit STEPS

It starts from a stored frame of csm_dln, and prints JSON with the energy and the wall time of each step.
"""
import json
import sys
import time
from typing import Any

import h5py
import numpy as np
import ufl
from dolfinx import fem, mesh
from mpi4py import MPI
from petsc4py import PETSc
from scipy.spatial import cKDTree

THETA, STEP, VISCOSITY, GRAD_DIV, WIDTH, CS, MU = 0.95, 0.001, 1e-4, 0.1, 0.0112927, 0.1, 0.4
EDDY, DISPERSION = (CS * WIDTH) ** 2, CS**4 * WIDTH**2 / MU**2
SHORTEST_EDGE = 0.005  # only scales the continuity rows
COMM = MPI.COMM_WORLD
dx = ufl.Measure("dx", metadata={"quadrature_degree": 5})


def compiled(form: Any) -> Any:
    return fem.form(form, jit_params={"cffi_extra_compile_args": ["-O3", "-march=native", "-ffast-math"]})


def read(path: str, name: str) -> Any:
    with h5py.File(path, "r") as file:
        return file[name][()]


class Schur:
    """Cahouet and Chabard's approximation, with a factored Laplacian and the lumped mass matrix."""

    def __init__(self, space: Any, pressures: Any, sigma: Any) -> None:
        (_, p), (_, q) = ufl.TrialFunctions(space), ufl.TestFunctions(space)
        whole = fem.petsc.assemble_matrix(compiled((ufl.inner(ufl.grad(p), ufl.grad(q)) + 0.01 * p * q) * dx))
        whole.assemble()
        self.laplacian = PETSc.PC().create(COMM)
        self.laplacian.setOperators(whole.createSubMatrix(pressures, pressures))
        self.laplacian.setType("redundant")
        self.laplacian.setUp()
        mass = fem.petsc.assemble_vector(compiled(q * dx))
        mass.ghostUpdate(PETSc.InsertMode.ADD, PETSc.ScatterMode.REVERSE)
        self.mass = mass.array[pressures.indices - mass.owner_range[0]]
        self.sigma = sigma

    def apply(self, _: Any, rhs: Any, solution: Any) -> None:
        sigma = float(self.sigma.value)
        self.laplacian.apply(rhs, solution)
        local = (VISCOSITY + GRAD_DIV + sigma * DISPERSION) * rhs.array_r / self.mass
        solution.array[:] = -(sigma * solution.array + 2 * local) / (sigma * SHORTEST_EDGE)


def make_solver(kind: str, matrix: Any, space: Any, sigma: Any) -> Any:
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
            "fieldsplit_u_sub_pc_factor_levels": "1",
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
        solver.pc.getFieldSplitSubKSP()[1].pc.setPythonContext(Schur(space, pressures, sigma))
    return solver


def main() -> None:
    mesh_file, frame_file, kind, steps = sys.argv[1:]
    points, cells = read(mesh_file, "points")[:, :2], read(mesh_file, "cells")[:, :3].astype(np.int64)
    share = slice(None) if COMM.rank == 0 else slice(0)
    domain = mesh.create_mesh(
        COMM, cells[share], points[: cells.max() + 1][share], ufl.Mesh(ufl.VectorElement("Lagrange", ufl.triangle, 1))
    )
    space = fem.FunctionSpace(
        domain, ufl.VectorElement("Lagrange", ufl.triangle, 2) * ufl.FiniteElement("Lagrange", ufl.triangle, 1)
    )
    domain.topology.create_connectivity(1, 2)
    velocity_space = space.sub(0).collapse()[0]
    wall = fem.locate_dofs_topological((space.sub(0), velocity_space), 1, mesh.exterior_facet_indices(domain.topology))
    walls = [fem.dirichletbc(fem.Function(velocity_space), wall, space.sub(0))]

    current, old, predicted, beta = (fem.Function(space) for _ in range(4))
    tree, stored = cKDTree(points), read(frame_file, "velocity")
    current.sub(0).interpolate(lambda x: stored[tree.query(x[:2].T)[1], :2].T)
    current.x.scatter_forward()
    previous = current.x.array.copy()

    sigma = fem.Constant(domain, 2 / STEP)
    (w, p), (v, q) = ufl.TrialFunctions(space), ufl.TestFunctions(space)
    e, known, now = (ufl.split(function)[0] for function in (predicted, old, current))
    x, y = ufl.SpatialCoordinate(domain)
    grad, inner, div = ufl.grad, ufl.inner, ufl.div
    diffusion = VISCOSITY + sigma * DISPERSION + EDDY * ufl.sqrt(inner(grad(e), grad(e)))
    # The tiny pressure mass fixes the constant for MUMPS.
    left = compiled(
        (
            sigma * inner(w, v)
            + diffusion * inner(grad(w), grad(v))
            + GRAD_DIV * div(w) * div(v)
            + 0.5 * (inner(grad(w) * e, v) - inner(grad(v) * e, w))
            - p * div(v)
            - sigma * SHORTEST_EDGE * (div(w) + 1e-10 * p) * q
        )
        * dx
    )
    right = compiled(
        (
            sigma * (inner(known, v) + DISPERSION * inner(grad(known), grad(v)))
            + 4 * (1 - x * x - y * y) * inner(ufl.as_vector([-y, x]), v)
        )
        * dx
    )
    energy = compiled(0.5 * inner(now, now) * dx)
    matrix, rhs = fem.petsc.create_matrix(left), fem.petsc.create_vector(right)

    solver = None
    solutions: list[Any] = []
    result: dict[str, list[float]] = {"energy": [], "seconds": [], "iterations": []}
    for step in range(int(steps)):
        started = time.perf_counter()
        theta = THETA if step else 1
        a0, a1, a2 = (theta - 1) / 2, -theta, (1 + theta) / 2
        b2, b1 = (2 + theta - theta**2) / 4, theta**2 / 2
        b0 = 1 - b1 - b2
        sigma.value = a2 / (b2 * STEP)
        predicted.x.array[:] = (b0 - b2) * previous + (b1 + 2 * b2) * current.x.array
        old.x.array[:] = (b0 - a0 * b2 / a2) * previous + (b1 - a1 * b2 / a2) * current.x.array
        matrix.zeroEntries()
        fem.petsc.assemble_matrix(matrix, left, bcs=walls)
        matrix.assemble()
        with rhs.localForm() as local:
            local.set(0)
        fem.petsc.assemble_vector(rhs, right)
        rhs.ghostUpdate(PETSc.InsertMode.ADD, PETSc.ScatterMode.REVERSE)
        fem.petsc.set_bc(rhs, walls)
        solver = solver or make_solver(kind, matrix, space, sigma)
        if len(solutions) == 4:
            beta.x.array[:] = 4 * solutions[3] - 6 * solutions[2] + 4 * solutions[1] - solutions[0]
        solver.solve(rhs, beta.vector)
        beta.x.scatter_forward()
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
