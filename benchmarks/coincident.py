"""The coincident index on Iceland's data, with its search of 210 subset VARs."""

import tempfile

from measure import FCI, floor, reference_data, report, run_measured


def main() -> None:
    data = reference_data() / "is"
    with tempfile.TemporaryDirectory() as home:
        study = run_measured([*FCI, "study", "is", "--data", data, "--home", home])
    report(
        "fci study is, the whole command with its 210 models", study.seconds / floor(), "floors", at_most=5
    )
    report("Its peak memory", study.gigabytes, "GB")


if __name__ == "__main__":
    main()
