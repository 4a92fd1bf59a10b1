"""No file depends on itself, counting imports inside functions and for type checking."""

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
