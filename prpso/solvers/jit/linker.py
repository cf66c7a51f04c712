"""A numba pipeline that compiles a kernel and all that it calls in one piece.

numba optimises each function together with all that it calls, and makes machine code of that, so a function ten
calls deep is compiled eleven times. Here an inner function stays LLVM IR until a kernel links it in. This overrides
private methods of numba's, so `pipeline` runs `self_test` before it trusts them.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import llvmlite.binding as llvm
import numba
import numpy as np
from numba.core import codegen

from prpso.solvers.jit.by_reference import POINTER, passed_as
from prpso.solvers.jit.front_end import ShortCompiler, rare_collections, remembered_signatures

_ENTRY_PREFIX = "_ZN7cpython"


class _Library(codegen.JITCodeLibrary):
    def finalize(self) -> None:
        self._callees, self._linking_libraries = list(dict.fromkeys(self._linking_libraries)), []
        super().finalize()

    def _optimize_functions(self, module: Any) -> None:
        """Leave that to the kernel's one pass, which simplifies each function anyway."""
        module.data_layout = self._codegen._data_layout

    def _link_callees(self, module: Any) -> None:
        """Add each function that this one calls, however indirectly, once.

        LLVM links in only what is called already, so callers come first.
        """
        for library in reversed(self._callees_first({})[:-1]):
            is_inner = isinstance(library, _InnerLibrary)
            module.link_in(
                library._final_ir if is_inner else library._get_module_for_linking(), preserve=True
            )

    def _callees_first(self, listed: dict[Any, None]) -> list[Any]:
        for callee in self._callees:
            if isinstance(callee, _InnerLibrary) and callee not in listed:
                callee._callees_first(listed)
            listed.setdefault(callee)
        listed.setdefault(self)
        return list(listed)


class _InnerLibrary(_Library):
    """It holds its own function alone. Linking in its callees at every level would copy the deepest many times."""

    def add_ir_module(self, module: Any) -> None:
        for function in module.functions:
            for argument in function.args:
                if argument.type is POINTER:
                    argument.add_attribute("noalias")
                    # A call that passes references is cheap, and LLVM's compile time grows faster than a function's
                    # size.
                    if function.blocks and "alwaysinline" not in function.attributes:
                        function.attributes.add("noinline")
        super().add_ir_module(module)

    def _get_module_for_linking(self) -> Any:
        """The function with all that it calls, for a function that stock numba compiles."""
        self._ensure_finalized()
        module = self._final_ir.clone()
        self._link_callees(module)
        return module

    def _optimize_final_module(self) -> None:
        """Do nothing, since the kernel that links this function in optimises it."""

    def _finalize_final_module(self) -> None:
        """Keep the IR for linking. Only the environments, whose addresses numba asks for, become machine code."""
        self._finalized = True
        self._final_ir = super()._get_module_for_linking()
        self._finalized = False
        names = [item.name for item in self._final_module.global_variables if "NumbaEnv" in item.name]
        self._final_module = llvm.parse_assembly(
            "\n".join(f'@"{name}" = common global ptr null' for name in names)
        )
        super()._finalize_final_module()


class _KernelLibrary(_Library):
    def add_ir_module(self, module: Any) -> None:
        for function in module.functions:
            # The entry from Python is long, and does little but call Python's own functions.
            if function.blocks and function.name.startswith(_ENTRY_PREFIX):
                function.attributes.add("noinline")
                function.attributes.add("optnone")
        super().add_ir_module(module)

    def _optimize_final_module(self) -> None:
        """Optimise all that a kernel calls in one pass. Unrolling loops is slow to compile, and gains nothing."""
        self._link_callees(self._final_module)
        for function in self._final_module.functions:
            if function.linkage == llvm.Linkage.linkonce_odr and not function.is_declaration:
                # Optimising may drop its arguments, so other compiled code must not find it by its symbol.
                function.linkage = llvm.Linkage.private
        options = llvm.create_pipeline_tuning_options(speed_level=2)
        options.loop_unrolling, options.loop_vectorization = False, True
        builder = llvm.create_pass_builder(self._codegen._tm, options)
        builder.getModulePassManager().run(self._final_module, builder)


class KernelCompiler(ShortCompiler):
    def __init__(self, typing: Any, target: Any, library: Any, *arguments: Any) -> None:
        if library is None:
            library = _KernelLibrary(target.codegen(), "kernel")
            library.enable_object_caching()
        super().__init__(typing, target, library, *arguments)

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        with rare_collections(), remembered_signatures():
            return super().compile_extra(function)


class InnerCompiler(ShortCompiler):
    def __init__(self, typing: Any, target: Any, library: Any, *arguments: Any) -> None:
        super().__init__(typing, target, library or _InnerLibrary(target.codegen(), "linked"), *arguments)


def call_template(usual: Callable[..., Any], argument_types: Any, keyword_types: Any) -> Any:
    """What a dispatcher's `get_call_template` gives, for arguments that are passed as `by_reference` says."""
    return usual(tuple(map(passed_as, argument_types)), keyword_types)


class _Sample(NamedTuple):
    values: np.ndarray
    weights: np.ndarray


def self_test(options: dict[str, Any], inner_options: dict[str, Any]) -> None:
    """Compile and run a tiny kernel that uses every internal that we rely on. Raises if anything differs."""
    weighted = numba.njit(pipeline_class=InnerCompiler, **inner_options)(
        lambda sample, index: sample.values[index] * sample.weights[index]
    )
    weighted.get_call_template = partial(call_template, weighted.get_call_template)
    second = numba.njit(pipeline_class=KernelCompiler, **options)(lambda sample: weighted(sample, 1))
    if second(_Sample(np.array([2.0, 3.0]), np.array([5, 7]))) != 21:
        raise ArithmeticError("a test kernel gave a wrong result")
