"""The choice between our `linker` and stock numba.

The linker relies on numba's internals, so it is used only if it passes a self-test. Stock numba gives the same
results, but compiles and runs more slowly. The test is made at the first compilation, so a warm start never pays.
"""

import warnings
from functools import cache
from types import ModuleType
from typing import Any

from numba.core.compiler import Compiler

# Kernels never allocate, so numba's runtime is off: its reference counts would dominate small functions.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
INNER_OPTIONS: dict[str, Any] = OPTIONS | {"no_cpython_wrapper": True}


@cache
def working_linker() -> ModuleType | None:
    try:
        from prpso.solvers.jit import linker

        linker.self_test(OPTIONS, INNER_OPTIONS)
    except Exception as error:
        reason = f"{type(error).__name__}: {error}".splitlines()[0]
        message = (
            f"prpso's quick compilation does not work with this numba ({reason}), so stock numba is used"
        )
        warnings.warn(message, RuntimeWarning, stacklevel=1)
        return None
    return linker


def kernel_compiler(*arguments: Any) -> Compiler:
    return (linker.KernelCompiler if (linker := working_linker()) else Compiler)(*arguments)


def inner_compiler(*arguments: Any) -> Compiler:
    return (linker.InnerCompiler if (linker := working_linker()) else Compiler)(*arguments)


def with_cheap_calls(dispatcher: Any) -> Any:
    """Have callers pass this function's arguments as `by_reference` says, where the linker works."""
    if usual := getattr(dispatcher, "get_call_template", None):

        def get_call_template(*arguments: Any) -> Any:
            return (
                linker.call_template(usual, *arguments) if (linker := working_linker()) else usual(*arguments)
            )

        dispatcher.get_call_template = get_call_template
    return dispatcher
