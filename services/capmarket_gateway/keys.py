"""API keys. Every gateway folds the same log, which holds hashes and never a secret."""

import asyncio
import logging
import re
import secrets
import time
from datetime import UTC, datetime
from hashlib import sha256
from typing import Annotated, Literal

from pydantic import Field, TypeAdapter, ValidationError

from capmarket_core.api import ApiKey, IssuedKey, KeyRequest
from capmarket_core.messages.base import Model
from capmarket_core.runtime.ports import Backend, Unavailable

log = logging.getLogger(__name__)

CONFIGURED_KEY_ID = "configured"
REFRESH_SECONDS = 1

_READ_SECONDS = 12
_PREFIX = "cmk_"
_SECRET = re.compile(rf"{_PREFIX}[\w-]+")


class KeyIssued(Model):
    format: Literal[1] = 1
    type: Literal["key-issued"] = "key-issued"
    id: str
    sha256: str
    at: datetime
    by: str
    grant: KeyRequest


class KeyRevoked(Model):
    format: Literal[1] = 1
    type: Literal["key-revoked"] = "key-revoked"
    id: str
    at: datetime
    by: str


def new_secret() -> str:
    """A new secret. It has 256 random bits, so a fast hash protects it as well as a slow one."""
    return _PREFIX + secrets.token_urlsafe(32)


def without_secrets(text: str) -> str:
    return _SECRET.sub(f"{_PREFIX}…", text)


class KeyRing:
    """The API keys that the key log holds, and the configured `operator_key`.

    That one is never stored, so it stops working when the configuration changes.
    """

    def __init__(self, backend: Backend, operator_key: str | None = None) -> None:
        self._backend = backend
        self._decode = TypeAdapter[KeyIssued | KeyRevoked](
            Annotated[KeyIssued | KeyRevoked, Field(discriminator="type")]
        ).validate_json
        self._keys: dict[str, ApiKey] = {}
        self._ids_by_hash: dict[str, str] = {}
        self._records_read = 0
        self._read_from = float("-inf")
        self._reading = asyncio.Lock()
        if operator_key:
            key = ApiKey(id=CONFIGURED_KEY_ID, role="operator", actor="operator")
            self._keys[key.id], self._ids_by_hash[_hash(operator_key)] = key, key.id

    def all(self) -> list[ApiKey]:
        """Every key, oldest first."""
        return list(self._keys.values())

    def in_force(self, key: ApiKey) -> bool:
        return self._keys[key.id].revoked_at is None

    async def identify(self, secret: str) -> ApiKey | None:
        hashed = _hash(secret)
        if hashed not in self._ids_by_hash:
            await self.refresh()  # Another gateway may have just issued it.
        key = self._keys.get(self._ids_by_hash.get(hashed, ""))
        return key if key is not None and key.revoked_at is None else None

    async def issue(self, grant: KeyRequest, by: str) -> IssuedKey:
        secret, id = new_secret(), f"key_{secrets.token_hex(8)}"
        await self._append(
            KeyIssued(id=id, sha256=_hash(secret), at=datetime.now(UTC), by=by, grant=grant)
        )
        return IssuedKey(**dict(self._keys[id]), secret=secret)

    async def issue_first(self, by: str) -> str | None:
        """Issue an operator's key if none is in force, and return its secret."""
        await self.refresh()
        if any(key.role == "operator" and self.in_force(key) for key in self.all()):
            return None
        return (await self.issue(KeyRequest(role="operator"), by)).secret

    async def revoke(self, id: str, by: str) -> ApiKey | None:
        await self.refresh()
        if id in self._keys and self._keys[id].revoked_at is None:
            await self._append(KeyRevoked(id=id, at=datetime.now(UTC), by=by))
        return self._keys.get(id)

    async def refresh(self) -> None:
        """Read all that was logged before now. Callers that wait together share one reading."""
        asked_at = time.monotonic()
        try:
            async with asyncio.timeout(_READ_SECONDS), self._reading:
                if self._read_from <= asked_at:
                    await self._read_on()
        except TimeoutError:
            raise Unavailable("keys", f"their log gave no answer in {_READ_SECONDS} s") from None

    async def follow(self) -> None:
        """Keep up with other gateways' revocations. While the log is down, known keys stand."""
        failing = False
        while True:
            try:
                await self.refresh()
                failing = False
            except Unavailable as error:
                if not failing:
                    log.warning("cannot read the log of API keys: %s", error)
                failing = True
            await asyncio.sleep(REFRESH_SECONDS)

    async def _read_on(self) -> None:
        started_at = time.monotonic()
        for data in await self._backend.read_keys(self._records_read):
            try:
                self._fold(self._decode(data))
            except ValidationError as error:  # It may be a revocation, so it is never skipped.
                detail = f"record {self._records_read} is damaged, or from a later release"
                raise Unavailable("keys", detail) from error
            self._records_read += 1
        self._read_from = started_at

    async def _append(self, record: KeyIssued | KeyRevoked) -> None:
        await self._backend.append_key(record.model_dump_json().encode())
        self._fold(record)
        log.info(record.type, extra={"key_id": record.id, "by": record.by})

    def _fold(self, record: KeyIssued | KeyRevoked) -> None:
        """Apply a record. A repeat is harmless, since a gateway reads back what it wrote."""
        known = self._keys.get(record.id)
        if isinstance(record, KeyIssued) and known is None:
            grant = record.grant
            self._ids_by_hash[record.sha256] = record.id
            self._keys[record.id] = ApiKey(
                id=record.id, actor=_actor(grant), issued_at=record.at, **dict(grant)
            )
        elif isinstance(record, KeyRevoked) and known is not None and known.revoked_at is None:
            self._keys[record.id] = known.model_copy(update={"revoked_at": record.at})


def _actor(grant: KeyRequest) -> str:
    """The key's name in the journals. A replacement has the same, so its retries are known."""
    name = grant.participant or grant.label
    return f"{grant.role}:{name}" if name else grant.role


def _hash(secret: str) -> str:
    return sha256(secret.encode(errors="replace")).hexdigest()
