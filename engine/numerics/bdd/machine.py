"""The operations on decision diagrams, as one loop over a stack.

It is written so that it runs as it stands on lists, for small diagrams, and compiled on arrays for
large ones. It calls nothing, and it can stop and go on, so that tables can grow and a user can
cancel.

Bryant, IEEE Transactions on Computers C-35(8), 1986.
Rauzy, Reliability Engineering and System Safety 40(3), 1993, for the minimal cut sets.
"""

from typing import Any

NODE, AND, OR, XOR, MINIMAL, MINIMAL_COHERENT, WITHOUT, DIFFERENCE = range(8)
A, B, C = 42470972311, 51875121137, 39156834521  # multipliers whose middle bits mix well
DONE, PAUSED = 0, 1
# In `registers`: the height of the stack, the number of nodes, the latest result, the room for
# nodes, and the lines of the cache. `unique` has twice the room. All sizes are powers of 2.
HEIGHT, COUNT, RESULT, ROOM, LINES = range(5)
FRAME = 6  # operation, two operands, stage, variable, low result


def run(nodes: Any, unique: Any, cache: Any, stack: Any, registers: Any, steps: int) -> int:  # noqa: C901
    """`nodes` has a variable, a low and a high child for each. Nodes 0 and 1 are the terminals.

    MINIMAL turns a function into its family of minimal cut sets, which is zero-suppressed. WITHOUT
    takes from one family the supersets of another's sets. For a coherent function those can only be
    equal sets, so the cheaper DIFFERENCE does. NODE makes the node of one variable.
    """
    top, count, result = registers[HEIGHT], registers[COUNT], registers[RESULT]
    room, lines = registers[ROOM], registers[LINES] - 1
    slots = 2 * room - 1
    while top >= 0 and steps > 0 and count < room:
        steps -= 1
        operation, a, b, stage = stack[top], stack[top + 1], stack[top + 2], stack[top + 3]
        if stage == 0 and operation != NODE:
            result = -1
            if operation >= WITHOUT:
                while b > 1 and nodes[3 * b] < nodes[3 * a]:
                    b = nodes[3 * b + 1]
                gone = a == 0 or a == b or (b == 1 and operation == WITHOUT)
                result = a if b == 0 else 0 if gone else -1
            elif operation >= MINIMAL:
                result = a if a <= 1 else -1
            else:
                if a > b:
                    a, b = b, a
                if a == b:
                    result = 0 if operation == XOR else a
                elif a == 0:
                    result = 0 if operation == AND else b
                elif a == 1 and operation != XOR:
                    result = b if operation == AND else 1
            if result < 0:
                line = 4 * (((a * A + b * B + operation * C) >> 16) & lines)
                if cache[line] == a and cache[line + 1] == b and cache[line + 2] == operation:
                    result = cache[line + 3]
            if result >= 0:
                top -= FRAME
                continue
            first = nodes[3 * (a if nodes[3 * a] < nodes[3 * b] else b)]
            stack[top + 1], stack[top + 2], stack[top + 4] = a, b, first
        variable = stack[top + 4]
        splits = nodes[3 * b] == variable
        if stage == 1:
            stack[top + 5] = result
        if operation == NODE:
            variable, low, result = a, 0, 1
        elif stage < 2 or (
            stage == 2 and (MINIMAL <= operation < WITHOUT or (operation == WITHOUT and splits))
        ):
            stack[top + 3] = stage + 1
            if stage < 2:
                a = nodes[3 * a + 1 + stage] if nodes[3 * a] == variable else a
                other = 0 if stage == 1 and operation == DIFFERENCE else b
                b = nodes[3 * b + 1 + stage] if splits else other
            else:
                b = nodes[3 * b + 1] if operation == WITHOUT else stack[top + 5]
                operation, a = DIFFERENCE if operation == MINIMAL_COHERENT else WITHOUT, result
            top += FRAME
            stack[top], stack[top + 1], stack[top + 2], stack[top + 3] = operation, a, b, 0
            continue
        else:
            low = stack[top + 5]
        if result == (0 if operation >= MINIMAL else low):
            result = low
        else:
            slot = ((variable * C + low * A + result * B) >> 16) & slots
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
        line = 4 * (((a * A + b * B + operation * C) >> 16) & lines)
        cache[line], cache[line + 1], cache[line + 2], cache[line + 3] = a, b, operation, result
        top -= FRAME
    registers[HEIGHT], registers[COUNT], registers[RESULT] = top, count, result
    return DONE if top < 0 else PAUSED


def rehash(nodes: Any, unique: Any, count: int, room: int) -> int:
    slots = 2 * room - 1
    for node in range(2, count):
        mixed = nodes[3 * node] * C + nodes[3 * node + 1] * A
        slot = ((mixed + nodes[3 * node + 2] * B) >> 16) & slots
        while unique[slot]:
            slot = (slot + 1) & slots
        unique[slot] = node
    return DONE


def mark(nodes: Any, root: int, used: Any) -> int:
    """A child is always older than its parent, so one pass finds all that `root` leads to."""
    used[root] = 1
    for node in range(root, 1, -1):
        if used[node]:
            used[nodes[3 * node + 1]] = used[nodes[3 * node + 2]] = 1
    return DONE
