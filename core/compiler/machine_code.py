"""From LLVM's text to object code, and from object code to a function in this process."""

import ctypes
import functools
from typing import Any


@functools.cache
def binding() -> Any:
    """Import LLVM on first use: it is over 100 MB, which commands that only list runs do not need."""
    import llvmlite.binding as llvm

    try:
        llvm.check_jit_execution()
    except OSError:
        raise PermissionError(
            "this system forbids executable memory, which vptui's compiled kernels need. Ask its "
            "administrator about SELinux's execmem or systemd's MemoryDenyWriteExecute, or use another "
            "machine"
        ) from None
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    return llvm


def _host_features() -> str:
    try:
        return str(binding().get_host_cpu_features().flatten())
    except RuntimeError:  # on some systems LLVM knows only what the name implies
        return ""


def register_width() -> int:
    """Count the doubles in a register of this CPU, or return 0 if it has no AVX."""
    features = _host_features().split(",")
    return 8 if "+avx512f" in features else 4 if "+avx" in features else 0


def prepare(text: str, cpu: str | None) -> tuple[Any, Any]:
    """LLVM's machine for the named CPU, or for this one, and the module that it is to compile."""
    llvm, features = binding(), ""
    if cpu is None:
        cpu, features = llvm.get_host_cpu_name(), _host_features()
    module = llvm.parse_assembly(text)
    module.triple = llvm.get_process_triple()
    module.verify()
    target = llvm.Target.from_triple(module.triple)
    return target.create_target_machine(cpu=cpu, features=features, opt=2, jit=True), module


class Function:
    def __init__(self, symbol: str, code: bytes) -> None:
        llvm = binding()
        machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(jit=True)
        self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
        self._engine.add_object_file(llvm.ObjectFileRef.from_data(code))
        self._engine.finalize_object()
        self.address: int = self._engine.get_function_address(symbol)


class Entry(Function):
    """A function from numba, of flat arrays and integers, that returns two integers.

    It is called as numba calls its own functions: first a place for the result and one for an exception,
    then the arguments, each array as the seven fields of its header. Nothing checks their types here.
    """

    def __call__(self, *arguments: Any) -> tuple[int, int]:
        words = []
        for each in arguments:
            if isinstance(each, int):
                words.append(each)
                continue
            assert each.ndim == 1 and each.flags.c_contiguous and each.flags.writeable
            words += [0, 0, len(each), each.itemsize, each.ctypes.data, len(each), each.itemsize]
        result = (ctypes.c_int64 * 2)()
        function = ctypes.CFUNCTYPE(ctypes.c_int32)(self.address)
        if function(result, ctypes.byref(ctypes.c_void_p()), *map(ctypes.c_int64, words)):
            raise ArithmeticError("a kernel raised an exception")
        return result[0], result[1]
