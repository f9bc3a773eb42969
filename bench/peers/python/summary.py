"""Rewrites the README's speed table and its plot from perf-results/peers, so that neither can leave out a loss."""

import re
from dataclasses import dataclass
from pathlib import Path
from statistics import geometric_mean

from matplotlib.figure import Figure

ROOT = Path(__file__).resolve().parents[3]
HEADER = "| Work | Against | Cases | Times as fast | Geometric mean |\n|---|---|---|---|---|\n"


@dataclass(frozen=True)
class Line:
    """A line of the table: every row of its suites whose "work | peer" matches the pattern."""

    work: str
    peer: str
    suites: list[str]
    pattern: str

    def ratios(self) -> list[float]:
        pages = "".join((ROOT / "perf-results/peers" / f"{suite}.md").read_text(encoding="utf-8") for suite in self.suites)
        rows = re.findall(r"^\| (.*?) \| .*? \| (.*?) \| ([\d.]+) \|", pages, re.MULTILINE)
        ratios = [float(ratio) for work, peer, ratio in rows if "eometric mean" not in work and re.search(self.pattern, f"{work} | {peer}")]
        if not ratios:
            raise SystemExit(f"No row of {self.suites} matches {self.pattern}.")
        return ratios


LINES = [
    Line("Control: the median tick", "quadprog", ["control"], r"median tick \| quadprog"),
    Line("Control: the worst tick, and a cold solve", "quadprog", ["control"], r"(worst tick|cold) \| quadprog"),
    Line("Quadratic programs of Maros and Mészáros", "ALGLIB's best", ["qps"], r"×"),
    Line("Generated programs of ten kinds", "ALGLIB's best", ["qps-generated"], r"×"),
    Line("Matrix games", "HiGHS", ["games"], r"HiGHS"),
    Line("Linear complementarity", "Siconos's best", ["complementarity"], r"from scratch"),
    Line("The same with a new matrix at every call", "ODE", ["changing"], r"ODE"),
    Line("An American put", "LAPACK's dgtsv in a loop", ["american-put"], r"dgtsv"),
    Line("Contact with friction", "Siconos's best", ["contact"], r"contacts"),
    Line("A nonlinear obstacle problem", "PETSc", ["obstacle"], r"PETSc"),
    Line("Regression paths", "glmnet or scikit-learn", ["regression-paths"], r"glmnet|scikit"),
    Line("Ridge logistic regression", "LIBLINEAR", ["logistic-ridge", "logistic-grid-ridge", "logistic-drawn"], r"`-s [07]"),
    Line("L1 logistic regression", "LIBLINEAR", ["logistic-solve", "logistic-grid", "logistic-drawn"], r"`-s 6"),
    Line("The same as a process: native tool", "liblinear-train", ["native-tool"], r", native"),
    Line("The same as a process: portable tool", "liblinear-train", ["native-tool"], r", portable"),
    Line("A deblurring iteration", "SciPy with PyWavelets", ["deblur"], r"SciPy"),
]


def rounded(ratio: float) -> str:
    return f"{float(f'{ratio:.2g}'):g}"


def write_table() -> None:
    table = HEADER
    for line in LINES:
        ratios = line.ratios()
        span = f"{rounded(min(ratios))} to {rounded(max(ratios))}"
        table += f"| {line.work} | {line.peer} | {len(ratios)} | {span} | {rounded(geometric_mean(ratios))} |\n"
    readme = ROOT / "README.md"
    text, count = re.subn(r"^\| Work \| Against \|.*\n(\|.*\n)+", table, readme.read_text(encoding="utf-8"), flags=re.MULTILINE)
    if count != 1:
        raise SystemExit("README.md must have one speed table.")
    readme.write_text(text, encoding="utf-8")


def write_plot() -> None:
    figure = Figure(figsize=(10, 0.9 + 0.33 * len(LINES)), dpi=100, layout="constrained")
    axes = figure.subplots()
    for position, line in enumerate(LINES):
        ratios = line.ratios()
        axes.hlines(position, min(ratios), max(ratios), color="lightgrey", zorder=1)
        axes.scatter(ratios, [position] * len(ratios), c=["tab:blue" if ratio >= 1 else "tab:red" for ratio in ratios], s=22, alpha=0.7)
    axes.axvline(1, color="black", linewidth=0.8)
    axes.set_yticks(range(len(LINES)), [f"{line.work} / {line.peer}" for line in LINES])
    axes.invert_yaxis()
    axes.set_xscale("log")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set_xlabel("Times as fast as the peer; each dot is a case")
    figure.savefig(ROOT / "docs/speed.png", metadata={"Software": None})


write_table()
write_plot()
