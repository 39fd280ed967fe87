"""Large and hostile inputs for the cost benchmark."""

from collections.abc import Callable

Shape = tuple[int, int, int]


def product(names: tuple[str, str, str], shape: Shape) -> str:
    """One nest that adds the product of the last two buffers to the first."""
    (c, a, b), (rows, columns, inner) = names, shape
    return f"""
  affine.for %i = 0 to {rows} {{ affine.for %j = 0 to {columns} {{ affine.for %k = 0 to {inner} {{
    %a = affine.load %{a}[%i, %k] : memref<?x?xf64>
    %b = affine.load %{b}[%k, %j] : memref<?x?xf64>
    %c = affine.load %{c}[%i, %j] : memref<?x?xf64>
    %t = math.fma %a, %b, %c : f64
    affine.store %t, %{c}[%i, %j] : memref<?x?xf64>
  }} }} }}"""


def function(name: str, buffers: list[str], body: str, sizes: str = "") -> str:
    arguments = ", ".join(
        f"%{buffer}: memref<?x?xf64>" for buffer in dict.fromkeys(buffers)
    )
    return f"func.func @{name}({sizes}{arguments}) {{{body}\n  return\n}}\n"


def chain(
    count: int,
    width: Callable[[int], int] = lambda _: 512,
    weights: Callable[[int], str] = lambda at: f"W{at}",
    name: str = "chain",
) -> str:
    """Products of which each multiplies the result of the one before."""
    names = [(f"X{at + 1}", f"X{at}", weights(at)) for at in range(count)]
    nests = (
        product(names[at], (width(0), width(at + 1), width(at))) for at in range(count)
    )
    return function(name, [buffer for each in names for buffer in each], "".join(nests))


def functions(count: int) -> str:
    return "".join(chain(1, name=f"f{at}") for at in range(count))


def loops(depth: int, extent: str, body: str) -> str:
    heads = "".join(f"\n  affine.for %i{at} = 0 to {extent} {{" for at in range(depth))
    return heads + body + " }" * depth


def update(write: str, read: str, tag: int = 0) -> str:
    return f"""
    %a{tag} = affine.load %A[{write}] : memref<?x?xf64>
    %b{tag} = affine.load %B[{read}] : memref<?x?xf64>
    %c{tag} = arith.addf %a{tag}, %b{tag} : f64
    affine.store %c{tag}, %A[{write}] : memref<?x?xf64>"""


def deep_nest(depth: int) -> str:
    even, odd = (
        " + ".join(f"%i{at}" for at in range(first, depth, 2)) for first in (0, 1)
    )
    body = loops(depth, "%N", update(f"{even}, {odd}", f"{odd}, %i0"))
    return function("deep", ["A", "B"], body, "%N: index, ")


def long_loop(statements: int) -> str:
    body = "".join(
        update(f"%i0, {at % 97}", f"%i0 + {at}, {at % 89}", at)
        for at in range(statements)
    )
    return function("long", ["A", "B"], loops(1, "%N", body), "%N: index, ")


def nested_divisions(depth: int) -> str:
    subscript = "%i0"
    for at in range(depth):
        operation = "mod" if at % 2 else "floordiv"
        subscript = f"({subscript} * {5 + 2 * at} + %i1) {operation} {3 + 4 * at}"
    body = loops(2, "%N", update(f"{subscript}, %i1", f"%i0, {subscript}"))
    return function("divisions", ["A", "B"], body, "%N: index, ")
