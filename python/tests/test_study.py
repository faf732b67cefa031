"""The page of the paper's claims against the study's own tables."""

import csv
import re
import runpy

import pytest
from conftest import ROOT

claims = runpy.run_path(ROOT / "studies/claims.py")
PAGE = claims["PAGE"].read_text(encoding="utf-8")


def test_the_page_has_the_pooled_values():
    blanked = re.sub(r"\| [\d.]+ ± [\d.]+ ", "| ? ", PAGE)
    assert blanked != PAGE and claims["filled"](blanked) == PAGE


@pytest.mark.parametrize(("stem", "settings"), [("", 1), ("absorbing-", 3)])
def test_the_page_counts_the_slabs_of_the_parts(stem, settings):
    parts = csv.DictReader((ROOT / f"docs/study/{stem}parts.csv").read_text().splitlines())
    assert f"**{sum(int(part['slabs']) for part in parts) / settings:g} realizations" in PAGE


@pytest.mark.parametrize(
    ("mean", "error", "text"),
    [
        (0.40468, 0.00123, "0.4047 ± 0.0012"),
        (0.7026, 0.0196, "0.70 ± 0.02"),
        (38.4, 3.1, "38 ± 3"),
        (0.99999, 1e-6, "1.0000"),
        (0.0, 0.0, "0.0000"),
    ],
)
def test_a_mean_has_the_digits_of_its_error(mean, error, text):
    assert claims["with_error"](mean, error) == text
