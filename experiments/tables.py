"""Write the tables of docs/results.md from experiments/results: python -m experiments.tables"""

import re

import pandas as pd

from experiments import rule_tables
from experiments.measuring import RESULTS, benchmark
from prpso.reports.parts import margin

PAGE = RESULTS.parents[1] / "docs/results.md"
_SOLVERS = {"sisr": "`sisr`", "pyvrp": "PyVRP 0.14", "tabu": "`tabu`"}
# The families of the reporting half, by the beginning of a file's name. The first that matches holds.
_FAMILIES = {
    r"x-n": "CVRP",
    r"x\d": "Mixed fleet",
    r"pr\d+[ab]": "Several depots",
    r"pr": "Site-dependent",
    r".*r0\.": "Reloads",
    r"c1_10_4|r1_10_10": "Prizes",
    r"": "VRPTW",
}


def study(name):
    return pd.read_parquet(RESULTS / name / "results.parquet")


def best_known():
    return pd.read_csv(RESULTS / "best_known.csv").astype({"recovery": float})


def spread(value, interval, decimals=1):
    return f"{value:.{decimals}f} ± {interval:.{decimals}f}"


def slopes():
    effects = pd.read_csv(RESULTS / "elevation/elevation_effects.csv")
    yield "Change from planning with slopes", "`recovery` 0", "`recovery` 1"
    for quantity, rows in effects.groupby("quantity", sort=False):
        decimals = 1 if "%" in quantity and "cost" not in quantity else 3
        yield quantity, *(spread(row.change, row.margin, decimals) for row in rows.itertuples())


def factors():
    yield (
        "Change of cost from a factor of 0 to 1, %",
        "Payload",
        "Slope",
        "Steps in which more payload costs less",
    )
    for name, recovery in (("payload_slope", 0), ("payload_slope_recovery", 1)):
        for row in pd.read_csv(RESULTS / name / "payload_slope_trends.csv").itertuples():
            if row.table != "The paper" or recovery:
                title = row.table + f", `recovery` {recovery}" * (row.table != "The paper")
                yield title, f"{row.payload_percent:.2f}", f"{row.slope_percent:.2f}", row.falling_steps


def heuristics():
    runs = pd.concat([study("heuristics"), study("tabu")])
    runs = runs.merge(best_known(), on=["instance", "recovery"], suffixes=("", "_best"))
    runs["excess"] = 100 * (runs["cost"] / runs["cost_best"] - 1)
    yield "Solver", "Most seconds", "Mean gap, %", "With too many vehicles", "Fuel gap of the others, %"
    for solver, name in _SOLVERS.items():
        own = runs[runs["solver"] == solver]
        equal = own[own["vehicles"] == own["vehicles_best"]]
        fuel = 100 * (equal["cost"] - equal["cost_best"]) / (equal["cost_best"] - equal["fixed_cost"])
        gap = spread(own["excess"].mean(), margin(own["excess"]), 2)
        yield name, f"{own['seconds'].max():.1f}", gap, len(own) - len(equal), f"{fuel.mean():.2f}"


def scale():
    costs = study("scale").fillna({"recovery": 0}).pivot_table("cost", ["instance", "recovery"], "solver")
    yield "Cost", "`sisr`", "PyVRP 0.14", "Less by"
    for (name, recovery), row in costs.iterrows():
        saving = 1 - row["sisr"] / row["pyvrp"]
        yield (
            f"{name.upper()}, `recovery` {recovery:g}",
            f"{row['sisr']:,.0f}",
            f"{row['pyvrp']:,.0f}",
            f"{saving:.2%}",
        )


def speed():
    figures = benchmark("speed")
    rates, tabu = figures["sisr_iterations_a_second"], figures["tabu_r105_100000_iterations"]
    yield "Speed", "Measured"
    for name in ("r101_and_R1_10_1", "c101_and_C1_10_1"):
        own = rates[name]
        yield (
            f"`sisr` iterations a second on {name.replace('_and_', ' and ')}",
            f"{own['100']:,} and {own['1000']:,}",
        )
    ratios = ", ".join(f"{own['ratio']:.2f}" for name, own in rates.items() if name.startswith("hk"))
    yield "The same on Hong Kong's segment legs, over that on straight legs", ratios
    yield "Memory with 1,000 customers", f"{figures['sisr_r1_10_1_limit_10_s']['peak_mb']} MB"
    yield "`tabu`, 100,000 iterations on `r105-100`", f"{tabu['seconds']:.1f} s and {tabu['peak_mb']} MB"
    yield "`prpso solve` with a warm cache", f"{figures['sisr_whole_command_of_one_iteration_seconds']:.1f} s"
    for title, name in {
        "With an empty cache: the paper's problem": "cold_start_seconds",
        "The same with a wage": "cold_start_with_a_wage_seconds",
        "The same with breaks, shipments, traffic, batteries or several windows": "cold_start_with_rich_rules_seconds",
        "The same for `bp` with several windows": "cold_start_of_bp_with_windows_seconds",
    }.items():
        yield title, f"{figures[name]:.0f} s"


def reporting():
    runs = study("reporting")
    runs["family"] = [
        next(own for start, own in _FAMILIES.items() if re.match(start, name)) for name in runs["instance"]
    ]
    gaps = 100 * runs.pivot_table("gap_to_best", ["family", "instance"], "solver")
    yield "Family", "Files", "`sisr`", "PyVRP 0.14", "HGS-CVRP"
    for family, own in [*gaps.groupby("family"), ("All", gaps.drop(columns="hgs"))]:
        names = own.index.get_level_values("instance").str.upper()
        losses = own["sisr"].round(2) > own.drop(columns="sisr").min(axis=1).round(2)
        files = ", ".join(f"**{name}**" if lost else name for name, lost in zip(names, losses, strict=True))
        means = own.mean().dropna().map("{:z.2f}".format)
        yield (
            family,
            len(own) if family == "All" else files,
            *(means.get(key, "") for key in ("sisr", "pyvrp", "hgs")),
        )


def departures():
    rows = pd.read_csv(RESULTS / "prplib/departures.csv").query("customers == 'all'")
    yield "Saved by a free departure, %", *rows["variant"].str.capitalize()
    yield "Mean", *(spread(row.saving_percent, row.margin_percent) for row in rows.itertuples())


def wages():
    runs = study("prplib_sample")
    runs["excess"] = 100 * (
        runs["cost"] / runs.groupby(["instance", "departure"])["cost"].transform("min") - 1
    )
    yield "Excess over our best plan, %", "`sisr`", "PyVRP, with the wage as its cost of duration"
    for departure, row in (
        runs[runs["time_limit"] == 10].pivot_table("excess", "departure", "solver").iterrows()
    ):
        yield f"Departure `{departure}`", f"{row['sisr']:.2f}", f"{row['pyvrp']:.2f}"


def threads():
    yield "RC1_10_4", "Seconds", "Cost by seed", "Iterations a second"
    for key in ("one_thread", "two_threads"):
        runs = pd.DataFrame(benchmark("threads")[key])
        costs, rate = (
            "; ".join(f"{cost:,.0f}" for cost in runs["cost"]),
            runs["iterations"].sum() / runs["seconds"].sum(),
        )
        yield key.replace("_", " ").capitalize(), f"{runs['seconds'].mean():.0f}", costs, f"{rate:,.0f}"


def proofs():
    library = study("prplib_exact")
    sets = {
        "The paper's 116, `recovery` 1": study("solomon116"),
        "The same, `recovery` 0": study("no_recovery"),
        "Solomon's 56 with 100 customers, as plain VRPTW": study("plain_vrptw"),
        "Ten hard ones, each on seven other sets of heights": study("hard"),
        "PRPLIB with 10 customers, both kinds of departure": library[library["customers"] == 10],
        "The same with 25 customers": library[library["customers"] == 25],
    }
    yield "`bp`, with 60 s on one core", "Proved", "Their seconds together", "Not proved"
    for title, runs in sets.items():
        proved = runs["status"] == "optimal"
        left = runs["instance"][~proved].str.removesuffix(".100").value_counts(sort=False)
        yield (
            title,
            f"{proved.sum()} of {len(runs)}",
            f"{runs['seconds'][proved].sum():.0f}",
            ", ".join(name + f" ({count} times)" * (count > 1) for name, count in left.items()),
        )


def open_instances():
    yield "Never proved", "Vehicles", "Best cost", "Lower bound", "Gap, %"
    for row in best_known().query("proved == 0").itertuples():
        gap = 100 * (1 - row.lower_bound / row.cost)
        name = f"{row.instance}, `recovery` {row.recovery:g}"
        yield name, row.vehicles, f"{row.cost:.2f}", f"{row.lower_bound:.2f}", f"{gap:.2f}"


def real_roads():
    rows = pd.read_csv(RESULTS / "real_roads/real_roads.csv").set_index("uses")
    yield "Planned with", "Official heights, %", "Costed again on SRTM, %"
    for uses, title in {
        "slopes": "Slopes",
        "paths": "The cheapest paths, as if flat",
        "slopes + paths": "Both",
    }.items():
        row = rows.loc[uses]
        yield (
            title,
            *(spread(row[key], row[f"{key}_margin"]) for key in ("fuel_litres", "second_fuel_litres")),
        )


def building():
    yield "`prpso build` in Hong Kong", "Seconds", "Peak MB", "File MB"
    for stops, form in ((100, "json"), (1000, "npz"), (1000, "json")):
        own = benchmark("hong_kong")[f"build_{stops}_stops_{form}"]
        yield f"{stops:,} stops, `.{form}`", f"{own['seconds']:.0f}", f"{own['peak_mb']:,}", own["file_mb"]


def runner():
    figures = benchmark("overhead")
    busy = figures["runs_of_2_s"]
    yield "With tracking on", "Measured"
    shares = (
        f"{busy['share_in_solvers']:.1%} of the whole command, and {busy['share_from_first_run_to_last']:.1%}"
    )
    yield f"{busy['runs']} runs of 2 s", f"Solvers have {shares} from the first run to the last"
    for side, title in (("now", "today"), ("release", "release 0.2.0")):
        own = figures[side]
        described = (
            f"All records after {own['all_records_seconds']:.0f} s, with {own['driver_mb']} MB in the driver"
        )
        yield f"{figures['very_short_runs']:,} very short runs, {title}", described


def filo2():
    instances, sides = benchmark("filo2")["instances"], ("sisr", "filo2")
    yield "Instance", "Customers", "Seconds", "Gap of `sisr`, %", "Of FILO2, %"
    for name, own in instances.items():
        gaps = (f"{own[side]['gap_percent']:.2f}" for side in sides)
        yield name, f"{own['customers']:,}", f"{own['filo2']['seconds']:.0f}", *gaps
    means = (sum(own[side]["gap_percent"] for own in instances.values()) / len(instances) for side in sides)
    yield "Mean", "", "", *(f"{mean:.2f}" for mean in means)


def workers():
    figures = benchmark("workers")
    task = figures["estimate"]
    yield f"More cores on {figures['instance']}", "Measured"
    yield (
        "Cost with one thread in 100 s, and with two in 60 s",
        " and ".join(f"{own:,.0f}" for own in figures["cost"].values()),
    )
    yield (
        "The same iterations on two threads, and on two Ray workers",
        " and ".join(f"{own} s" for own in figures["seconds"].values()),
    )
    yield (
        "A task",
        f"{task['task_seconds']} s and {task['task_kb']} kB, with {task['driver_ms_a_task']} ms in the driver",
    )
    yield "Estimated: iterations a second on 64 workers", f"{task['speedup_of_64']:.0f} times those of one"


def large_days():
    figures = benchmark("large_days")
    straight, page = figures["straight"], figures["straight"]["page_seconds"]
    yield "Large days", "Seconds", "Peak MB"
    for title, own in (
        ("3,000 stops, searched whole, with 40 iterations a stop on one thread", straight["3000"]),
        ("30,000 stops likewise, decomposed", straight["30000"]),
        ("30,000 stops with a time limit of 20 s, and the workbook and page", straight["with_files"]),
        ("`prpso check` of that plan", straight["check"]),
        ("10,000 stops on Hong Kong's roads, with the defaults and two threads", figures["hong_kong"]),
    ):
        yield title, f"{own['seconds']:.0f}", own["peak_mb"]
    yield (
        "Opening that page of 30,000 in Chromium, and finding a stop",
        f"{page['open']} and {page['find']}",
        "",
    )


def against_releases():
    yield (
        "Instances",
        "Runs",
        "Release",
        "Iterations a second, as a ratio",
        "Difference in cost, % (standard error)",
    )
    for family, releases in benchmark("against_releases")["families"].items():
        for release, own in releases.items():
            excess = f"{own['excess_percent']:+z.2f} ({own['standard_error']:.2f})"
            yield family, own["runs"], release, f"{own['iterations_ratio']:.2f}", excess


def same_records():
    figures = benchmark("same_records")
    yield "Way of running", "Records equal to those of the study run whole"
    seconds = figures["frozen_node_noticed_seconds"]
    frozen = f"a job on three nodes, one frozen midway and given up after {seconds:.0f} s"
    for key, title in (("merged", "three merged shards"), ("cluster", frozen)):
        yield f"As {title}", f"{figures['same_records'][key]} of {figures['runs']}"


def markdown(name):
    table = globals().get(name) or getattr(rule_tables, name)
    heading, *rows = ("| " + " | ".join(map(str, row)) + " |\n" for row in table())
    return heading + "|---" * (heading.count("|") - 1) + "|\n" + "".join(rows)


def with_tables(page):
    """Each table follows a comment with the name of its function, here or in `rule_tables`."""
    return re.sub(r"(?m)^(<!-- (\w+) -->\n)(?:\|.*\n)*", lambda match: match[1] + markdown(match[2]), page)


if __name__ == "__main__":
    PAGE.write_text(with_tables(PAGE.read_text()))
