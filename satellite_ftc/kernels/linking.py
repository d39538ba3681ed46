"""Kernels that other kernels call stay LLVM code, and become machine code only inside an entry point.

numba would optimise and assemble each of them with all that it calls, so a kernel ten calls deep would be
compiled ten times.
"""

from typing import Any

import llvmlite.binding as llvm
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler, CompileResult


class _LinkedLibrary(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        """The entry point does that."""

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True


def _new_key() -> Any:
    """numba looks a callee up by its entry point, which must be a built-in function. Nothing calls it."""
    return object().__sizeof__


class LinkedCompiler(Compiler):
    def compile_extra(self, function: Any) -> Any:
        context = self.state.targetctx
        self.state.flags.no_compile = True
        self.state.library = _LinkedLibrary(context.codegen(), function.__qualname__)
        result = super().compile_extra(function)._replace(entry_point=_new_key())
        context.insert_user_function(result.entry_point, result.fndesc, [result.library])
        return result


def reduce_linked(result: Any) -> tuple[Any, ...]:
    """What the cache keeps."""
    result.fndesc.typemap = result.fndesc.calltypes = None
    return result.library._get_module_for_linking().as_bitcode(), result.fndesc, result.signature


def rebuild_linked(context: Any, bitcode: bytes, description: Any, signature: Any) -> Any:
    library = _LinkedLibrary(context.codegen(), description.qualname)
    library._shared_module, library._finalized = llvm.parse_bitcode(bitcode), True
    return CompileResult(**dict.fromkeys(CompileResult._fields))._replace(
        entry_point=_new_key(), library=library, fndesc=description, signature=signature, objectmode=False
    )
