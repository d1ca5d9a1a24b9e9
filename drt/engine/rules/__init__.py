"""What makes a route feasible, and what it costs. Each module is one family of rules.

A family has a screen and an exact test. The screen looks at one insertion position in constant
time. It may let an infeasible position through, but must never hold back a feasible one. The exact
test reads the slots of a route that changed, and has the last word wherever one is built or edited.
So a new rule needs only its exact test; a screen just makes the search faster.

| Module | Rules | Screen | Exact test |
|---|---|---|---|
| `compatibility` | Which vehicle may serve whom | `may_serve` | `first_incompatible` |
| `loads` | Capacity, and who rides together | `has_room` | `first_overload` |
| `schedule` | Windows, ride and duty limits | `screen_pickup_time`, … | `schedule_earliest` |
| `driving_range` | The length of a route | `spare_metres` | `first_out_of_range` |
| `breaks` | Breaks, and the work between them | | `place_breaks` |

`sequence` runs the exact tests that need no times, and `objective` prices a route. `whole_route`
does that last, after the tests that read every slot. Journeys and priorities concern several
routes, and are kept by the search.
"""

# What an exact test returns if the route keeps its rules. Otherwise it returns a slot's position.
FEASIBLE = -1
