"""Each printer's code is run by its own language, and must give the values of NumPy."""

import ast
import ctypes
import importlib.resources
import json
import re
import runpy
import shutil
import subprocess

import numpy as np
import pytest

import surrogates
from designkit import InputError
from designkit.problem.parser import parse_number
from designkit.report.code import write_code
from designkit.report.page.script import ScriptPrinter
from surrogates.export.c import c_source
from surrogates.export.code import ExportedFunction, ExportedInput, ExportedModule
from surrogates.export.operations import FUNCTIONS
from surrogates.export.python import python_source
from surrogates.export.surface import surface_tree

NAMES = ["a", "b", "c"]
FORMULAS = [
    *(
        f"{name}({', '.join(NAMES[: row.arity or 3])})"
        for name, row in FUNCTIONS.items()
        if name != "if"
    ),
    "if(a < b and not (b >= c or a == c) or c != 0.5, a - (b - c), a / (b / c))",
    "-a^2 - -b * (-c)^2 + 2^-a - (a + b) * c + --a",
    "round(-2.5) + round(10 * a - b) + degrees(a + b) + 1 / 2",
    "max(sqrt(a - 0.5), b) + min(log(b - 0.5), c)",
    " + ".join(f"{k} * a * (b - {k})" for k in range(400)),
]
DESIGNS = np.random.default_rng(0).uniform(0.1, 0.9, (12, 3))
RESPONSES = {
    "plane": lambda a, b, c: 2 + a * b - c,
    "law": lambda a, b, c: 3 * a**2 / b + c**-1.5,
    "wave": lambda a, b, c: np.sin(6 * a) * b + c,
    "steep": lambda a, b, c: np.exp(5 * np.sin(3 * a) + b) + c,
    "signed": lambda a, b, c: np.sinh(9 * (a - b) + np.sin(7 * c)),
    "kink": lambda a, b, c: np.maximum(a / b, 2 * c**2),
    "constant": lambda a, b, c: 4 + 0 * a,
}


def module_of(trees):
    functions = [ExportedFunction(f"f{i}", "", tree) for i, tree in enumerate(trees)]
    return ExportedModule([], [ExportedInput(name, "") for name in NAMES], functions)


def by_numpy(trees, folder):
    values = dict(zip(NAMES, DESIGNS.T, strict=True))
    return [np.broadcast_to(tree.evaluate(values), len(DESIGNS)) for tree in trees]


def by_python(trees, folder):
    (folder / "f.py").write_text(python_source(module_of(trees)))
    found, values = runpy.run_path(folder / "f.py"), dict(zip(NAMES, DESIGNS.T, strict=True))
    with np.errstate(invalid="ignore"):
        return [found[f"f{i}"](**values) for i in range(len(trees))]


def compiled(source, folder):
    if not shutil.which("cc"):
        pytest.skip("No C compiler is on PATH")
    (folder / "f.c").write_text(source, encoding="utf-8")
    flags = ["-std=c99", "-Wall", "-Werror", "-pedantic", "-shared", "-fPIC"]
    subprocess.run(["cc", *flags, "f.c", "-o", "f.so", "-lm"], cwd=folder, check=True)
    library = ctypes.CDLL(str(folder / "f.so"))

    def value(name, design):
        function = library[name]
        function.restype = ctypes.c_double
        return function((ctypes.c_double * len(design))(*design))

    return value


def by_c(trees, folder):
    value = compiled(c_source(module_of(trees)), folder)
    return [[value(f"f{i}", design) for design in DESIGNS] for i in range(len(trees))]


def by_javascript(trees, folder):
    if not shutil.which("node"):
        pytest.skip("Node.js is not on PATH")
    printer = ScriptPrinter(NAMES)
    for tree in trees:
        printer.add(tree)
    data = {"variables": [{}] * 3, "slots": [], "kernels": printer.kernels}
    static = importlib.resources.files("designkit.report.page") / "static"
    (folder / "f.js").write_text(
        f"{printer.script()}{(static / 'model.js').read_text(encoding='utf-8')}"
        f"const at = newModel({json.dumps(data)}), designs = {DESIGNS.tolist()};"
        "console.log(JSON.stringify(FUNCTIONS.map((_, i) => designs.map((x) => at(x)(i)))));"
    )
    printed = subprocess.run(["node", folder / "f.js"], check=True, capture_output=True).stdout
    return np.array(json.loads(printed), dtype=float)


@pytest.fixture(scope="module")
def surfaces():
    x = np.random.default_rng(1).uniform(0.1, 0.9, (30, 3))
    fitted = [surrogates.AutoSurface().fit(x, f(*x.T)) for f in RESPONSES.values()]
    kernels = [surrogates.Kriging(name) for name in ("matern32", "matern52", "gaussian")]
    others = [*kernels, surrogates.RadialBasis(), surrogates.Polynomial(3, log=[0], ignore=[2])]
    return fitted + [each.fit(x, RESPONSES["wave"](*x.T)) for each in others]


@pytest.mark.parametrize("run", [by_python, by_c, by_javascript])
def test_a_printed_surface_predicts_as_the_surface_does(surfaces, run, tmp_path):
    found = run([surface_tree(each.closed_form(), NAMES) for each in surfaces], tmp_path)
    for values, surface in zip(found, surfaces, strict=True):
        np.testing.assert_allclose(values, surface.predict(DESIGNS), rtol=1e-7)


@pytest.mark.parametrize("run", [by_python, by_c, by_javascript])
def test_every_function_and_operator_keeps_its_meaning(run, tmp_path):
    trees = [parse_number(text) for text in FORMULAS]
    np.testing.assert_allclose(run(trees, tmp_path), by_numpy(trees, tmp_path), rtol=1e-12)


def test_a_polynomial_in_a_logarithm_has_a_formula_that_a_study_can_use():
    x = np.geomspace(1e-3, 10, 9)
    surface = surrogates.Polynomial(log=[0]).fit(x[:, None], 2 + 3 * np.log(x) ** 2)
    assert surface.term_names(["x"]) == ["1", "log(x)", "log(x)^2"]
    assert parse_number(surface.formula(["x"])).evaluate({"x": np.e}) == pytest.approx(5)


AWKWARD = [
    *("a */ b /* c", "\"\"\"'''", "line\nbreak\\", "??/", "class", "double", "np", "sum", "gamma"),
    *(
        "y1",
        "x",
        "u1",
        "2nd",
        "σ max",
        "σ_max",
        "µ",
        "μ",
        "应力",
        "压力",
        "_codes",
        "dk_min",
        "main",
    ),
]


def awkward_module():
    functions = [
        ExportedFunction(name, name, parse_number(f"max({index}, `in put`)"))
        for index, name in enumerate(AWKWARD)
    ]
    inputs = [ExportedInput("in put", "*/"), ExportedInput("lambda", "", labels=AWKWARD)]
    return ExportedModule(AWKWARD, inputs, functions)


def test_awkward_names_stay_harmless_in_python(tmp_path):
    source = python_source(awkward_module())
    (tmp_path / "f.py").write_text(source, encoding="utf-8")
    body, found = ast.parse(source).body, runpy.run_path(tmp_path / "f.py")
    assert [ast.unparse(n) for n in body if not isinstance(n, ast.FunctionDef)] == [
        "import numpy as np"
    ]
    names = [node.name for node in body[1 : len(AWKWARD) + 1]]
    values = [found[name](in_put=-1, lambda_="??/") for name in names]
    assert values == list(range(len(AWKWARD)))
    assert names[AWKWARD.index("σ_max")] == "σ_max"
    with pytest.raises(ValueError, match="'steel' is not one of"):
        found["x"](in_put=0, lambda_="steel")


def test_awkward_names_stay_harmless_in_c(tmp_path):
    source = c_source(awkward_module())
    names = re.findall(r"^double (\w+)\(const double x\[\]\)$", source, re.M)
    value = compiled(source, tmp_path)
    assert [value(name, [-1, 0]) for name in names] == list(range(len(AWKWARD)))
    assert {"x", "gamma_", "sigma_max"} <= set(names)


def test_exported_code_has_labels_and_variables_that_do_not_exist(mount, tmp_path):
    for suffix in ("py", "c"):
        write_code(mount, tmp_path / f"mount.{suffix}")
    loss = runpy.run_path(tmp_path / "mount.py")["loss"]
    source = (tmp_path / "mount.c").read_text(encoding="utf-8")
    in_c = compiled(source, tmp_path)
    designs = [{"kind": "plain", "damping": 1e-3}, {"kind": "ribbed", "damping": 0.02, "rib": 7}]
    expected = mount.surfaces["loss"].predict(np.array([*map(mount.study.encode, designs)]))
    assert [loss(**design) for design in designs] == pytest.approx(expected, rel=1e-7)
    together = loss(kind=["plain", "ribbed"], damping=[1e-3, 0.02], rib=7)
    assert together == pytest.approx(expected, rel=1e-7)
    rows = [[0, 1e-3, np.nan], [1, 0.02, 7]]
    assert [in_c("loss", row) for row in rows] == pytest.approx(expected, rel=1e-7)
    assert "rib: 5 to 20 mm, only when kind == 'ribbed'" in source


@pytest.mark.parametrize("name", ["mount.py", "mount.c"])
def test_code_that_somebody_wrote_or_edited_is_not_replaced(mount, tmp_path, name):
    path = tmp_path / name
    write_code(mount, path)
    write_code(mount, path)
    for mine in (path.read_bytes() + b"\n/* mine */", b"mine"):
        path.write_bytes(mine)
        with pytest.raises(InputError, match="edited since"):
            write_code(mount, path)
        assert path.read_bytes() == mine
