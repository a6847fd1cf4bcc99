"""Everything that the API shows of a market. The routes come from its own description."""

import json

_PREFIX = "/v1/markets/{market}"
# The journal is compared through its tables. The other two are no views of the market.
_NOT_VIEWS = {"/journal", "/events", "/outcome"}
_PAGE = 1000


def all_views(http, market, selectors):
    """Each route's answer, with lists sorted. `selectors` gives the parameters that some need."""
    views = {}
    for path, methods in http.get("/openapi.json").json()["paths"].items():
        name = path.removeprefix(_PREFIX)
        if "get" in methods and path.startswith(_PREFIX) and name not in _NOT_VIEWS:
            parameters = {each["name"]: each for each in methods["get"]["parameters"]}
            if any(each.get("required") for key, each in parameters.items() if key != "market"):
                assert name in selectors, f"say what to ask of {path}"
            for number, given in enumerate(selectors.get(name, [{}])):
                url = path.format(market=market, **given)
                query = {key: value for key, value in given.items() if f"{{{key}}}" not in path}
                paged = {"limit": _PAGE} if "cursor" in parameters else {}
                views[f"{name} {number}"] = _read(http, url, query | paged)
    return views


def _read(http, url, query):
    response = http.get(url, params=query)
    assert response.status_code == 200, (url, response.text)
    if "json" not in response.headers["content-type"]:
        return response.text.splitlines()
    if "items" not in (body := response.json()):
        return [json.dumps(body)]
    items = body["items"]
    while cursor := body.get("next_cursor"):
        body = http.get(url, params=query | {"cursor": cursor}).raise_for_status().json()
        items += body["items"]
    # An alert on lag tells of the faults themselves, so a calm run has none.
    return sorted(json.dumps(each) for each in items if each.get("kind") != "service-lag")
