"""Passing named tuples of arrays between compiled functions by reference.

numba passes each array as seven values, so a call with a problem and a state would take three hundred. That makes
calls slow, and compiling slower.
"""

from typing import Any, cast

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typeconv import Conversion
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import lower_cast, lower_getattr_generic, models, register_model

# The linker recognises references by this very object, and tells LLVM that nothing writes to their tuples.
POINTER = ir.LiteralStructType([]).as_pointer()


class Reference(types.Type):
    """A pointer to a named tuple, whose fields are read like the tuple's own. It lives as long as its call."""

    def __init__(self, target: Any) -> None:
        self.target, self.instance_class = target, target.instance_class
        super().__init__(f"Reference({target})")

    @property
    def key(self) -> Any:
        return self.target

    @property
    def mangling_args(self) -> tuple[str, tuple[Any, ...]]:
        return self.instance_class.__name__, ()

    def can_convert_from(self, context: Any, other: Any) -> Any:
        return Conversion.safe if other == self.target else None


def passed_as(numba_type: Any) -> Any:
    """The type that an argument is passed as.

    Tuples of numbers alone are small, and stay values. All integers become one type, since each width and each
    literal would otherwise be compiled anew.
    """
    numba_type = types.unliteral(numba_type)
    if isinstance(numba_type, types.BaseNamedTuple) and any(
        isinstance(item, types.Array) for item in cast(Any, numba_type)
    ):
        return Reference(numba_type)
    return types.int64 if numba_type in types.integer_domain and numba_type != types.uint64 else numba_type


@register_model(Reference)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Reference) -> None:
        super().__init__(manager, numba_type, POINTER)


def _field_type(numba_type: Reference, name: str) -> Any:
    field = numba_type.target[numba_type.target.fields.index(name)]
    return Reference(field) if isinstance(field, types.BaseNamedTuple) else field


@infer_getattr
class _Fields(AttributeTemplate):
    key = Reference

    def generic_resolve(self, numba_type: Reference, name: str) -> Any:  # type: ignore[override]
        return _field_type(numba_type, name) if name in numba_type.target.fields else None


@lower_getattr_generic(Reference)
def _read(context: Any, builder: Any, numba_type: Reference, pointer: Any, name: str) -> Any:
    typed = builder.bitcast(pointer, context.get_value_type(numba_type.target).as_pointer())
    field = cgutils.gep_inbounds(builder, typed, 0, numba_type.target.fields.index(name))
    is_nested = isinstance(_field_type(numba_type, name), Reference)
    return builder.bitcast(field, POINTER) if is_nested else builder.load(field)


@lower_cast(types.BaseNamedTuple, Reference)
def _refer(context: Any, builder: Any, source: Any, target: Reference, value: Any) -> Any:
    return builder.bitcast(cgutils.alloca_once_value(builder, value), POINTER)
