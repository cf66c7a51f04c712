"""How the solvers' kernels are compiled with numba.

Begin here with the decorators: Python calls a `kernel`, and only kernels call `inner` and `inline` functions.
`cache_folder` says where machine code is kept, and `checked_cache` replaces any that is damaged. `pipeline` chooses
between stock numba and our quicker `linker` with its `front_end`. `second_process` compiles on another core.
`heap` and `random_numbers` are for use in kernels.
"""

import inspect
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import cgutils, event
from numba.core.typing.templates import infer_global
from numba.extending import intrinsic, overload

from prpso.solvers.jit import pipeline
from prpso.solvers.jit.cache_folder import kernel_folder
from prpso.solvers.jit.checked_cache import with_checked_cache

Function = TypeVar("Function", bound=Callable[..., Any])
_INNER_OPTIONS: dict[str, Any] = pipeline.INNER_OPTIONS | {"pipeline_class": pipeline.inner_compiler}
# numba refers to the dispatchers of `allow_in_kernels` only weakly.
_DISPATCHERS: list[Any] = []

# Widening a narrow field to 64 bits saves its callee a second compilation. Type checkers see a plain int.
as_int = cast(Callable[[Any], int], np.int64)
# numba supplies an intrinsic's first argument, which type checkers do not know.
primitive = cast(Callable[[Callable[..., Any]], Callable[..., Any]], intrinsic)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep it on disk."""
    # numba reads its cache folder while decorating. It is put back, so that other programs' kernels are unaffected.
    config: Any = numba.config
    usual, config.CACHE_DIR = config.CACHE_DIR, str(kernel_folder(Path(function.__code__.co_filename).parent))
    try:
        options: dict[str, Any] = pipeline.OPTIONS | {"pipeline_class": pipeline.kernel_compiler}
        return cast(Function, with_checked_cache(numba.njit(cache=True, nogil=True, **options)(function)))
    finally:
        config.CACHE_DIR = usual


def inner(function: Function) -> Function:
    """Compile a function that only kernels may call. It has no entry from Python, which saves compile time."""
    # Unless it is told, numba inlines whatever an inline function is the first to call.
    return cast(
        Function, pipeline.with_cheap_calls(numba.njit(forceinline=False, **_INNER_OPTIONS)(function))
    )


def inline(function: Function) -> Function:
    """Like `inner`, for small hot functions, which LLVM might not inline by itself."""
    return cast(Function, pipeline.with_cheap_calls(numba.njit(forceinline=True, **_INNER_OPTIONS)(function)))


def by_problem(versions: Mapping[type, Any]) -> Callable[..., Any]:
    """A function with a version for each class of its first argument. Only the versions in use are compiled."""

    def function(*arguments: Any) -> Any:
        raise TypeError("only kernels may call this")

    is_inline = all(version.targetoptions.get("forceinline") for version in versions.values())
    options: Any = {"forceinline": is_inline, **_INNER_OPTIONS}
    overload(function, jit_options=options, strict=False)(
        lambda *types: versions[types[0].instance_class].py_func
    )
    return function


def allow_in_kernels(module: ModuleType, not_inline: Collection[Callable[..., Any]]) -> None:
    """Let kernels call the functions of a module that knows nothing of numba. Python still runs them uncompiled."""
    for _, function in inspect.getmembers(module, inspect.isfunction):
        if function.__module__ == module.__name__:
            # numba would compile an overload anew for inline callers and for others, but a dispatcher only once.
            _DISPATCHERS.append((inner if function in not_inline else inline)(function))
            infer_global(function, numba.typeof(_DISPATCHERS[-1]))


@primitive
def memmove(typing_context: Any, array: Any, source: Any, target: Any, count: Any) -> Any:
    """memmove(array, source, target, count) in a kernel moves `count` items within a contiguous array."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        values, source_index, target_index, num_items = arguments
        items = context.make_array(signature.args[0])(context, builder, values)
        origin, destination = (builder.gep(items.data, [index]) for index in (source_index, target_index))
        cgutils.raw_memmove(builder, destination, origin, num_items, items.itemsize)

    return numba.void(array, numba.int64, numba.int64, numba.int64), generate


@contextmanager
def on_first_compilation(notify: Callable[[], None]) -> Iterator[None]:
    """Call `notify` once, if and when a kernel has to be compiled."""

    once = cache(notify)

    class Listener(event.Listener):
        on_start = staticmethod(lambda _: once())
        on_end = staticmethod(lambda _: None)

    with event.install_listener("numba:compile", Listener()):
        yield


def record(**fields: Any) -> np.dtype:
    """An aligned structured type. Arrays of these keep a kernel's arguments few and its data close together."""
    return np.dtype(list(fields.items()), align=True)


def extended(base: np.dtype, **fields: Any) -> np.dtype:
    """A record with further fields. They come first, or numba would take it for a subtype and mix the two up."""
    return record(**fields, **{name: base[name] for name in base.names or ()})
