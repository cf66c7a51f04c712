"""The tables of docs/results.md on shipments, traffic, batteries, replanning and VROOM."""

import pandas as pd

from experiments.measuring import RESULTS, benchmark

_PEERS = {"sisr": "`sisr`", "pyvrp": "PyVRP 0.14", "vroom": "VROOM 1.15"}


def _runs(name):
    return pd.DataFrame(benchmark(name)["runs"])


def _by_vehicles_then_distance(runs):
    """The cells for files, missed plans, extra vehicles, and the gap where the vehicles agree."""
    equal = runs["gap_percent"][runs["extra_vehicles"] == 0]
    gap = f"{equal.mean():z.2f} ({len(equal)} files, at most {equal.max():z.2f})"
    return len(runs), runs["value"].isna().sum(), f"{runs['extra_vehicles'].sum():+.0f}", gap


_HEADINGS = ("Files", "No plan", "Vehicles beyond the best known", "Gap in distance where they agree, %")


def tiny_days():
    yield "In 0.3 s each", "Plans", "Within 0.3% of the reference", "Least and most excess, %"
    for name, own in benchmark("tiny_days")["sets"].items():
        title = {"tiny_day": "Breaks, windows and shipments", "tiny_electric": "Batteries"}[name]
        excess = " and ".join(f"{value:z.3f}" for value in own["excess_percent"])
        yield title, f"{own['plans']} of {own['instances']}", own["within_0.3_percent"], excess


def rule_speed():
    yield "200 stops with", "Iterations a second, as a share of those without"
    for name, ratio in benchmark("rule_speed")["ratios"].items():
        yield name, f"{ratio:.2f}"


def shipments():
    runs = _runs("pdptw")
    has_peers = runs["instance"].isin(runs["instance"][runs["solver"] == "pyvrp"])
    is_large = runs["customers"] > 500
    sets = {
        "Up to 400 stops, 30 s": has_peers & ~is_large,
        "1,000 stops, 60 s": is_large,
        "Drawn at random, 30 s": ~has_peers,
    }
    yield "Li and Lim", "Solver", *_HEADINGS
    for title, chosen in sets.items():
        for solver, own in runs[chosen].groupby("solver", sort=False):
            yield title, _PEERS[solver], *_by_vehicles_then_distance(own)


def dabia():
    yield "Customers", "Files", "Mean gap, %", "Largest gap, %"
    runs = _runs("dabia")
    for size, own in [*runs.groupby("customers"), ("All", runs)]:
        yield size, len(own), f"{own['gap_percent'].mean():z.2f}", f"{own['gap_percent'].max():z.2f}"


def traffic():
    yield "Mean of an instance, driven in traffic", "Planned without", "Planned with", "Saved"
    for row in pd.read_csv(RESULTS / "traffic/traffic.csv").itertuples():
        yield row.figure, f"{row.blind:.2f}", f"{row.aware:.2f}", f"{row.saved:z.2f} ± {row.margin:.2f}"


def schneider():
    runs = _runs("evrptw")
    yield "Schneider, Stenger and Goeke", *_HEADINGS
    yield "5 to 15 customers, 3 s", *_by_vehicles_then_distance(runs[runs["customers"] < 100])
    yield "100 customers, 60 s", *_by_vehicles_then_distance(runs[runs["customers"] == 100])


def electric_car():
    yield "Error, %", "Summer: all energy", "Median trip", "Winter: all energy", "Median trip"
    for name, own in benchmark("electric_car")["percents"].items():
        yield name, *(f"{value:z.1f}" for value in (*own["summer"], *own["winter"]))


def electrify():
    rows = pd.read_csv(RESULTS / "electrify/electrify.csv")
    yield "Electric share", "Battery, kWh", "°C", "Cost", "CO2e from well to wheel, kg", "Stops left out"
    # Without electric vehicles, the battery and the temperature change nothing.
    for row in pd.concat([rows[:1], rows[rows["electric_share"] > 0]]).itertuples():
        battery = (f"{row.battery_kwh:g}", f"{row.temperature:g}") if row.electric_share else ("", "")
        figures = (f"{value:,.1f}" for value in (row.cost, row.well_to_wheel_kg, row.skipped))
        yield f"{row.electric_share:g}", *battery, *figures


def flat_rate():
    yield "Battery, kWh", "°C", "Routes planned by a flat rate", "Run empty", "Reserve that prevents it, %"
    for row in pd.read_csv(RESULTS / "electrify/flat_rate.csv").itertuples():
        yield (
            f"{row.battery_kwh:g}",
            f"{row.temperature:g}",
            f"{row.routes:g}",
            f"{row.empty:g}",
            f"{row.reserve:.1f}",
        )


def replanning():
    yield "Day", "Most seconds", "Least share kept with their drivers, %", "Cost over a fresh plan, %"
    for name, own in benchmark("replanning")["days"].items():
        runs = pd.DataFrame(own)
        excess = "; ".join(f"{value:z.1f}" for value in runs["excess_percent"])
        yield name, f"{runs['seconds'].max():.1f}", f"{runs['kept_percent'].min():.1f}", excess


def against_vroom():
    runs = _runs("against_vroom")
    runs["saving"] = [
        100 * (1 - ours[-1] / theirs[-1]) if ours[:-1] == theirs[:-1] else None
        for ours, theirs in zip(runs["sisr"], runs["vroom"], strict=True)
    ]
    yield (
        "Tasks",
        "Problems",
        "Mean seconds",
        "As good or better",
        "Cheaper where both serve the same, %",
        "Violations by `-c`",
        "Its largest difference in cost",
    )
    for size, own in [*runs.groupby("tasks"), ("All", runs)]:
        saving = own["saving"].dropna()
        cheaper = f"{saving.mean():z.1f} ({len(saving)})" if len(saving) else ""
        wins = (own["sisr"] <= own["vroom"]).sum()
        yield (
            size,
            len(own),
            f"{own['seconds'].mean():.0f}",
            wins,
            cheaper,
            own["violations"].sum(),
            own["cost_difference"].abs().max(),
        )


def server():
    figures = benchmark("against_vroom")["server"]
    warm = figures["warm_seconds"]
    yield "`prpso serve`", "Measured"
    yield (
        "A warm request with 20 jobs and a limit of 0.1 s",
        f"A median of {warm['median']} s, and at most {warm['most']} s",
    )
    yield "Requests from 20 clients that ended rightly", f"{figures['right']:,} of {figures['requests']:,}"
    yield "Memory after each 200, MB", ", ".join(map(str, figures["megabytes_by_round"]))
