"""Passing named tuples of arrays by reference between compiled functions.

Numba passes a tuple as all of its words, which for a `Search` is some two hundred. That makes each
call slow, and compiling slower still. Source code need not know: `compiling` swaps the types.
"""

from functools import cache
from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    models,
    register_model,
    unbox,
)


class Reference(types.Type):
    def __init__(self, target: types.BaseNamedTuple) -> None:
        self.target = target
        super().__init__(f"&{target}")

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        return f"Reference_{self.target.instance_class.__name__}", ()


@cache  # Numba holds its types only weakly.
def by_reference(kind: types.Type) -> types.Type:
    return Reference(kind) if isinstance(kind, types.BaseNamedTuple) else kind


@register_model(Reference)
class _Pointer(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Reference) -> None:
        super().__init__(manager, kind, manager.lookup(kind.target).get_value_type().as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):
    key = Reference

    def generic_resolve(self, kind: Reference, name: str) -> types.Type:
        return by_reference(kind.target[kind.target.fields.index(name)])


@lower_getattr_generic(Reference)
def _field(context: Any, builder: Any, kind: Reference, pointer: Any, name: str) -> Any:
    index = kind.target.fields.index(name)
    field = cgutils.gep_inbounds(builder, pointer, 0, index)
    return field if isinstance(kind.target[index], types.BaseNamedTuple) else builder.load(field)


@unbox(Reference)
def _address(kind: Reference, value: Any, call: Any) -> NativeValue:
    whole = call.unbox(kind.target, value)
    return NativeValue(cgutils.alloca_once_value(call.builder, whole.value), whole.is_error, whole.cleanup)
