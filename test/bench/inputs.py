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


class Network:
    """A residual network in linalg, written operation by operation as exporters do."""

    def __init__(self) -> None:
        self.arguments: list[str] = []
        self.lines = ["%zero = arith.constant 0.0 : f32"]
        self.shapes: dict[str, list[int]] = {}

    def type(self, value: str) -> str:
        return f"tensor<{'x'.join(map(str, self.shapes[value]))}xf32>"

    def value(self, shape: list[int], text: str | None = None) -> str:
        """An argument, or the result of `text`, in which `!` stands for its type."""
        name = f"%v{len(self.shapes)}"
        self.shapes[name] = shape
        if text is None:
            self.arguments.append(f"{name}: {self.type(name)}")
        else:
            self.lines.append(f"{name} = {text.replace('!', self.type(name))}")
        return name

    def linalg(self, operation: str, inputs: list[str], start: str) -> str:
        operands = f"{', '.join(inputs)} : {', '.join(map(self.type, inputs))}"
        text = f"linalg.{operation} ins({operands}) outs({start} : !) -> !"
        return self.value(self.shapes[start], text)

    def pointwise(self, kind: str, x: str, other: str) -> str:
        same = "affine_map<(n, c, h, w) -> (n, c, h, w)>"
        second = same if self.shapes[other][1:] else "affine_map<(n, c, h, w) -> (c)>"
        operation = (
            f"elementwise kind=#linalg.elementwise_kind<{kind}> "
            f"indexing_maps=[{same}, {second}, {same}]"
        )
        return self.linalg(operation, [x, other], x)

    def convolution(self, x: str, channels: int, window: int, stride: int = 1) -> str:
        """With its padding, its normalisation and a clamp."""
        _, before, side, _ = self.shapes[x]
        if margin := window // 2:
            sides, padded = f"[0, 0, {margin}, {margin}]", side + 2 * margin
            body = "^bb0(%a: index, %b: index, %c: index, %d: index): tensor.yield %zero : f32"
            text = f"tensor.pad {x} low{sides} high{sides} {{ {body} }} : {self.type(x)} to !"
            x = self.value([1, before, padded, padded], text)
        shape = [1, channels, side // stride, side // stride]
        empty = self.value(shape, "tensor.empty() : !")
        zeros = self.value(
            shape, f"linalg.fill ins(%zero : f32) outs({empty} : !) -> !"
        )
        operation = f"conv_2d_nchw_fchw {{strides = dense<{stride}> : vector<2xi64>}}"
        filters = self.value([channels, before, window, window])
        x = self.linalg(operation, [x, filters], zeros)
        for kind in ("sub", "div", "mul", "add", "max_signed"):
            x = self.pointwise(kind, x, self.value([channels]))
        return x


def resnet(depth: int = 1) -> str:
    """The convolutions of ResNet-50, with `depth` times as many blocks in each stage."""
    net = Network()
    x = net.convolution(net.value([1, 3, 224, 224]), 64, 7, 4)
    for stage, blocks in enumerate((3, 4, 6, 3)):
        width = 64 << stage
        for block in range(depth * blocks):
            stride = 2 if stage and not block else 1
            y = net.convolution(net.convolution(x, width, 1), width, 3, stride)
            around = x if block else net.convolution(x, 4 * width, 1, stride)
            x = net.pointwise("add", net.convolution(y, 4 * width, 1), around)
    body = "\n".join([*net.lines, f"return {x} : {net.type(x)}"])
    return f"func.func @resnet({', '.join(net.arguments)}) -> {net.type(x)} {{\n{body}\n}}\n"
