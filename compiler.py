"""How Numba compiles our loops: as fast to run as by default, with less of a wait."""

# pyright: reportAttributeAccessIssue=false

from contextlib import suppress
from pickle import UnpicklingError
from typing import Any

from numba.core import types
from numba.core.caching import FunctionCache
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler, CompileResult, Flags, compile_extra
from numba.core.registry import CPUDispatcher
from numba.core.runtime.nrt import rtsys
from numba.core.typing.templates import make_concrete_template

from .notice import report_compiling

# Numba's passes for `with` and for loops over tuples of mixed types. Our loops have neither.
UNUSED_PASSES = {"with_lifting", "literal_unroll", "LiteralPropagation"}
# These expand comprehensions, fuse expressions of whole arrays, and release each variable after its last use.
ALLOCATING_PASSES = {"inline_closure_likes", "nopython_rewrites", "ir_legalization"}


class Loop(CPUDispatcher):
    """A compiled function. Called from another one, it is only translated, to become a part of that one.

    Numba would give it a wrapper for Python and machine code of its own, which the caller never uses, and would do so
    anew for every constant argument.
    """

    def __init__(self, function: Any, options: dict[str, Any]) -> None:
        options = options | {"nopython": True, "no_cfunc_wrapper": True}
        super().__init__(function, targetoptions=options, pipeline_class=_Pipeline)
        self._parts: dict[tuple[Any, ...], CompileResult] = {}

    def enable_caching(self) -> None:
        with suppress(RuntimeError):  # nowhere to write: a read-only installation, and no home folder
            self._cache = _Kept(self.py_func)

    def get_call_template(self, args: Any, kws: Any) -> Any:
        parameters, args = self._compiler.fold_argument_types(tuple(map(types.unliteral, args)), kws)
        if args not in self._parts:
            self._parts[args] = self._translate(args)
        return make_concrete_template(self.__name__, self.__name__, [self._parts[args].signature]), parameters, args, {}

    def get_overload(self, sig: Any) -> Any:
        return self._parts[sig].fndesc

    def _translate(self, args: tuple[Any, ...]) -> CompileResult:
        flags: Any = Flags()
        self.targetdescr.options.parse_as_flags(flags, self.targetoptions)
        flags.no_compile = flags.no_cpython_wrapper = True
        library = _Part(self.targetctx.codegen(), self.__name__)
        part = compile_extra(self.typingctx, self.targetctx, self.py_func, args, None, flags, {}, library, _Pipeline)
        self.targetctx.insert_user_function(part.fndesc, part.fndesc, [library])
        return part


class _Kept(FunctionCache):
    """Machine code on disk. Whatever goes wrong with it costs a compilation, and never a result."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Numba would first load all that it needs to compile, a quarter of a second. Running needs only NRT."""
        rtsys.initialize(target_context)
        try:
            return self._load_overload(sig, target_context)
        except (EOFError, UnpicklingError):  # cut short, as by a power failure
            with suppress(OSError):
                self.flush()
        except OSError:
            pass
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError, EOFError, UnpicklingError):  # a full disk, or an index that could not be replaced
            super().save_overload(sig, data)


class _Pipeline(Compiler):
    def __init__(self, typing: Any, target: Any, library: Any, args: Any, result: Any, flags: Any, locals: Any) -> None:
        report_compiling()
        if library is None:
            library = _Whole(target.codegen(), "loop")
            library.enable_object_caching()
        super().__init__(typing, target, library, args, result, _Flags(flags), locals)

    def define_pipelines(self) -> list[Any]:
        [pipeline] = super().define_pipelines()
        needless = UNUSED_PASSES if self.state.flags.nrt else UNUSED_PASSES | ALLOCATING_PASSES
        pipeline.passes = [(one, text) for one, text in pipeline.passes if one.name() not in needless]
        pipeline.finalize()
        return [pipeline]


class _Flags(Flags):
    """Numba keeps what it knows of each operator under the flags, and its own are slow to compare."""

    def __hash__(self) -> int:
        return 0

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Flags) and self._values == other._values


class _Whole(JITCodeLibrary):
    """Code that Python calls. The wrapper that unpacks its arguments is long and runs once, so it is not optimised."""

    def add_ir_module(self, ir_module: Any) -> None:
        for function in ir_module.functions:
            if function.name.startswith("_ZN7cpython"):
                function.attributes.add("noinline")
                function.attributes.add("optnone")
        super().add_ir_module(ir_module)

    def _optimize_functions(self, ll_module: Any) -> None:
        """The final passes suffice here. A part needs this one too: without it `city` takes half as long again."""
        ll_module.data_layout = self._codegen._data_layout


class _Part(JITCodeLibrary):
    """Code that is optimised, and turned into machine code, only together with its caller."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True
