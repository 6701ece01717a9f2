"""Show that the tests can fail: remove each error bound in turn from a copy of the package.

``python tests/mutations.py`` prints the removals that no test notices, and fails if there is one.
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parent.parent

# For each file, the terms of its bounds and what replaces them.
REMOVALS = {
    "_arithmetic/rounding.py": [
        (" + 2.0**-1000", ""),
        ("roundings * UNIT * (1 + 2.0**-30)", "0.0"),
        ("other.rad + UNIT * abs(mid))", "other.rad)"),
        ("up(self.rad + other.rad + UNIT", "up(UNIT"),
        ("up(spread + UNIT * abs(mid))", "up(spread)"),
        ("up(spread + UNIT", "up(UNIT"),
        ("/ gap + UNIT * abs(mid)", "/ gap"),
        ("up(self.rad + up(abs(mid)) * other.rad) / gap", "0"),
        ("np.nextafter(self.mid - self.rad, -np.inf)", "self.mid - self.rad"),
        ("np.nextafter(self.mid + self.rad, np.inf)", "self.mid + self.rad"),
    ],
    "_arithmetic/rationals.py": [
        ("up(UNIT * abs(self.doubles))", "0 * self.doubles"),
        ("np.nextafter(self.doubles, -np.inf)", "self.doubles"),
    ],
    "_arithmetic/patches.py": [
        ("(self.least > self.error)", "(self.least > 0)"),
        ("sign * (self.size < np.inf)", "sign"),
        ("up(np.ldexp(self.error, shift))", "0"),
        ("norm * up(self.error + gamma(roundings) * self.size)", "norm * self.error"),
        ("norm * up(self.error + gamma", "norm * up(gamma"),
        (" + UNIT * (a.size + b.size)", ""),
        ("a.error + b.error + UNIT", "UNIT"),
        (" + UNIT * (abs(whole) + self.size)", ""),
        ("up(spread + rounding)", "up(spread)"),
        ("up(spread + rounding)", "up(rounding)"),
        ("Balls(result, up(self.error + gamma(roundings) * self.size)", "Balls(result, self.error"),
        ("Balls(result, up(self.error + gamma", "Balls(result, up(gamma"),
    ],
    "_cells/cuboids.py": [
        ("abs(width) * u.rad + ", ""),
        ("gamma(2) * abs(offset) + ", ""),
        (" + UNIT * abs(mid)", ""),
    ],
    "_pieces/bspline.py": [
        ("else up(UNIT * size)", "else 0 * size"),
        ("1.01 * growth", "0 * growth"),
        ("share_error += 8 *", "share_error += 0 *"),
    ],
    "_pieces/explicit.py": [("float_above(hi - lo) + UNIT * abs(near)", "0 * near")],
    "_pieces/mended.py": [
        ("np.maximum(error, ball.rad)", "ball.rad"),
        ("np.maximum(error, ball.rad)", "error"),
    ],
    "_pieces/moved.py": [("Balls(values, patches.error)", "Balls(values, 0 * patches.error)")],
    "_subdivision/descartes.py": [
        ("(f.coefficients > f.error)", "(f.coefficients > 0)"),
        ("(abs(f.coefficients[0]) > f.error)", "(abs(f.coefficients[0]) > 0)"),
        ("return error + gamma", "return gamma"),
    ],
    "_subdivision/few_spans.py": [
        ("if min(sizes) > error else", "if min(sizes) > 0 else"),
        ("up(error + gamma(len(c) - 1) * max(sizes))", "up(error)"),
        ("up(error + gamma(len(c) - 1)", "up(gamma(len(c) - 1)"),
        ("rounding_noise(error, ", "rounding_noise(0, "),
    ],
    "_arithmetic/sparse.py": [
        ("lo - (abs(lo) * (4 * UNIT) + 2.0**-1000)", "lo"),
        ("hi + (abs(hi) * (4 * UNIT) + 2.0**-1000)", "hi"),
        ("up(abs(value) * (gamma(2) * exponents))", "0"),
        ("error = up(gamma(self.roundings) * ", "error = (0 * "),
    ],
    "_subdivision/krawczyk.py": [
        ("up(f.error + gamma(n) * f.size)", "f.error"),
        ("up(f.error + gamma(n)", "up(gamma(n)"),
        (" + slope.error\n", "\n"),
        ("abs(value.mid) + value.rad", "abs(value.mid)"),
        ("residual.max(axis=0) / (1 - q)", "residual.max(axis=0)"),
        ("reach / (1 - q)", "reach"),
    ],
    "_subdivision/contraction.py": [
        ("up(balls.rad + gamma(self.n) * abs(balls.mid))", "balls.rad"),
        ("up(balls.rad + gamma(self.n)", "up(gamma(self.n)"),
    ],
    "_subdivision/balls.py": [("up(patches.error + radius)", "0 * patches.error")],
}


def is_noticed(name, old, new):
    with tempfile.TemporaryDirectory() as folder:
        for part in ("pavar", "tests", "benchmarks"):
            shutil.copytree(ROOT / part, Path(folder, part))
        shutil.copy(ROOT / "pyproject.toml", folder)
        path = Path(folder, "pavar", name)
        source = path.read_text()
        assert old in source, f"{name} no longer has {old!r}"
        path.write_text(source.replace(old, new, 1))
        command = [sys.executable, "-m", "pytest", "-qx", "tests/arithmetic/test_bounds.py"]
        command += ["tests/arithmetic/test_sparse.py", "tests/subdivision/test_few_spans.py"]
        return subprocess.run(command, cwd=folder, capture_output=True).returncode == 1


if __name__ == "__main__":
    every = [(name, *pair) for name, pairs in REMOVALS.items() for pair in pairs]
    assert not is_noticed(every[0][0], "", ""), "the tests fail as they are"
    missed = [removal for removal in every if not is_noticed(*removal)]
    print(f"{len(every) - len(missed)} of {len(every)} removals were noticed", *missed, sep="\n")
    sys.exit(bool(missed))
