"""Bringing a live market's set-up into line with a case, for `capmarket apply` and the gateway.

`planner.make_plan` compares the two, table by table. It sends each command first to a copy of the
market, so the services themselves say what they would refuse, and no rule is repeated here.
"""
