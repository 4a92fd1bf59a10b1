from itertools import combinations

from engine.diagram import layout
from engine.diagram.geometry import Box, Shape
from engine.diagram.routing import Link, Router
from tests.support import model_of


def routes_for(centres, pairs):
    router = Router()
    for name, centre in centres.items():
        router.place_state(name, Shape(Box(centre, 38, 38), "up"))
    links = [Link(k, a, b, None, 40 + 18j, 0, (b, a) in pairs) for k, (a, b) in enumerate(pairs)]
    return router, router.route(links)


def test_opposite_arrows_curve_to_opposite_sides_and_end_on_the_rims():
    _, routes = routes_for({"A": 0, "B": 200}, [("A", "B"), ("B", "A")])
    assert routes[0].handle.imag < -15
    assert routes[1].handle.imag > 15
    assert 37 < abs(routes[0].curve.end - 200) < 41


def test_an_arrow_curves_clear_of_a_state_in_its_way():
    _, routes = routes_for({"A": 0, "B": 200, "C": 400}, [("A", "C")])
    assert routes[0].curve.distance(200) > 48


def test_labels_avoid_each_other_where_arrows_cross():
    corners = {"A": 0, "B": 260, "C": 260j, "D": 260 + 260j}
    _, routes = routes_for(corners, list(combinations(corners, 2)))
    assert not any(a.label.overlap(b.label) for a, b in combinations(routes.values(), 2))


def test_layout_keeps_states_apart_with_the_start_on_the_left():
    arrows = [(str(i), str(j), 1) for i in range(15) for j in (2 * i + 1, 2 * i + 2)]
    points = [complex(*s.position) for s in layout.with_positions(model_of(*arrows)).states]
    assert min(abs(a - b) for a, b in combinations(points, 2)) >= 100
    assert points[0].real < min(point.real for point in points[1:])
