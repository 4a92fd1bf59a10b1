"""The operations on decision diagrams.

A node is a number, which names a row of `Tables.nodes`: a variable, and the nodes that follow when
it is false (low) and true (high). A node stands either for a Boolean function, or for a family of
sets: those of its low child, and those of its high child with the variable added.

Every operation is the same recursion. Split the operands on their first variable, apply the
operation to the low halves and to the high halves, and join the two results in a node. The
recursion keeps its own stack, so that it can pause for the tables to grow or a user to cancel.

These functions run as plain Python on small diagrams, and compiled on large ones.

Bryant, IEEE Transactions on Computers C-35(8), 1986.
Rauzy, Reliability Engineering and System Safety 40(3), 1993, for the minimal cut sets.
"""

from typing import Any, NamedTuple

# The terminal nodes. As families, FALSE has no set, and TRUE has just the empty set.
FALSE, TRUE = 0, 1
UNKNOWN = -1

AND, OR, XOR = 0, 1, 2  # of two functions
MINIMAL = 3  # the family of a function's minimal cut sets
MINIMAL_COHERENT = 4  # the same, and quicker, for a function in which no failure helps
WITHOUT = 5  # the sets of one family that contain no set of another
DIFFERENCE = 6  # the sets of one family that are not in another

# The columns of the tables.
VARIABLE, LOW, HIGH = range(3)  # nodes
OPERATION, FIRST, SECOND, RESULT, STAGE, SPLIT = range(6)  # the stack; the cache has four
NODE_COUNT, DEPTH, LATEST = range(3)  # counters; LATEST is the result of the last finished call

# The stages of a call. It keeps the result for its low halves under RESULT.
START, AFTER_LOW, AFTER_HIGH, AFTER_PRUNING = range(4)

_MIXERS = 42470972311, 51875121137, 39156834521  # multipliers whose middle bits mix well
_UNMIXED_BITS = 16


class Tables(NamedTuple):
    """The lengths of `unique` and `cache` are powers of 2."""

    nodes: Any
    unique: Any  # a hash table of the nodes, so that no two are alike; 0 marks a free slot
    cache: Any  # results of earlier calls, of which a new one may overwrite an old
    stack: Any  # the calls that are under way
    counters: Any


def slot_of(first: int, second: int, third: int, slots: int) -> int:
    mixed = first * _MIXERS[0] + second * _MIXERS[1] + third * _MIXERS[2]
    return (mixed >> _UNMIXED_BITS) & (slots - 1)


def node_of(tables: Tables, variable: int, low: int, high: int) -> int:
    """The one node with those parts, which is made if need be. There must be room for it."""
    nodes, unique = tables.nodes, tables.unique
    slot = slot_of(low, high, variable, len(unique))
    while unique[slot]:
        node = unique[slot]
        same_children = nodes[node, HIGH] == high and nodes[node, LOW] == low
        if same_children and nodes[node, VARIABLE] == variable:
            return int(node)
        slot = (slot + 1) & (len(unique) - 1)
    new = int(tables.counters[NODE_COUNT])
    tables.counters[NODE_COUNT] += 1
    unique[slot] = new
    nodes[new, VARIABLE], nodes[new, LOW], nodes[new, HIGH] = variable, low, high
    return new


def call(tables: Tables, operation: int, first: int, second: int) -> None:
    """Puts a call on the stack, with its operands in a standard form."""
    nodes, stack = tables.nodes, tables.stack
    if operation <= XOR and first > second:
        first, second = second, first
    elif operation >= WITHOUT:
        # Sets with a variable that comes before all of the first family's can match none of it.
        while second > TRUE and nodes[second, VARIABLE] < nodes[first, VARIABLE]:
            second = nodes[second, LOW]
    depth = tables.counters[DEPTH]
    stack[depth, OPERATION], stack[depth, FIRST], stack[depth, SECOND] = operation, first, second
    stack[depth, STAGE] = START
    tables.counters[DEPTH] = depth + 1


def obvious_result(operation: int, first: int, second: int) -> int:
    """Where the recursion ends, or else UNKNOWN. For AND, OR and XOR, `first` is the lesser."""
    if operation >= WITHOUT:
        if second == FALSE:
            return first
        all_contain_it = operation == WITHOUT and second == TRUE
        return FALSE if first in (FALSE, second) or all_contain_it else UNKNOWN
    if operation >= MINIMAL:
        return first if first <= TRUE else UNKNOWN
    if first == second:
        return FALSE if operation == XOR else first
    if first == FALSE:
        return FALSE if operation == AND else second
    if first == TRUE and operation != XOR:
        return second if operation == AND else TRUE
    return UNKNOWN


def cached_result(cache: Any, operation: int, first: int, second: int) -> int:
    line = slot_of(first, second, operation, len(cache))
    same_operands = cache[line, FIRST] == first and cache[line, SECOND] == second
    if same_operands and cache[line, OPERATION] == operation:
        return int(cache[line, RESULT])
    return UNKNOWN


def remember(cache: Any, operation: int, first: int, second: int, result: int) -> None:
    line = slot_of(first, second, operation, len(cache))
    cache[line, OPERATION], cache[line, FIRST], cache[line, SECOND] = operation, first, second
    cache[line, RESULT] = result


def half_of(nodes: Any, node: int, variable: int, side: int) -> int:
    """Its LOW or HIGH child, or itself if it does not depend on that variable."""
    return int(nodes[node, side] if nodes[node, VARIABLE] == variable else node)


def step(tables: Tables) -> None:
    """Takes the innermost call one stage on: it either makes a call, or ends with its result."""
    nodes, stack, counters = tables.nodes, tables.stack, tables.counters
    top, latest = counters[DEPTH] - 1, counters[LATEST]
    operation, first, second = stack[top, OPERATION], stack[top, FIRST], stack[top, SECOND]
    stage, variable = stack[top, STAGE], stack[top, SPLIT]
    stack[top, STAGE] = stage + 1
    if stage == START:
        result = obvious_result(operation, first, second)
        if result == UNKNOWN:
            result = cached_result(tables.cache, operation, first, second)
        if result != UNKNOWN:
            counters[DEPTH], counters[LATEST] = top, result
            return
        variable = stack[top, SPLIT] = min(nodes[first, VARIABLE], nodes[second, VARIABLE])
        first, second = half_of(nodes, first, variable, LOW), half_of(nodes, second, variable, LOW)
        call(tables, operation, first, second)
        return
    second_splits = nodes[second, VARIABLE] == variable
    if stage == AFTER_LOW:
        stack[top, RESULT] = latest
        if operation == DIFFERENCE and not second_splits:
            second = FALSE  # none of its sets has the variable
        first, second = (
            half_of(nodes, first, variable, HIGH),
            half_of(nodes, second, variable, HIGH),
        )
        call(tables, operation, first, second)
        return
    low, high = stack[top, RESULT], latest
    # A cut set with the variable is not minimal if it contains one without it.
    if stage == AFTER_HIGH and operation == MINIMAL:
        call(tables, WITHOUT, high, low)
    elif stage == AFTER_HIGH and operation == MINIMAL_COHERENT:  # then it can only equal one
        call(tables, DIFFERENCE, high, low)
    elif stage == AFTER_HIGH and operation == WITHOUT and second_splits:
        call(tables, WITHOUT, high, nodes[second, LOW])
    else:
        is_needless = high == (FALSE if operation >= MINIMAL else low)
        result = low if is_needless else node_of(tables, variable, low, high)
        remember(tables.cache, operation, first, second, result)
        counters[DEPTH], counters[LATEST] = top, result


def run(tables: Tables, most_steps: int) -> int:
    """Until the stack is empty or the nodes fill their table. Returns the steps that it took."""
    steps, counters = 0, tables.counters
    while steps < most_steps and counters[DEPTH] and counters[NODE_COUNT] < len(tables.nodes):
        step(tables)
        steps += 1
    return steps


def rehash(tables: Tables) -> None:
    """Enters every node into `unique`, which is empty."""
    nodes, unique = tables.nodes, tables.unique
    for node in range(TRUE + 1, tables.counters[NODE_COUNT]):
        slot = slot_of(nodes[node, LOW], nodes[node, HIGH], nodes[node, VARIABLE], len(unique))
        while unique[slot]:
            slot = (slot + 1) & (len(unique) - 1)
        unique[slot] = node


def mark(nodes: Any, root: int, used: Any) -> None:
    """A child is always older than its parent, so one pass finds all that `root` leads to."""
    used[root] = True
    for node in range(root, TRUE, -1):
        if used[node]:
            used[nodes[node, LOW]] = used[nodes[node, HIGH]] = True
