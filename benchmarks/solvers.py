"""The default solver against the records, its peers and itself. Name sections to run only those."""

from collections.abc import Callable
from statistics import mean

import drt
from benchmarks.contest import Score, instance, ours, records, theirs
from benchmarks.harness import chosen, data, record, table
from benchmarks.solver_peers import PEERS, settings
from benchmarks.static import Whole, without_traffic

LARGE = {
    "sartori-buriol": ("bar-n200-1", "poa-n400-2", "ber-n600-3", "nyc-n1000-1"),
    "li-lim": ("lrc1_4_3", "lr2_6_5", "lr1_10_5", "lc2_10_3"),
}
_ROUNDING = 0.011  # Records are given to two decimals, some cut and some rounded.
_PEER_PACKAGES = "pyvrp", "pyvroom", "ortools"


def against_records(family: str, seconds: float, names: list[str] | None = None) -> str:
    """A family of instances on two threads: the means, and every instance that misses."""
    best, misses, gaps = records(family), [], []
    names, unserved = names or list(best), 0
    for name in names:
        problem = instance(name)
        found = ours(problem, seconds, 2)
        unserved += found.unserved
        extra = (found.vehicles - best[name].vehicles) * problem.fewest_vehicles
        if extra or found.unserved:
            misses.append(f"{name} {extra:+} vehicles, {found.unserved} unserved")
            continue
        gaps.append(found.gap(best[name]))
        if abs(found.cost - best[name].cost) > _ROUNDING:
            misses.append(f"{name} {gaps[-1]:+.2%}")
    header = "Instances", "Seconds", "Unserved", "On the record's terms", "Mean gap there"
    row = len(names), seconds, unserved, len(gaps), f"{mean(gaps):.3%}"
    return f"{table(header, [row])}\n\nNot at the record: {'; '.join(misses) or 'none'}."


def small_li_lim() -> str:
    """Li & Lim's instances of 100 nodes."""
    names = sorted(file.stem for file in data("benchmarks/li-lim/100").iterdir())
    return against_records("li-lim", 10, names)


def large() -> str:
    """Large instances whose fleet counts first, beside the peers."""
    scores, behind = {}, []
    for family, names in LARGE.items():
        for name in names:
            problem = instance(name)
            whole = Whole(problem, 1 if family == "sartori-buriol" else 100)
            own, peers = ours(problem, 30, 1), _peers(whole, 30)
            scores[name] = [records(family)[name], own, *peers]
            behind += [name] * any(peer.rank(problem) < own.rank(problem) for peer in peers)
    rows: list[list[object]] = [[name, *map(_cell, row)] for name, row in scores.items()]
    columns = list(zip(*scores.values(), strict=True))
    rows.append(["Vehicles in all", *(sum(one.vehicles for one in own) for own in columns)])
    longest = [f"{max(one.seconds for one in own):.0f}" for own in columns[1:]]
    rows.append(["Most seconds taken", "", *longest])
    text = table(("Vehicles / distance", "Record", "drt-planner", *PEERS), rows)
    return f"{text}\n\nBehind a peer on: {', '.join(behind) or 'none'}."


def static_porto() -> str:
    """Porto days cut down to what the peers can model."""
    roads = drt.load_roads(data("porto/city.osm.pbf"), traffic=data("porto/traffic.csv"))
    rows = []
    for requests, fleet in ((500, 24), (2000, 85)):
        day = drt.build_problem(
            roads,
            requests=data(f"porto/requests-{requests}.csv"),
            fleet=data(f"porto/fleet-{fleet}.csv"),
            stops=data("porto/stops.csv"),
        )
        whole = Whole(without_traffic(day), 1)
        own, peers = ours(whole.problem, 30, 1), _peers(whole, 30)
        better = min(peers, key=lambda score: score.rank(whole.problem))
        cells = [f"{_cell(score)} in {score.seconds:.0f} s" for score in (own, *peers)]
        rows.append((f"{requests:,} requests", *cells, f"{own.gap(better):+.1%}"))
    return table(("Vehicles / cost", "drt-planner", *PEERS, "Ours against the best peer"), rows)


def _peers(whole: Whole, seconds: float) -> list[Score]:
    """Each peer's best, with the full time for every way of running it until one overruns."""
    best = []
    for peer in PEERS:
        scores = []
        for way in settings(peer, whole):
            scores.append(theirs(way, whole, seconds))
            if scores[-1].seconds > 1.5 * seconds:
                break
        best.append(min(scores, key=lambda score: score.rank(whole.problem)))
    return best


def _cell(score: Score) -> str:
    left = f", {score.unserved} unserved" if score.unserved else ""
    return f"{score.vehicles} / {score.cost:,.0f}{left}"


SECTIONS: dict[str, Callable[[], str]] = {
    "cordeau": lambda: against_records("cordeau", 10),
    "cordeau-laporte": lambda: against_records("cordeau-laporte", 60),
    "li-lim": small_li_lim,
    "large": large,
    "static": static_porto,
}

if __name__ == "__main__":
    for section in chosen(SECTIONS):
        packages = _PEER_PACKAGES if section in ("large", "static") else ()
        record(section, SECTIONS[section](), *packages)
