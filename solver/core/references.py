"""Passing named tuples of arrays by reference between compiled functions.

Numba passes a tuple as all of its words, which for a `Search` is some two hundred. That makes each
call slow, and compiling slower still. Source code need not know: `compiling` swaps the types.

The arrays in such a tuple do not take negative indices, which Numba would test for at every use.
"""

import operator
from functools import cache
from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_builtin,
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


class ForwardArray(types.Array):
    def __init__(self, plain: types.Array) -> None:
        self.plain = plain
        super().__init__(plain.dtype, plain.ndim, plain.layout, name=f"forward {plain}")

    @property
    def mangling_args(self) -> tuple[str, tuple[types.Array]]:
        return "Forward", (self.plain,)


@cache  # Numba holds its types only weakly.
def by_reference(kind: types.Type) -> types.Type:
    return Reference(kind) if isinstance(kind, types.BaseNamedTuple) else kind


@register_model(Reference)
class _Pointer(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Reference) -> None:
        super().__init__(manager, kind, manager.lookup(kind.target).get_value_type().as_pointer())


register_model(ForwardArray)(models.ArrayModel)


@infer_getattr
class _Fields(AttributeTemplate):
    key = Reference

    def generic_resolve(self, kind: Reference, name: str) -> types.Type:
        field = kind.target[kind.target.fields.index(name)]
        return ForwardArray(field) if isinstance(field, types.Array) else by_reference(field)


@lower_getattr_generic(Reference)
def _field(context: Any, builder: Any, kind: Reference, pointer: Any, name: str) -> Any:
    index = kind.target.fields.index(name)
    field = cgutils.gep_inbounds(builder, pointer, 0, index)
    return field if isinstance(kind.target[index], types.BaseNamedTuple) else builder.load(field)


@unbox(Reference)
def _address(kind: Reference, value: Any, call: Any) -> NativeValue:
    whole = call.unbox(kind.target, value)
    return NativeValue(
        cgutils.alloca_once_value(call.builder, whole.value), whole.is_error, whole.cleanup
    )


def _with_unsigned_index(operation: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, arguments: list[Any]) -> Any:
        array, index, *rest = signature.args
        is_pair = isinstance(index, types.BaseTuple)
        unsigned = types.UniTuple(types.uintp, len(index)) if is_pair else types.uintp
        plain = context.get_function(operation, signature.return_type(array.plain, unsigned, *rest))
        converted = context.cast(builder, arguments[1], index, unsigned)
        return plain(builder, [arguments[0], converted, *arguments[2:]])

    return lower


for _index in types.Integer, types.BaseTuple:
    lower_builtin(operator.getitem, ForwardArray, _index)(_with_unsigned_index(operator.getitem))
    lower_builtin(operator.setitem, ForwardArray, _index, types.Any)(
        _with_unsigned_index(operator.setitem)
    )
