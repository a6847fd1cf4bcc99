"""Which body each recent idempotency key came with, shared by all gateways through Redis.

A partition knows only the keys that were sent to it, and the views know a key only once it has
an outcome. A claim covers the time between, when a second body might go to another partition.
"""

import json
from collections.abc import Sequence

from capmarket_core.messages.wire import Origin
from capmarket_read.views.connection import DEFAULT_NAMESPACE, connect, reaching_redis

_KEPT_SECONDS = 24 * 3600
_TIMEOUT_SECONDS = 2

_CLAIM = """
local taken = {}
for index, claim in ipairs(cjson.decode(ARGV[3])) do
    local key = ARGV[1] .. claim[1]
    if not redis.call('SET', key, claim[2], 'NX', 'EX', ARGV[2])
        and redis.call('GET', key) ~= claim[2] then
        taken[#taken + 1] = index - 1
    end
end
return taken
"""


class Claims:
    def __init__(self, redis_url: str, namespace: str = DEFAULT_NAMESPACE) -> None:
        self._redis = connect(redis_url, _TIMEOUT_SECONDS)
        self._namespace = namespace

    async def close(self) -> None:
        await self._redis.aclose()

    async def claim(self, market: str, origins: Sequence[Origin]) -> set[int]:
        """Claim each key, in one round trip. Returns the indexes of those that another body has."""
        prefix = f"{self._namespace}:claims:{market}:"
        claims = json.dumps([(origin.id, origin.fingerprint) for origin in origins])
        with reaching_redis():
            return set(await self._redis.eval(_CLAIM, 0, prefix, _KEPT_SECONDS, claims))
