"""No file depends on itself, counting imports inside functions and for type checking."""

import subprocess
import sys

import grimp
import networkx as nx


def test_there_are_no_import_cycles():
    imports = grimp.build_graph("engine", "gui", cache_dir=None)
    graph = nx.DiGraph(
        (module, other)
        for module in imports.modules
        for other in imports.find_modules_directly_imported_by(module)
    )
    assert graph.number_of_edges() > 500
    assert [cycle for cycle in nx.strongly_connected_components(graph) if len(cycle) > 1] == []


def test_the_window_opens_without_the_solvers_libraries():
    script = "import sys, gui.app.application, gui.app.window; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True)
    assert not {b"scipy", b"networkx", b"numba"} & set(loaded.stdout.split())
