"""The compiled timetable, cost and insertion routines that every solver shares.

Request `r` has two events: its pickup `2 * r` and its drop-off `2 * r + 1`. A route is a row of
slots, one for each event, between two for the depots. A slot that is `joined` shares the visit of
the slot before it. Within a visit, drop-offs come first.
"""
