"""Planning a day again, while keeping what the riders of an earlier plan were told.

| Module | Its job |
|---|---|
| `earlier_plan` | Reading the plan to keep, and refusing one that cannot be kept |
| `matching` | Which of today's requests and vehicles are those of the earlier plan |
| `promises` | What each rider is owed, as windows and turns of a working problem |
| `told_times` | The schedule of a route that moves its pickups least |
| `standing_routes` | The earlier routes, as far as they still hold |
| `kept_fleet` | Adding a request where it disturbs the others least |
| `neighbourhoods` | The sub-problem around one journey, and what may not change in it |
| `short_searches` | Proposals for such a sub-problem, by the default solver's ruin and recreate |
| `room` | Moving riders to make room for one, and moving back all who need not have moved |
| `replanning` | The order of those steps |
| `changes` | Whom to call |
"""
