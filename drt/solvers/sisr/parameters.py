"""The parameters of the search. One set serves every problem."""

from typing import NamedTuple


class RuinParameters(NamedTuple):
    """How one iteration ruins and recreates. Compiled code reads these."""

    mean_removed: float = 8.0  # The slots in all the strings of one ruin.
    longest_string: float = 8.0
    split_share: float = 0.5  # How often a string spares some slots in its middle.
    split_growth: float = 0.5  # The chance of sparing one more.
    end_share: float = 0.2  # How often a ruin is at the start or the end of a route.
    time_weight: float = 0.3  # What a second apart counts for, against a second of driving.
    swap_share: float = 0.35  # How often two routes swap their tails.
    ruin_after_swap: float = 0.3  # How often strings are removed after that.
    unused_share: float = 0.2  # How often one of the two is unused, which splits the other.
    best_partner_share: float = 0.8  # How often an empty vehicle swaps with its best partner.
    max_on_board_at_cut: int = 4  # The most requests on board where the two tails are cut.
    blink: float = 0.01  # The share of positions that an insertion overlooks.
    max_retried: int = 3  # The most unserved requests tried in one iteration.


class Parameters(NamedTuple):
    """How the iterations are steered. Temperatures and penalties are in mean costs of a leg."""

    ruin: RuinParameters = RuinParameters()
    penalty: float = 20.0  # For an unserved request, on top of what one more route costs.
    penalty_growth: float = 0.01  # Added to that each time that the request is tried.

    # The temperatures of annealing.
    hot: float = 0.6
    warm: float = 0.15  # The first one for routes that are good already.
    cold: float = 0.08
    frozen: float = 0.01
    quench_share: float = 0.06  # The end of the budget, which takes the best from cold to frozen.

    # For most of an anneal a request may stay unserved, at a price in mean costs of a request.
    priced_share: float = 0.9
    first_price: float = 1.25
    last_price: float = 2.5

    # Minimising the fleet.
    fleet_share: float = 0.6  # Of the budget, at most.
    fleet_patience: float = 0.35  # The share after which a route that will not empty is given up.
    fleet_temperature: float = 1.0
    fleet_penalty: float = 10.0
    fleet_penalty_growth: float = 0.1

    # The genetic phase, which needs `genetic_iterations` times the square of the requests.
    genetic_iterations: float = 20.0
    population_size: int = 10
    initial_share: float = 0.3  # Of the budget, for making the first members.
    initial_temperature: float = 1.0
    education_iterations: float = 8.0  # Of a child's anneal, for each request.
    education_hot: float = 0.2
    education_cold: float = 0.04
    diversity: float = 0.3  # The share of legs in which members must differ, at first.

    # Decomposition.
    subproblem_routes: int = 30
    focus_steps: float = (
        3.0  # How far a focus reaches either way, in steps of each route under way.
    )
    # The least and the most that a part of a solution gets in a round. Its first iterations are the
    # slowest, as nothing is known yet of what its requests add to its routes.
    part_seconds: tuple[float, float] = (0.12, 0.2)
    part_iterations: tuple[int, int] = (1000, 3000)
    shared_requests: int = 250  # From so many requests and routes, threads share one solution.
    shared_routes: int = 16
