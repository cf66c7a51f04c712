"""Shortening numba's own work on a function, before LLVM sees it. The code that results is the same.

Like `linker`, which uses it, this relies on numba's internals.
"""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from numba.core import compiler, typed_passes, untyped_passes
from numba.core.types.functions import BaseFunction

_OBJECTS_BETWEEN_COLLECTIONS = 100_000
# These look for what no kernel has: closures, `with`, `raise`, whole-array arithmetic and numba's literal types.
_NEEDLESS_PASSES = (
    untyped_passes.WithLifting,
    untyped_passes.InlineClosureLikes,
    untyped_passes.RewriteDynamicRaises,
    untyped_passes.MakeFunctionToJitFunction,
    untyped_passes.InlineInlinables,
    untyped_passes.FindLiterallyCalls,
    untyped_passes.LiteralUnroll,
    untyped_passes.LiteralPropagationSubPipelinePass,
    typed_passes.NopythonRewrites,
    # This marks where variables die, which matters only to reference counts. The next one depends on it.
    typed_passes.IRLegalization,
    typed_passes.AnnotateTypes,
)
# For a function and its argument types: the signature, and the implementation that numba chose.
_RESOLVED: dict[tuple[Any, ...], tuple[Any, Any]] = {}


class ShortCompiler(compiler.Compiler):
    def define_pipelines(self) -> list[Any]:
        (passes,) = super().define_pipelines()
        passes.passes = [entry for entry in passes.passes if entry[0] not in _NEEDLESS_PASSES]
        passes.finalize()
        self.state.type_annotation = None
        return [passes]


@contextmanager
def rare_collections() -> Iterator[None]:
    """Compiling makes millions of objects that stay, which the garbage collector would look at again and again."""
    usual = gc.get_threshold()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS, *usual[1:])
    try:
        yield
    finally:
        gc.set_threshold(*usual)


@contextmanager
def remembered_signatures() -> Iterator[None]:
    """numba tries dozens of overloads for every `+` that it meets. Here each set of types is looked up once.

    numba compiles under one lock, so no other thread sees the change.
    """
    usual = BaseFunction.get_call_type

    def get_call_type(function: Any, context: Any, arguments: Any, keywords: Any) -> Any:
        if keywords:
            return usual(function, context, arguments, keywords)
        key = (function, *arguments)
        if key not in _RESOLVED:
            signature = usual(function, context, arguments, keywords)
            _RESOLVED[key] = signature, function.get_impl_key(signature)
        signature, function._impl_keys[signature.args] = _RESOLVED[key]
        return signature

    BaseFunction.get_call_type = get_call_type  # type: ignore[method-assign, assignment]
    try:
        yield
    finally:
        BaseFunction.get_call_type = usual  # type: ignore[method-assign]
