"""A drop-in replacement for biber, built from stages that scripts can chain.

    import biberstream as bs

    bs.process_sync("thesis.bcf")
    flow = bs.fetch("a.bib", "b.ris") | bs.parse() | bs.select("*") | bs.sort("nyt")
    flow.write_sync("all.bib")

The names in `__all__` are the whole public interface; the modules below are no part of it.
"""

import os

TYPE_CHECKING = False  # To import `typing` would make `--version` take a quarter longer.

# In a checkout, the sub-packages lie beside this folder, which hides any installed copy.
if os.path.isfile(os.path.join(__path__[0], os.pardir, "stream", "stage.py")):
    __path__.append(os.path.dirname(__path__[0]))

if TYPE_CHECKING:
    from biberstream.api import *  # noqa: F403
else:

    def __getattr__(name):
        # The import system probes for sub-modules by attribute, and must not load all for that.
        if name in ("api", "cli", "run", "sinks", "stages", "stream", "_version"):
            raise AttributeError(name)
        import biberstream.api as public

        if name != "__all__" and name not in public.__all__:
            raise AttributeError(f"module 'biberstream' has no attribute '{name}'")
        if name in ("Bib", "BibEntry", "edit"):
            import biberstream.api.editing as public
        return getattr(public, name)

    def __dir__():
        return __getattr__("__all__")
