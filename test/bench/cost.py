"""Measures what the pass adds to mlir-opt, and rewrites the tables of docs/performance.md."""

import argparse
import os
import re
import resource
import statistics
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import inputs

ROOT = Path(__file__).resolve().parents[2]
PAGE = ROOT / "docs/performance.md"
MLIR_OPT = (
    Path(os.environ.get("MLIR_SYS_220_PREFIX", "/usr/lib/llvm-22")) / "bin/mlir-opt"
)
MEMORY_CAP = 2 << 30


@dataclass
class Cost:
    milliseconds: float
    mebibytes: float
    output: str


def run(arguments: list[str]) -> Cost:
    """The wall time and peak memory of one whole process, under the memory cap."""
    with tempfile.TemporaryFile("w+") as output:
        start = time.perf_counter()
        child = subprocess.Popen(
            [str(MLIR_OPT), *arguments], stdout=output, stderr=output
        )
        _, status, usage = os.wait4(child.pid, 0)
        elapsed = time.perf_counter() - start
        output.seek(0)
        if status != 0:
            raise SystemExit(
                f"mlir-opt {' '.join(arguments)} failed:\n{output.read(2000)}"
            )
        return Cost(1000 * elapsed, usage.ru_maxrss / 1024, output.read())


@dataclass
class Bench:
    plugin: Path
    runs: int

    def compare(
        self, text: str, runs: int | None = None, flag: str = "--iolb-bounds"
    ) -> tuple[Cost, Cost]:
        """The median runs without and with the pass, taken in turn."""
        with tempfile.NamedTemporaryFile("w", suffix=".mlir") as file:
            file.write(text)
            file.flush()
            ours = [f"--load-pass-plugin={self.plugin}", flag, file.name]
            pairs = [(run([file.name]), run(ours)) for _ in range(runs or self.runs)]
        plain, with_pass = (
            sorted(side, key=lambda cost: cost.milliseconds)[len(side) // 2]
            for side in zip(*pairs, strict=True)
        )
        return plain, with_pass

    def polybench(self) -> str:
        paths = sorted((ROOT / "test/kernels/polybench").glob("*.mlir"))
        costs = {path.stem: self.compare(path.read_text()) for path in paths}
        ratio = {
            name: ours.milliseconds / plain.milliseconds
            for name, (plain, ours) in costs.items()
        }
        table = (ROOT / "test/kernels/large.tsv").read_text().splitlines()
        sizes = {Path(name).name: given for name, given in map(str.split, table)}
        searched = {}
        for path in paths:
            flag = f"--iolb-bounds=cache-words=4096 params={sizes[path.stem]}"
            plain, ours = self.compare(path.read_text(), min(self.runs, 5), flag)
            searched[path.stem] = ours.milliseconds / plain.milliseconds
        rows = [
            f"| {name} | {plain.milliseconds:.0f} | {ours.milliseconds:.0f} | {ratio[name]:.2f} "
            f"| {searched[name]:.2f} "
            f"| {plain.mebibytes:.0f} | {ours.mebibytes:.0f} |"
            for name, (plain, ours) in costs.items()
        ]
        worst = max(ratio, key=lambda name: ratio[name])
        slowest = max(searched, key=lambda name: searched[name])
        return (
            f"With the pass, `mlir-opt` takes **{statistics.median(ratio.values()):.2f} times** as "
            f"long at the median, and **{ratio[worst]:.2f} times** at worst ({worst}).\n"
            "With `cache-words=4096` and the LARGE sizes, it also searches for a schedule, and takes\n"
            f"**{statistics.median(searched.values()):.2f} times** as long at the median, and "
            f"**{searched[slowest]:.2f} times** at worst ({slowest}).\n\n"
            "| Kernel | Stock, ms | With the pass, ms | Ratio | With a cache and sizes "
            "| Stock, MiB | With the pass, MiB |\n"
            "| --- | ---: | ---: | ---: | ---: | ---: | ---: |\n" + "\n".join(rows)
        )

    def scaling(self) -> str:
        def differing(at: int) -> int:
            return 512 + at

        pairs = {
            "50 and 500 chained products": [inputs.chain(n) for n in (50, 500)],
            "The same, all of different sizes": [
                inputs.chain(n, differing) for n in (50, 500)
            ],
            "The same, all with one matrix": [
                inputs.chain(n, weights=lambda _: "W") for n in (50, 500)
            ],
            "50 and 500 functions": [inputs.functions(n) for n in (50, 500)],
            "50 products of size 512 and 2^30": [
                inputs.chain(50),
                inputs.chain(50, lambda _: 1 << 30),
            ],
        }
        rows = []
        for name, texts in pairs.items():
            small, large = (self.compare(text, min(self.runs, 5))[1] for text in texts)
            rows.append(
                f"| {name} | {small.milliseconds:.0f} | {large.milliseconds:.0f} "
                f"| {large.milliseconds / small.milliseconds:.1f} "
                f"| {large.mebibytes / small.mebibytes:.1f} |"
            )
        return (
            "| Inputs | First, ms | Second, ms | Ratio of time | Ratio of memory |\n"
            "| --- | ---: | ---: | ---: | ---: |\n" + "\n".join(rows)
        )

    def models(self) -> str:
        paths = sorted((ROOT / "test/kernels/networks").glob("*.mlir"))
        texts = {path.stem: path.read_text() for path in paths}
        texts["The convolutions of ResNet-50"] = inputs.resnet()
        texts["The same, ten times as deep"] = inputs.resnet(10)
        rows = []
        for name, text in texts.items():
            plain, ours = self.compare(text, 1)
            rows.append(
                f"| {name} | {plain.milliseconds:.0f} | {ours.milliseconds:.0f} "
                f"| {ours.milliseconds / plain.milliseconds:.1f} | {ours.mebibytes:.0f} |"
            )
        return (
            "| Model | Stock, ms | With the pass, ms | Ratio | With the pass, MiB |\n"
            "| --- | ---: | ---: | ---: | ---: |\n" + "\n".join(rows)
        )

    def limits(self) -> str:
        texts = {
            "A nest 40 deep": inputs.deep_nest(40),
            "10,000 statements in one loop": inputs.long_loop(10_000),
            "mod and floordiv, 40 deep": inputs.nested_divisions(40),
            "A product of size 2^63 - 1": inputs.chain(1, lambda _: 2**63 - 1),
        }
        rows = []
        for name, text in texts.items():
            ours = self.compare(text, 1)[1]
            status = re.findall(r'status = "(\w+)"', ours.output)[0]
            rows.append(
                f"| {name} | {ours.milliseconds:.0f} | {ours.mebibytes:.0f} | {status} |"
            )
        return (
            "| Input | ms | MiB | Status |\n| --- | ---: | ---: | --- |\n"
            + "\n".join(rows)
        )


def machine() -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    return f"Measured on {os.cpu_count()} cores of {model[1] if model else 'an unknown processor'}."


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "plugin", type=Path, help="a release build of libiolb_plugin.so"
    )
    parser.add_argument(
        "--runs", type=int, default=11, help="runs of each PolyBench kernel"
    )
    parser.add_argument(
        "--only",
        choices=["polybench", "scaling", "models", "limits"],
        help="print one table",
    )
    options = parser.parse_args()
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP, MEMORY_CAP))
    bench = Bench(options.plugin.resolve(), options.runs)
    tables = {
        "machine": machine,
        "polybench": bench.polybench,
        "scaling": bench.scaling,
        "models": bench.models,
        "limits": bench.limits,
    }
    if options.only:
        print(tables[options.only]())
        return
    page = PAGE.read_text()
    for name, table in tables.items():
        start, end, text = f"<!-- {name} -->\n", "\n<!-- end -->", table()
        print(text, end="\n\n", flush=True)
        before, rest = page.split(start)
        page = before + start + text + end + rest.split(end, 1)[1]
    PAGE.write_text(page)


if __name__ == "__main__":
    main()
