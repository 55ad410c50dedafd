# mypy: allow-untyped-decorators
"""What compiled kernels may do with the types of `view_types.py`.

They read and set fields and items, take `len`, slice without a step, loop, and `overwrite`. Only an
index that is written as a negative number counts from the end. NUMBA_BOUNDSCHECK=1 checks them all.
"""

import operator
from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.imputils import RefType, iternext_impl
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    intrinsic,
    lower_builtin,
    lower_getattr_generic,
    lower_setattr_generic,
    type_callable,
)

from tara.coordinator.compiling.records import added, overwrite
from tara.coordinator.compiling.view_types import ArrayView, ArrayWalk, StructView

_word = cgutils.intp_t


def view_at(view: StructView) -> Any:
    """A function for kernels, from an address to the view of what is there."""

    def typed(_: Any, address: Any) -> Any:
        def lowered(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
            return builder.inttoptr(arguments[0], context.get_value_type(view))

        return view(address), lowered

    return intrinsic(typed)


@infer_getattr
class _MemberTypes(AttributeTemplate):  # type: ignore[misc]
    key = StructView

    def generic_resolve(self, view: StructView, name: str) -> Any:
        return view.members[name].type if name in view.members else None


@type_callable(len)
def _type_of_len(_: Any) -> Any:
    return lambda array: types.int64 if isinstance(array, ArrayView) else None


@type_callable(operator.getitem)
def _type_of_item(_: Any) -> Any:
    def typer(array: Any, index: Any) -> Any:
        if isinstance(array, ArrayView) and index == types.slice2_type and array.ndim == 1:
            return array
        return array.item if _is_item(array, index) else None

    return typer


@type_callable(operator.setitem)
def _type_of_setting(_: Any) -> Any:
    def typer(array: Any, index: Any, value: Any) -> Any:
        is_number = isinstance(value, types.Number | types.Boolean)
        return types.none if is_number and _is_item(array, index) else None

    return typer


@type_callable(overwrite)
def _type_of_overwrite(_: Any) -> Any:
    def typer(target: Any, source: Any) -> Any:
        return types.none if isinstance(target, StructView) and target == source else None

    return typer


@type_callable(added)
def _type_of_sum(_: Any) -> Any:
    return lambda first, second: first if first == second else None


def _is_item(array: Any, index: Any) -> bool:
    indices = index.types if isinstance(index, types.BaseTuple) else [index]
    is_whole = all(types.unliteral(each) == types.int64 for each in indices)
    return isinstance(array, ArrayView) and is_whole and len(indices) == array.ndim


@lower_getattr_generic(StructView)
def _get_member(context: Any, builder: Any, view: StructView, pointer: Any, name: str) -> Any:
    member = view.members[name]
    pointer = builder.gep(pointer, [_word(member.offset)], inbounds=True)
    if member.inside:
        return pointer
    return _load(context, builder, member.type, pointer, f"{view}.{name}")


@lower_setattr_generic(StructView)
def _set_member(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    view, (pointer, value) = signature.args[0], arguments
    member = view.members[name]
    if member.inside:
        raise TypeError(f"{name} is a view, and can only be overwritten")
    pointer = builder.gep(pointer, [_word(member.offset)], inbounds=True)
    _store(context, builder, member.type, value, pointer, f"{view}.{name}")


@lower_builtin(len, ArrayView)
def _length(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.extract_value(arguments[0], 1)


@lower_builtin(operator.getitem, ArrayView, types.Integer)
@lower_builtin(operator.getitem, ArrayView, types.BaseTuple)
def _get_item(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    view = signature.args[0]
    return _item_at(context, builder, view, _checked_position(context, builder, view, *arguments))


@lower_builtin("static_getitem", ArrayView, types.IntegerLiteral)
def _get_fixed_item(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array, index = arguments
    origin = builder.extract_value(array, 1) if index < 0 else _word(0)
    return _get_item(context, builder, signature, (array, builder.add(origin, _word(index))))


@lower_builtin(operator.setitem, ArrayView, types.Any, types.Any)
def _set_item(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    view, (array, index, value) = signature.args[0], arguments
    value = context.cast(builder, value, signature.args[2], view.item)
    pointer = _checked_position(context, builder, view, array, index)
    _store(context, builder, view.item, value, pointer, str(view))
    return context.get_dummy_value()


@lower_builtin(operator.getitem, ArrayView, types.SliceType)
def _get_slice(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array, ends = arguments
    length = builder.extract_value(array, 1)

    def within(end: Any, least: Any) -> Any:
        end = builder.select(builder.icmp_signed("<", end, _word(0)), builder.add(end, length), end)
        end = builder.select(builder.icmp_signed("<", end, length), end, length)
        return builder.select(builder.icmp_signed("<", end, least), least, end)

    start = within(builder.extract_value(ends, 0), _word(0))
    stop = within(builder.extract_value(ends, 1), start)
    data = _position(builder, signature.args[0], array, start)
    return cgutils.make_anonymous_struct(builder, [data, builder.sub(stop, start)])


@lower_builtin("getiter", ArrayView)
def _begin_walk(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    position = cgutils.alloca_once_value(builder, _word(0))
    return cgutils.make_anonymous_struct(builder, [arguments[0], position])


@lower_builtin("iternext", ArrayWalk)
@iternext_impl(RefType.UNTRACKED)
def _walk_on(context: Any, builder: Any, signature: Any, arguments: Any, result: Any) -> None:
    view, (array, position) = signature.args[0].array, cgutils.unpack_tuple(builder, *arguments, 2)
    index = builder.load(position)
    goes_on = builder.icmp_signed("<", index, builder.extract_value(array, 1))
    result.set_valid(goes_on)
    with builder.if_then(goes_on):
        result.yield_(_item_at(context, builder, view, _position(builder, view, array, index)))
        builder.store(builder.add(index, _word(1)), position)


@lower_builtin(overwrite, StructView, StructView)
def _overwrite(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    target, source = arguments
    cgutils.raw_memcpy(builder, target, source, _word(signature.args[0].size), 1)
    return context.get_dummy_value()


@lower_builtin(added, types.UniTuple, types.UniTuple)
def _added(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    first, second = (cgutils.unpack_tuple(builder, numbers) for numbers in arguments)
    return cgutils.pack_array(builder, list(map(builder.fadd, first, second)))


def _checked_position(context: Any, builder: Any, view: ArrayView, array: Any, index: Any) -> Any:
    indices = [index] if view.ndim == 1 else cgutils.unpack_tuple(builder, index, view.ndim)
    flat = None
    for axis, along in enumerate(indices):
        length = builder.extract_value(array, 1 + axis)
        if context.enable_boundscheck:
            cgutils.do_boundscheck(context, builder, along, length)
        flat = along if flat is None else builder.add(builder.mul(flat, length), along)
    return _position(builder, view, array, flat)


def _position(builder: Any, view: ArrayView, array: Any, index: Any) -> Any:
    item = view.item
    size = item.size if isinstance(item, StructView) else getattr(item, "bitwidth", 8) // 8
    offset = builder.mul(index, _word(size))
    return builder.gep(builder.extract_value(array, 0), [offset], inbounds=True)


def _item_at(context: Any, builder: Any, view: ArrayView, pointer: Any) -> Any:
    if isinstance(view.item, StructView):
        return pointer
    return _load(context, builder, view.item, pointer, str(view))


def _load(context: Any, builder: Any, kind: Any, pointer: Any, place: str) -> Any:
    model = context.data_model_manager[kind]
    loaded = builder.load(builder.bitcast(pointer, model.get_data_type().as_pointer()))
    _tag(builder, loaded, place)
    return model.from_data(builder, loaded)


def _store(context: Any, builder: Any, kind: Any, value: Any, pointer: Any, place: str) -> None:
    data = context.data_model_manager[kind].as_data(builder, value)
    _tag(builder, builder.store(data, builder.bitcast(pointer, data.type.as_pointer())), place)


def _tag(builder: Any, access: Any, place: str) -> None:
    """Tells LLVM that places of different names never overlap, so that it need not read again."""
    node = builder.module.add_metadata
    named = node([place, node(["tara"])])
    access.set_metadata("tbaa", node([named, named, _word(0)]))
