"""Work is spread over processes, and BLAS threads on top of them would only compete for the cores."""

import os


def use_one_blas_thread() -> None:
    """Call it before numpy is imported. A number that the operator has set is kept."""
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
