"""What the FEniCSx peers share."""
from pathlib import Path
from typing import Any

import h5py
from dolfinx import fem


def compiled(form: Any) -> Any:
    return fem.form(form, jit_params={"cffi_extra_compile_args": ["-O3", "-march=native", "-ffast-math"]})


def read(path: Path, name: str) -> Any:
    with h5py.File(path, "r") as file:
        return file[name][()]
