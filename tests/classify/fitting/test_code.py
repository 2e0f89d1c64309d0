import runpy
import shutil
import subprocess

import numpy as np
import pytest

import classify
from classify import Problem
from diffalg import InputError
from tests.support import example

C_DRIVER = """#include <stdio.h>
void closure(const double *in, double *out);
int main(void) {{
    double in[] = {{{inputs}}}, out[{count}];
    closure(in, out);
    for (int k = 0; k < {count}; k++) printf("%.17g\\n", out[k]);
}}
"""
FORTRAN_DRIVER = """program driver
  double precision :: input({size}), output({count})
  read (*, *) input
  call closure(input, output)
  print *, output
end program
"""


def fitted(problem, degree, names, **options):
    library = classify.closures(problem, degree=degree).table[0]
    every = [*names, *list(library.set)[: len(library.offset)]]
    data = dict(zip(every, 1 + np.random.default_rng(0).random((len(every), 300)), strict=True))
    return library.fit(data, **options), {name: data[name][0] for name in names}


def stress():
    names = ["u_x", "u_y", "u_z", "v_x", "v_y", "v_z", "w_x", "w_y"]
    return fitted(example("isotropic-stress"), 3, names)


def awkward_names():
    """Greek, reserved in some language, or alike but for their case. Terms have a root."""
    problem = Problem(
        independent="t x",
        dependent="λ int Int",
        constants="in numpy",
        nonzero=["in", "numpy"],
        functions=["out(λ, int)", "real(Int, λ, λ_x)"],
        equations=["λ_t = out", "int_t = real", "Int_t = 0"],
        units={"t": "s", "x": "m", "λ": "m", "int": "kg", "Int": "kg", "in": "s**2", "numpy": "kg"},
    )
    return fitted(problem, 2, ["lambda", "int", "Int", "lambda_x", "in", "numpy"], method="ridge")


@pytest.fixture(scope="module", params=[stress, awkward_names])
def case(request):
    fit, point = request.param()
    return fit, point, [formula.to_numpy()(**point) for formula in fit.closure.values()]


def numbers_from(compiler, flags, files, folder, given=""):
    if shutil.which(compiler) is None:
        pytest.skip(f"there is no {compiler}")
    for name, text in files.items():
        (folder / name).write_text(text)
    subprocess.run(
        [compiler, *files, "-Wall", "-Werror", *flags, "-o", "run"], cwd=folder, check=True
    )
    printed = subprocess.run(
        folder / "run", input=given, capture_output=True, text=True, check=True
    )
    return list(map(float, printed.stdout.split()))


def test_c(case, tmp_path):
    fit, point, expected = case
    driver = C_DRIVER.format(inputs=", ".join(map(str, point.values())), count=len(expected))
    files = {"closure.c": fit.to_code("c"), "driver.c": driver}
    assert f"// in: {', '.join(point)}\n" in files["closure.c"]
    assert np.allclose(numbers_from("cc", ["-std=c99", "-lm"], files, tmp_path), expected, 1e-10)


def test_fortran(case, tmp_path):
    fit, point, expected = case
    driver = FORTRAN_DRIVER.format(size=len(point), count=len(expected))
    files = {"closure.f90": fit.to_code("fortran"), "driver.f90": driver}
    assert max(map(len, files["closure.f90"].splitlines())) <= 132
    given = " ".join(map(str, point.values()))
    assert np.allclose(
        numbers_from("gfortran", ["-std=f2008"], files, tmp_path, given), expected, 1e-10
    )


def test_numpy(case, tmp_path):
    fit, point, expected = case
    (tmp_path / "closure.py").write_text(fit.to_code("numpy"))
    closure = runpy.run_path(str(tmp_path / "closure.py"))["closure"]
    results = closure(*(np.full(3, value) for value in point.values()))
    assert np.allclose(np.array(results).T, expected, 1e-10)
    with pytest.raises(InputError, match="one of c, fortran, numpy"):
        fit.to_code("cobol")
