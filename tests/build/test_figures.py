"""The committed figures' data, which another test keeps current, against what the papers say of them."""

from pathlib import Path

import numpy as np
import pytest


def curves(name, *words):
    path = Path(__file__).parents[2] / "output" / "figures" / f"{name}.csv"
    titles = [x.strip('"') for x in path.read_text().splitlines()[0].replace(", ", " ").split(",")]
    table = np.genfromtxt(path, delimiter=",", skip_header=1).T
    return table[0], np.array(
        [y for title, y in zip(titles, table, strict=True) if all(x in title for x in words)]
    )


def test_2018_figure_9_peaks_where_the_text_says():
    lengths, logs = curves("2018-09", "efficiency 3/4")
    assert list(lengths[np.nanargmax(logs, axis=1)]) == [92, 84, 76, 68]


def test_2018_figure_4_has_three_groups_of_14():
    devices, (shares,) = curves("2018-04", "k*/n", "7/8")
    assert shares[devices == 42] == pytest.approx(1 / 3)


def test_2018_figure_22_peaks_at_15_and_stays_under_4_without_a_cap():
    groups, logs = curves("2018-22", "phi")
    assert groups[np.nanmax(logs[:, 8:], axis=0).argmax() + 8] == 115 and 15 < 10 ** np.nanmax(logs) < 16
    assert 10 ** np.nanmax(curves("2018-22", "phi 1:")[1]) < 4


def test_2018_figure_30_never_exceeds_1():
    ratios = curves("2018-30", "phi")[1]
    assert np.nanmax(ratios) == 1 and ratios[:, -1].min() > 0.9


def test_2023_mttdl_falls_and_eafel_rises_with_the_sector_errors_but_e_g_does_neither():
    assert (
        np.diff(curves("2023-02", "MDS")[1]).max() <= 1e-6
        and np.diff(curves("2023-03", "MDS")[1]).min() >= -1e-6
    )
    steps = np.diff(curves("2023-05", "MDS")[1])
    assert (steps.max(axis=1) > 0.01).all() and (steps.min(axis=1) < -0.01).all()
