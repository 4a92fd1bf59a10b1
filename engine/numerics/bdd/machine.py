"""The operations on decision diagrams, as one loop over a stack.

It is written so that it runs as it stands on lists, for small diagrams, and compiled on arrays for
large ones. It calls nothing, and it can stop and go on, so that tables can grow and a user can
cancel.

Bryant, IEEE Transactions on Computers C-35(8), 1986.
Rauzy, Reliability Engineering and System Safety 40(3), 1993, for the minimal cut sets.
"""

from typing import Any

AND, OR, XOR, MINIMAL, WITHOUT, NODE = range(6)
DONE, PAUSED = 0, 1
# In `registers`: the height of the stack, the number of nodes, and the latest result.
HEIGHT, COUNT, RESULT = range(3)
FRAME = 6  # operation, two operands, stage, variable, low result


def run(nodes: Any, unique: Any, cache: Any, stack: Any, registers: Any, steps: int) -> int:  # noqa: C901
    """`nodes` has a variable, a low and a high child for each. Nodes 0 and 1 are the terminals.

    MINIMAL turns a function into its family of minimal cut sets, which is zero-suppressed. WITHOUT
    takes from one family the supersets of another's sets. NODE makes the node of one variable.
    """
    top, count, result = registers[HEIGHT], registers[COUNT], registers[RESULT]
    slots, lines, room = len(unique) - 1, len(cache) // 4 - 1, len(nodes) // 3
    while top >= 0 and steps > 0 and count < room:
        steps -= 1
        operation, a, b, stage = stack[top], stack[top + 1], stack[top + 2], stack[top + 3]
        if stage == 0 and operation != NODE:
            result = -1
            if operation == WITHOUT:
                while b > 1 and nodes[3 * b] < nodes[3 * a]:
                    b = nodes[3 * b + 1]
                result = a if b == 0 else 0 if (a == 0 or b == 1 or a == b) else -1
            elif operation == MINIMAL:
                result = a if a <= 1 else -1
            else:
                a, b = min(a, b), max(a, b)
                if a == b:
                    result = 0 if operation == XOR else a
                elif a == 0:
                    result = 0 if operation == AND else b
                elif a == 1 and operation != XOR:
                    result = b if operation == AND else 1
            if result < 0:
                line = 4 * (((a * 12582917 + b * 4256249 + operation * 741457) >> 2) & lines)
                if cache[line] == a and cache[line + 1] == b and cache[line + 2] == operation:
                    result = cache[line + 3]
            if result >= 0:
                top -= FRAME
                continue
            stack[top + 1], stack[top + 2], stack[top + 4] = a, b, min(nodes[3 * a], nodes[3 * b])
        variable = stack[top + 4]
        splits = nodes[3 * b] == variable
        if stage == 1:
            stack[top + 5] = result
        if operation == NODE:
            variable, low, result = a, 0, 1
        elif stage < 2 or (
            stage == 2 and (operation == MINIMAL or (operation == WITHOUT and splits))
        ):
            stack[top + 3] = stage + 1
            if stage < 2:
                a = nodes[3 * a + 1 + stage] if nodes[3 * a] == variable else a
                b = nodes[3 * b + 1 + stage] if splits else b
            else:
                b = stack[top + 5] if operation == MINIMAL else nodes[3 * b + 1]
                operation, a = WITHOUT, result
            top += FRAME
            stack[top], stack[top + 1], stack[top + 2], stack[top + 3] = operation, a, b, 0
            continue
        else:
            low = stack[top + 5]
        if result == (0 if operation in (MINIMAL, WITHOUT) else low):
            result = low
        else:
            slot = ((variable * 741457 + low * 12582917 + result * 4256249) >> 2) & slots
            node = unique[slot]
            while node and not (
                nodes[3 * node + 2] == result
                and nodes[3 * node + 1] == low
                and nodes[3 * node] == variable
            ):
                slot = (slot + 1) & slots
                node = unique[slot]
            if not node:
                node, count = count, count + 1
                unique[slot] = node
                nodes[3 * node], nodes[3 * node + 1], nodes[3 * node + 2] = variable, low, result
            result = node
        line = 4 * (((a * 12582917 + b * 4256249 + operation * 741457) >> 2) & lines)
        cache[line], cache[line + 1], cache[line + 2], cache[line + 3] = a, b, operation, result
        top -= FRAME
    registers[HEIGHT], registers[COUNT], registers[RESULT] = top, count, result
    return DONE if top < 0 else PAUSED


def rehash(nodes: Any, unique: Any, count: int) -> None:
    slots = len(unique) - 1
    for node in range(2, count):
        mixed = nodes[3 * node] * 741457 + nodes[3 * node + 1] * 12582917
        slot = ((mixed + nodes[3 * node + 2] * 4256249) >> 2) & slots
        while unique[slot]:
            slot = (slot + 1) & slots
        unique[slot] = node


def mark(nodes: Any, root: int, used: Any) -> None:
    """A child is always older than its parent, so one pass finds all that `root` leads to."""
    used[root] = 1
    for node in range(root, 1, -1):
        if used[node]:
            used[nodes[3 * node + 1]] = used[nodes[3 * node + 2]] = 1
