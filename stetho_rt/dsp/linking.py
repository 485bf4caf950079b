"""A shorter way through numba for a kernel that another kernel calls.

numba optimises each function and makes machine code of it, and then does both again inside every
caller. Ours nest five deep. Here a callee is only linked into its caller, so the work is done once,
for the outermost. That rests on numba's inner workings, so other versions of it go the usual way.
"""

from functools import cache
from types import SimpleNamespace
from typing import Any

import numba

NEWEST_NUMBA = (0, 68)  # whose inner workings have been tested, here and in `vector_product`
_OLDEST_NUMBA = (0, 68)


@cache
def callee_options() -> dict[str, Any]:
    """Gives further options for `numba.njit`."""
    if not _OLDEST_NUMBA <= numba.version_info.short <= NEWEST_NUMBA:
        return {}
    from numba.core.codegen import JITCodeLibrary
    from numba.core.compiler import Compiler

    class LinkedOnly(JITCodeLibrary):  # type: ignore[misc]
        codegen = SimpleNamespace(set_env=lambda *_: None)  # there is no machine code to set it in

        def _optimize_functions(self, module: Any) -> None:
            module.data_layout = self._codegen._data_layout

        def finalize(self) -> None:
            for library in dict.fromkeys(self._linking_libraries):
                self._final_module.link_in(library._get_module_for_linking(), preserve=True)
            self._finalized = True

        def get_pointer_to_function(self, _name: str) -> int:
            return 0

    class CalleeCompiler(Compiler):  # type: ignore[misc]
        def compile_extra(self, function: Any) -> Any:
            self.state.library = LinkedOnly(self.state.targetctx.codegen(), function.__qualname__)
            return super().compile_extra(function)

    return {"pipeline_class": CalleeCompiler}
