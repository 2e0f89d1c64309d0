"""The paper's case tree beside DifferentialAlgebra: `python -m benchmarks.paper_class`."""

from benchmarks.suites import DETERMINING_STAGES, PAPER, completion

if __name__ == "__main__":
    report = completion(150, [PAPER], "The paper's class", DETERMINING_STAGES)
    for name, value in zip(report.header, report.rows[0], strict=True):
        print(f"{name}: {value}")
