"""Recovers a known stress from noisy data with the installed command, and runs its C code."""

import ctypes
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np

import classify


def diffalg(*words):
    command = Path(sys.executable).with_name("diffalg")
    subprocess.run([command, *words], check=True, stdout=subprocess.DEVNULL)


diffalg("closures", sys.argv[1], "--degree", "5", "--save", "library.json")
[library] = classify.load("library.json").table
assert len(library.effective) == 34

random = np.random.default_rng(0)
names = ["u_x", "u_y", "u_z", "v_x", "v_y", "v_z", "w_x", "w_y"]
data = dict(zip(names, random.normal(size=(8, 5000)), strict=True))
known = {0: -0.3, 3: 0.7, 6: 0.1}
for component, name in enumerate(library.set):
    terms = (c * library.effective[k][component].to_numpy()(**data) for k, c in known.items())
    data[name] = sum(terms) + random.normal(scale=0.05, size=5000)
np.savez("data.npz", **data)

options = ["--terms", "effective", "--method", "sparse", "--save", "fit.json", "--code", "fit.c"]
diffalg("fit", "library.json", "data.npz", *options)
diffalg("check", "fit.json")
fit = classify.load("fit.json")
assert np.allclose(fit.coefficients, [known.get(k, 0) for k in range(34)], atol=0.005)

if shutil.which("cc") is None:
    sys.exit(print("The C code is not run: there is no compiler.", file=sys.stderr))
subprocess.run(["cc", "-shared", "-fPIC", "fit.c", "-o", "fit.so"], check=True)
point = {name: data[name][0] for name in names}
results = (ctypes.c_double * 5)()
ctypes.CDLL("./fit.so").closure((ctypes.c_double * 8)(*point.values()), results)
assert np.allclose(results, [formula.to_numpy()(**point) for formula in fit.closure.values()])
print(f"34 terms; the known closure is recovered with R squared {fit.score:.4f}; C agrees")
