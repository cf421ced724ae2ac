"""How Numba compiles our loops: optimised as by default, with less of a wait."""

# pyright: reportAttributeAccessIssue=false

from contextlib import suppress
from pathlib import Path
from pickle import UnpicklingError
from typing import Any

from numba.core import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler, CompileResult, Flags, compile_extra
from numba.core.registry import CPUDispatcher
from numba.core.typing.templates import make_concrete_template

from .garbage import long_lived
from .notice import report_compiling


class Loop(CPUDispatcher):
    """A compiled function. Called from another one, it is only translated, to become a part of that one.

    Numba would give it a wrapper for Python and machine code of its own, which the caller never uses, and would do so
    anew for every constant argument.
    """

    def __init__(self, function: Any, options: dict[str, Any]) -> None:
        options = options | {"nopython": True, "no_cfunc_wrapper": True}
        super().__init__(function, targetoptions=options, pipeline_class=_Pipeline)
        self._parts: dict[tuple[Any, ...], CompileResult] = {}

    def compile(self, sig: Any) -> Any:
        try:
            return self._load_or_compile(sig)
        except (EOFError, UnpicklingError):  # what was kept is cut short, as by a power failure
            self._cache.flush()
            return self._load_or_compile(sig)

    def get_call_template(self, args: Any, kws: Any) -> Any:
        parameters, args = self._compiler.fold_argument_types(tuple(map(types.unliteral, args)), kws)
        if args not in self._parts:
            self._parts[args] = self._translate(args)
        return make_concrete_template(self.__name__, self.__name__, [self._parts[args].signature]), parameters, args, {}

    def get_overload(self, sig: Any) -> Any:
        return self._parts[sig].fndesc

    def _load_or_compile(self, sig: Any) -> Any:
        if not self._is_kept(sig):
            report_compiling()
        with long_lived():
            return super().compile(sig)

    def _is_kept(self, sig: Any) -> bool:
        """Numba itself looks only once it has loaded all that it knows, a quarter of a second later."""
        kept: Any = self._cache
        with suppress(AttributeError, KeyError, OSError):  # it keeps nothing, or not this, or cannot read it
            name = kept._cache_file._load_index()[kept._index_key(sig, self.targetctx.codegen())]
            return Path(kept.cache_path, name).exists()
        return False

    def _translate(self, args: tuple[Any, ...]) -> CompileResult:
        flags: Any = Flags()
        self.targetdescr.options.parse_as_flags(flags, self.targetoptions)
        flags.no_compile = flags.no_cpython_wrapper = True
        library = _Part(self.targetctx.codegen(), self.__name__)
        part = compile_extra(self.typingctx, self.targetctx, self.py_func, args, None, flags, {}, library, _Pipeline)
        self.targetctx.insert_user_function(part.fndesc, part.fndesc, [library])
        return part


class _Pipeline(Compiler):
    def __init__(self, typing: Any, target: Any, library: Any, args: Any, result: Any, flags: Any, locals: Any) -> None:
        super().__init__(typing, target, library, args, result, _Flags(flags), locals)


class _Flags(Flags):
    """Numba keeps what it knows of each operator under the flags, and its own are slow to compare."""

    def __hash__(self) -> int:
        return 0

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Flags) and self._values == other._values


class _Part(JITCodeLibrary):
    """Code that is optimised, and turned into machine code, only together with its caller."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True
