"""What PyInstaller bundles. The result is one folder: one file would be unpacked on every run."""

from PyInstaller.utils.hooks import collect_data_files, collect_submodules

# Libraries work without these. multiprocessing and setuptools would add a hook to every start,
# and readline is under the GPL. pydoc looks as idle, but stdnum needs it.
UNUSED = ["multiprocessing", "readline", "setuptools", "tkinter"]

analysis = Analysis(
    ["launcher.py"],
    # Parsers, sinks and anyio's backend are imported by name, which analysis cannot follow.
    hiddenimports=[*collect_submodules("biberstream"), *collect_submodules("anyio")],
    datas=[
        *collect_data_files("biberstream"),
        *collect_data_files("stdnum", includes=["isbn.dat"]),
    ],
    excludes=UNUSED,
)
program = EXE(PYZ(analysis.pure), analysis.scripts, exclude_binaries=True, name="biberstream")
COLLECT(program, analysis.binaries, analysis.datas, name="biberstream")
