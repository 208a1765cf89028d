"""Compiling each kernel once, as a whole, and loading it again, without the steps that kernels do not need.

numba optimises a helper and makes machine code for it, and does both again in every function that calls it. That would
take most of the first start's time. These classes use numba's internals, so `jit` takes them only for known releases.
"""

from __future__ import annotations

from typing import Any

from llvmlite.binding import Linkage, create_pass_builder, create_pipeline_tuning_options, parse_assembly, parse_bitcode
from numba import types
from numba.core.caching import CompileResultCacheImpl, FunctionCache
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.np import arrayobj

_python_index = arrayobj.fix_integer_index


class _NoEngine:
    def set_env(self, name: str, environment: object) -> None:
        """A helper is never called from Python, so nothing reads its environment."""


class _HelperLibrary(JITCodeLibrary):
    """Code that is only ever linked into a kernel."""

    codegen = _NoEngine()

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class _KernelLibrary(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        # A call passes every array of the model. Once a helper is private, the unused ones are dropped.
        for function in self._final_module.functions:
            if function.linkage == Linkage.linkonce_odr:
                function.linkage = Linkage.internal
                # Inlining the routines too would double the time to compile, for no gain in speed.
                if "reshop_engine" in function.name and not any(b"alwaysinline" in a for a in function.attributes):
                    function.add_function_attribute("noinline")
        # numba would run the optimiser twice, the first time for reference counts, which kernels do not have.
        options = create_pipeline_tuning_options(speed_level=2)
        # Most loops here run a few times. Unrolling them takes a third of the optimiser's time, and gains nothing.
        options.loop_unrolling = options.loop_interleaving = options.loop_vectorization = False
        builder = create_pass_builder(self._codegen._tm, options)
        builder.getModulePassManager().run(self._final_module, builder)


class _CachedKernel(CompileResultCacheImpl):
    def rebuild(self, context: Any, payload: Any) -> Any:
        """Only the machine code is loaded. The bitcode is slow to parse, and needed only to compile a caller."""
        (name, kind, (code, bitcode)), function, *rest = payload
        context.codegen()._engine._defined_symbols.add(function.llvm_cpython_wrapper_name)
        loaded = super().rebuild(context, ((name, kind, (code, parse_assembly("").as_bitcode())), function, *rest))
        loaded.library._get_module_for_linking = lambda: parse_bitcode(bitcode)
        return loaded


class KernelCache(FunctionCache):
    _impl_class = _CachedKernel

    def load_overload(self, signature: Any, context: Any) -> Any:
        """numba would first import all that it needs to compile, which takes longer than loading every kernel."""
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)


def _plain_index(context: Any, builder: Any, kind: types.Type, index: Any, size: Any) -> Any:
    """Kernels never index from the end, so they skip numba's test for a negative index."""
    if isinstance(kind, types.Integer) and "reshop_engine" in builder.function.name:
        return context.cast(builder, index, kind, types.intp)
    return _python_index(context, builder, kind, index, size)


class HelperCompiler(Compiler):
    library_class: type = _HelperLibrary

    def compile_extra(self, function: Any) -> Any:
        self.state.library = self.library_class(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        outside, arrayobj.fix_integer_index = arrayobj.fix_integer_index, _plain_index
        try:
            return super().compile_extra(function)
        finally:
            arrayobj.fix_integer_index = outside


class KernelCompiler(HelperCompiler):
    library_class = _KernelLibrary


def with_one_integer_type(dispatcher: Any) -> Any:
    """Otherwise a helper is compiled again for each width of integer, and each constant, that it is called with."""
    resolve = dispatcher.get_call_template

    def widened(kind: types.Type) -> types.Type:
        kind = types.unliteral(kind)
        return types.int64 if isinstance(kind, types.Integer) and kind.signed else kind

    dispatcher.get_call_template = lambda arguments, keywords: resolve(tuple(map(widened, arguments)), keywords)
    return dispatcher
