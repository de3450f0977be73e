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


def at(name, x, *words):
    places, values = curves(name, *words)
    return values[:, np.searchsorted(places, x)]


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


@pytest.mark.parametrize("name", ["2018-30", "2018-31", "2018-32", "2018-33"])
def test_2018_the_ratio_of_the_laws_never_exceeds_1_and_tends_to_it(name):
    ratios = curves(name, "phi")[1]
    assert np.nanmax(ratios) == 1 and ratios[:, -1].min() > 0.9


def test_2023_mttdl_falls_and_eafel_rises_with_the_sector_errors_but_e_g_does_neither():
    assert (
        np.diff(curves("2023-02", "MDS")[1]).max() <= 1e-6
        and np.diff(curves("2023-03", "MDS")[1]).min() >= -1e-6
    )
    steps = np.diff(curves("2023-05", "MDS")[1])
    assert (steps.max(axis=1) > 0.01).all() and (steps.min(axis=1) < -0.01).all()


def test_2018_figure_4_jumps_with_the_divisors_as_the_text_says():
    def best(sizes, efficiency):
        groups = at("2018-04", sizes, "k*/n", efficiency)[0] * sizes
        return list(groups.round()), list((at("2018-04", sizes, "m*/k*", efficiency)[0] * groups).round())

    assert best([8, 10], "3/4") == ([4, 5], [4, 4])
    assert best([2, 4, 6, 8, 10, 12], "1/2") == ([2] * 6, [2] * 6)
    assert best([3, 5, 7, 9, 11], "1/2") == ([3, 5, 7, 9, 11], [2, 2, 4, 6, 6])
    assert best(range(13, 51), "1/2")[0] == list(range(13, 51))


@pytest.mark.parametrize("name", ["2018-05", "2018-06"])
def test_2018_one_group_is_always_best_for_the_amounts_lost(name):
    assert np.nanmin(curves(name, "k*/n")[1]) == 1


def test_2018_figure_8_spares_clusters_just_from_l_over_m_on():
    for length, distance in ((40, 8), (100, 32), (200, 128)):
        shares, logs = curves("2018-08", f"m {length}: distance {distance}")
        assert list(logs[0] == 0) == list(shares >= (length - distance + 1) / length)


def test_2018_figure_7_falls_as_the_group_grows():
    logs = curves("2018-07", "distance 32")[1]
    assert (np.diff(logs, axis=0) <= 0).all() and logs[0, 0] > logs[-1, 0]


def test_2018_figure_12_has_the_two_circled_points_and_is_negative_only_below_120():
    assert [at("2018-12", 120, "phi 0.001", x)[0] for x in ("1/2", "2/3")] == [2, 0]
    groups, gaps = curves("2018-12", "phi")
    assert np.nanmin(gaps) == 8 - 40 and gaps[:, groups >= 120].min() == 0


@pytest.mark.parametrize("name", ["2018-12", "2018-13", "2018-24", "2018-25"])
def test_2018_the_best_lengths_are_equal_or_adjacent_in_the_largest_groups(name):
    for step, efficiency in ((2, "1/2"), (8, "7/8") if name in ("2018-12", "2018-24") else (5, "1/5")):
        assert set(curves(name, efficiency)[1][:, -20:].flat) == {0, step}


@pytest.mark.parametrize(("name", "last"), [("2018-14", 115), ("2018-15", 80), ("2018-26", 179)])
def test_2018_one_parity_stays_best_under_the_tightest_cap(name, last):
    groups, (shares,) = curves(name, "phi 0.001", "7/8")
    assert list(groups[np.round(groups * shares) == 8]) == list(range(8, last + 1))


def test_2018_figure_27_has_the_length_56():
    assert at("2018-27", 179, "phi 0.001", "7/8") * 179 == pytest.approx([56])


@pytest.mark.parametrize(
    ("name", "efficiency", "limit"),
    [
        ("2018-16", "3/4", 0.611679),
        ("2018-17", "3/4", 0.611679),
        ("2018-18", "1/5", 0.631212),
        ("2018-19", "1/5", 0.631212),
    ],
)
def test_2018_the_best_shares_close_in_on_table_2_at_every_cap(name, efficiency, limit):
    distance = abs(curves(name, efficiency)[1] - limit).max(axis=0)
    assert distance[-100:].max() < min(0.025, distance[100:200].max() / 2)


def test_2018_figure_28_peaks_at_187():
    groups, logs = curves("2018-28", "phi")
    peak = at("2018-28", 179, "phi 0.001", "7/8")[0]
    assert peak == np.nanmax(logs) and int(10**peak) == 187 and 10 ** logs[:, groups > 179].max() < 3


@pytest.mark.parametrize("name", ["2018-23", "2018-29"])
def test_2018_the_eafdl_ratio_grows_at_low_efficiencies_and_stays_under_10_above_a_quarter(name):
    peaks = [10 ** np.nanmax(curves(name, x)[1]) for x in ("1/2", "1/3", "1/4", "1/5")]
    assert peaks == sorted(peaks) and peaks[1] < 10 < peaks[2]


def test_2018_both_laws_have_the_shortest_code_at_50_but_for_an_erratum():
    def ratios(name, group):
        return [at(name, group, "phi 0.001", x)[0] for x in ("5/6", "6/7", "7/8")]

    assert ratios("2018-30", 50) == ratios("2018-31", 49) == [1, 1, 1]
    assert ratios("2018-31", 50) == [6 / 12, 1, 1]  # by (40), 10+2 gives 0.5976 and 5+1 gives 0.6


def test_2010_figure_2_has_each_placement_within_the_bounds_and_clusters_twice_as_good():
    nodes = range(4, 101, 4)
    upper, lower, clustered, spread, fours = (
        10 ** at("2010-02", nodes, f"log10 {x}")[0]
        for x in ("upper", "lower", "clustered", "declustered", "4-clustered")
    )
    assert (lower < spread).all() and (spread <= fours).all() and (fours < clustered).all()
    assert clustered == pytest.approx(upper) and clustered / spread == pytest.approx(2, rel=1e-3)
    assert lower[0] == pytest.approx(96e6 * 3600 / (2 * 1e-10 * 4 * 12e12) / 8760, rel=1e-5)  # (7)


def test_2010_with_three_replicas_declustering_wins_as_figure_5_foretells_and_figure_4_does_not():
    def gain(name, ending=""):
        spread, clustered = (
            at(name, range(6, 100, 3), f"log10 {x}{ending}")[0] for x in ("declustered", "clustered")
        )
        return 10 ** (spread - clustered)

    assert (gain("2010-03") > 1).all() and gain("2010-03") * gain("2010-05") == pytest.approx(1, rel=1e-5)
    assert gain("2010-04", " critical mode") == pytest.approx(2, rel=0.04)


def test_2010_figure_4_halves_with_a_rebuild_between_the_failures():
    chain, critical = (at("2010-04", range(6, 100, 3), x) for x in ("chain", "critical mode"))
    assert 10 ** (chain - critical) == pytest.approx(
        0.5, rel=0.04
    )  # critical mode keeps the next order in rho
