"""A small market to test the API on: the one in the OpenAPI examples, with two more traders."""

import json
from dataclasses import dataclass
from uuid import uuid4

import httpx

from capmarket_core.messages.catalog import COMMANDS
from capmarket_gateway.command_routes import COMMAND_ROUTES

ROUTES = {route.command: route for routes in COMMAND_ROUTES.values() for route in routes}

LSE, SUPPLIER, RIVAL = "Hudson Light", "Astoria Power", "Rival Energy"
MONTHLY = "monthly-2030-06"
START = "2030-05-01T00:00:00Z"
MONTHLY_IS_OPEN = "2030-05-16T09:00:00-04:00"
MONTHLY_HAS_CLEARED = "2030-05-18T09:00:00-04:00"


def example(command, **changes):
    """A command's JSON as OpenAPI shows it."""
    return {"type": command, **ROUTES[command].example, **changes}


def typed(body):
    return COMMANDS[body["type"]].model_validate(body)


def bid(order="june-1", **changes):
    return example("place-order", order=order, **changes)


def offer(order="sale-1", **changes):
    return bid(order, **{"participant": SUPPLIER, "side": "sell", "price_cents": 800, **changes})


def set_up(simulated_from=START):
    """Ends with the monthly auction on the calendar, and not yet open."""
    return [
        example("open-market", simulated_from=simulated_from),
        example("register-participants", participants=[LSE, SUPPLIER, RIVAL]),
        *map(example, ("set-curves", "set-loads", "set-ucap", "set-external-capacity")),
        example("post-collateral"),
        example("schedule-auction"),
    ]


def json_lines(bodies):
    return "\n".join(json.dumps({"command": body}) for body in bodies)


def outcomes_of(response):
    assert response.status_code in (200, 202), response.text
    return [json.loads(line) for line in response.content.splitlines()]


def problem_of(response):
    """Status and reason, once the response is seen to be an RFC 9457 problem."""
    assert response.headers["content-type"] == "application/problem+json", response.text
    body = response.json()
    assert body["status"] == response.status_code
    assert body["type"].endswith(body["reason"])
    assert body["title"]
    assert body["detail"]
    return response.status_code, body["reason"]


@dataclass
class Api:
    """One market's routes, with one key."""

    http: httpx.Client
    id: str

    @classmethod
    def opened(cls, http, *more):
        """A new sandbox whose monthly auction is open."""
        api = cls(http, f"test-{uuid4().hex}")
        api.play(*set_up(), example("advance-clock", to=MONTHLY_IS_OPEN), *more)
        return api

    @property
    def path(self):
        return f"/v1/markets/{self.id}"

    def get(self, path, **query):
        return self.http.get(self.path + path, params=query)

    def items(self, path, **query):
        return self.get(path, **query).raise_for_status().json()["items"]

    def post(self, path, key=None, **options):
        headers = options.pop("headers", {}) | ({"Idempotency-Key": key} if key else {})
        return self.http.post(self.path + path, headers=headers, **options)

    def send(self, body, key=None, **query):
        return self.post(ROUTES[body["type"]].path, key, json=body, params=query)

    def stream(self, bodies, key=None):
        return outcomes_of(self.post("/commands", key, content=json_lines(bodies)))

    def play(self, *bodies):
        """Send commands that must be accepted, and wait until their effects are over."""
        assert [each for each in self.stream(bodies) if each["status"] != "accepted"] == []
        assert self.get("/progress", wait=60).json()["quiet"]

    def issue(self, role, participant=None):
        grant = {"role": role, "market": self.id, "participant": participant}
        return self.http.post("/v1/keys", json=grant).raise_for_status().json()
