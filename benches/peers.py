"""Times another sparse solver on a complex-symmetric matrix. Usage: peers.py NAME MATRIX THREADS

Prints the seconds of the numerical factorisation and of the solves. The analysis is left out, as it is for dualwave.
"""

import ctypes
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

# The libraries read these as they load.
os.environ.update(dict.fromkeys(["MKL_NUM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"], sys.argv[3]))
for pinned in ["OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE"]:
    os.environ.pop(pinned, None)

import numpy as np  # noqa: E402
from numpy.typing import NDArray  # noqa: E402
from scipy import sparse  # noqa: E402
from scipy.sparse.linalg import splu  # noqa: E402

Array = NDArray[np.complexfloating[Any, Any]]
Timed = tuple[float, float, Array]


def best_of(runs: int, work: Callable[[], object]) -> float:
    times = []
    for _ in range(runs):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def pointer(array: NDArray[Any]) -> ctypes.c_void_p:
    return ctypes.c_void_p(array.ctypes.data)


def pardiso(matrix: sparse.csr_array, b: Array) -> Timed:
    library = ctypes.CDLL(str(next(Path(sys.prefix, "lib").glob("libmkl_rt.so*"))))
    upper = sparse.triu(matrix, format="csr")
    starts, columns = upper.indptr.astype(np.int32), upper.indices.astype(np.int32)
    handle, options, x = np.zeros(64, np.int64), np.zeros(64, np.int32), np.zeros_like(b)
    complex_symmetric = 6

    def integer(value: int) -> Any:
        return ctypes.byref(ctypes.c_int(value))

    library.pardisoinit(pointer(handle), integer(complex_symmetric), pointer(options))
    options[34] = 1  # indices from zero
    options[27] = b.dtype == np.complex64  # single precision
    options[7] = 0  # no refinement, which would double the time of its solves

    def run(phase: int) -> None:
        error = ctypes.c_int(0)
        sizes = map(integer, [1, 1, complex_symmetric, phase, matrix.shape[0]])
        stored = [pointer(upper.data), pointer(starts), pointer(columns), None]
        control = [integer(b.shape[1]), pointer(options), integer(0)]
        library.pardiso(pointer(handle), *sizes, *stored, *control, pointer(b), pointer(x), ctypes.byref(error))
        if error.value:
            raise RuntimeError(f"PARDISO error {error.value} in phase {phase}")

    run(11)
    return best_of(3, lambda: run(22)), best_of(3, lambda: run(33)), x


def mumps(matrix: sparse.csr_array, b: Array) -> Timed:
    with tempfile.TemporaryDirectory() as folder:
        built, source = Path(folder, "mumps.so"), Path(__file__).with_name("mumps.c")
        subprocess.run(["cc", "-O2", "-shared", "-fPIC", source, "-o", built, "-lzmumps_seq"], check=True)
        library = ctypes.CDLL(str(built))
    lower = sparse.tril(matrix, format="coo")
    rows, columns, x = (lower.row + 1).astype(np.int32), (lower.col + 1).astype(np.int32), b.copy(order="F")
    stored = [pointer(rows), pointer(columns), pointer(lower.data)]
    library.prepare(matrix.shape[0], lower.nnz, *stored, b.shape[1], pointer(x))

    def run(job: int) -> None:
        if error := library.run(job):
            raise RuntimeError(f"MUMPS error {error} in job {job}")

    run(1)
    return best_of(2, lambda: run(2)), best_of(1, lambda: run(3)), x


def superlu(matrix: sparse.csr_array, b: Array) -> Timed:
    results: list[Any] = [matrix.tocsc()]
    factor = best_of(1, lambda: results.append(splu(results[0])))
    return factor, best_of(1, lambda: results.append(results[1].solve(b))), results[2]


def main() -> None:
    with Path(sys.argv[2]).open("rb") as file:
        n, entries, width = np.fromfile(file, np.int64, 3).tolist()
        starts, columns = np.fromfile(file, np.int64, n + 1), np.fromfile(file, np.int64, entries)
        matrix = sparse.csr_array((np.fromfile(file, np.complex128, entries), columns, starts), shape=(n, n))
    b = np.random.default_rng(0).standard_normal((width, 2 * n)).view(np.complex128).T
    name, _, single = sys.argv[1].partition(" ")
    kind = np.complex64 if single else np.complex128
    peer = {"PARDISO": pardiso, "MUMPS": mumps, "SuperLU": superlu}[name]
    factor, solve, x = peer(matrix.astype(kind), b.astype(kind, order="F"))
    residual = np.linalg.norm(np.asarray(matrix @ x[:, -1]) - b[:, -1]) / np.linalg.norm(b[:, -1])
    if not residual < (1e-2 if single else 1e-6):
        raise RuntimeError(f"the relative residual is {residual}")
    print(factor, solve)


if __name__ == "__main__":
    main()
