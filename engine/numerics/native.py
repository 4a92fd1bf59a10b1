"""Compiled loops that start without numba, whose import takes longer than most of their work.

Numba compiles such a loop once. Its machine code is kept beside the bytecode, and later runs load
it with llvmlite alone. The loop takes flat arrays and whole numbers, returns a whole number, and
calls nothing but `range`.
"""

import ctypes
import os
import platform
import sys
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from engine.core.version import VERSION

_ENTRY = "entry"
_alive: list[object] = []  # the code is freed with its owner


@cache
def native(function: Callable[..., int], *kinds: str) -> Callable[..., int]:
    """Each of `kinds` is the name of an array's dtype, or "int" for a number."""
    types = [ctypes.c_int64 if kind == "int" else ctypes.c_void_p for kind in kinds]
    compiled = ctypes.CFUNCTYPE(ctypes.c_int64, *types)(_address(function, kinds))

    def call(*arguments: Any) -> int:
        pairs = zip(arguments, kinds, strict=True)
        return int(compiled(*(x if kind == "int" else _pointer(x, kind) for x, kind in pairs)))

    return call


def _pointer(array: Any, kind: str) -> int:
    assert array.dtype.type.__name__ == kind
    return ctypes.addressof(ctypes.c_char.from_buffer(array))


def _address(function: Callable[..., int], kinds: tuple[str, ...]) -> int:
    import llvmlite
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    code = function.__code__
    constants = [function.__globals__.get(name) for name in code.co_names]
    made_of = code.co_code, code.co_consts, constants, kinds, llvmlite.__version__, VERSION
    name = f"{function.__name__}-{platform.machine()}-{zlib.crc32(repr(made_of).encode()):x}.o"
    places = _folders(Path(code.co_filename).parent)
    machine = llvm.Target.from_default_triple().create_target_machine(opt=3, jit=True)
    if not (machine_code := _read([folder / name for folder in places])):
        compiled = _by_numba(function, kinds)
        module = llvm.parse_assembly(compiled.inspect_llvm())
        if any(f.is_declaration and not f.name.startswith("llvm.") for f in module.functions):
            _alive.append(compiled)  # it needs numba's own library after all
            return int(compiled.address)
        module.get_function(compiled.native_name).name = _ENTRY
        _write([folder / name for folder in places], machine_code := machine.emit_object(module))
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
    engine.add_object_file(llvm.ObjectFileRef.from_data(machine_code))
    engine.finalize_object()
    _alive.append(engine)
    return int(engine.get_function_address(_ENTRY))


def _by_numba(function: Callable[..., int], kinds: tuple[str, ...]) -> Any:
    import numba

    types: Any = numba.types
    arguments = (types.int64 if k == "int" else types.CPointer(getattr(types, k)) for k in kinds)
    return numba.cfunc(types.int64(*arguments), error_model="numpy")(function)


def _folders(source: Path) -> list[Path]:
    """The second serves a read-only or frozen install."""
    own = os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME")
    usual = "~/Library/Caches" if sys.platform == "darwin" else "~/.cache"
    personal = Path(own or os.path.expanduser(usual)) / "sojourn"  # noqa: PTH111 (never raises)
    return [source / "__pycache__", personal] if source.is_absolute() else [personal]


def _read(paths: list[Path]) -> bytes:
    for path in paths:
        with suppress(OSError):
            content = path.read_bytes()
            if content[:4] == zlib.crc32(content[4:]).to_bytes(4):  # damaged code would crash
                return content[4:]
    return b""


def _write(paths: list[Path], machine_code: bytes) -> None:
    for path in paths:
        with suppress(OSError):
            path.parent.mkdir(exist_ok=True, parents=True)
            path.write_bytes(zlib.crc32(machine_code).to_bytes(4) + machine_code)
            return
