"""Where tokens sit in states and on arrows."""

import cmath

from gui.diagrams.markov.scene import Scene


class TokenPlaces:
    def __init__(self, scene: Scene) -> None:
        self.scene = scene

    def on_arrow(self, arrow: int, share: float) -> complex | None:
        item = self.scene.arrows.get(arrow)
        return item.route.curve.at(min(max(share, 0), 1)) if item else None

    def on_rim(self, state: str) -> complex | None:
        shape = self.scene.router.shapes.get(state)
        return shape and shape.rim(-1j) + 3j

    def in_state(self, state: str, token: int, count: int) -> complex | None:
        """Each token has its own spot, in a ring that leaves the name readable."""
        if (shape := self.scene.router.shapes.get(state)) is None:
            return None
        direction = cmath.rect(
            1, token * 2.399963
        )  # the golden angle spreads any run of tokens evenly
        return shape.rim(direction) + direction * (3 + 13 * token / count)
