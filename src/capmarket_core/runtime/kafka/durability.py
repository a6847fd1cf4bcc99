"""Whether the topics have the copies that they need to survive the loss of a broker."""

from dataclasses import dataclass

from capmarket_core.runtime.kafka.admin import (
    all_settings,
    default_copies,
    describe_cluster,
    describe_settings,
    in_sync_needed,
)
from capmarket_core.runtime.kafka.clients import admin_client
from capmarket_core.runtime.kafka.settings import KafkaSettings
from capmarket_core.runtime.kafka.topics import TopicError, Topics

_KAFKAS_OWN = "__consumer_offsets", "__transaction_state"
_NAMES_SHOWN = 3


@dataclass(frozen=True)
class Durability:
    """The fewest copies that any topic has, and what is safe to run with but needs attention."""

    copies: int
    warnings: list[str]


def check_durability(settings: KafkaSettings, wanted: int | None, timeout: float) -> Durability:
    """Raise `TopicError` if a topic has fewer copies than `wanted`, or could lose a write.

    With none wanted, all topics must have as many as the best of them has.
    """
    cluster, admin = describe_cluster(settings, timeout), admin_client(settings)
    ours = describe_settings(admin, all_settings(Topics(settings.prefix)), timeout)
    partitions = {
        name: list(topic.partitions.values())
        for name, topic in cluster.topics.items()
        if topic.partitions and (name in ours or name in _KAFKAS_OWN)
    }
    copies = {name: min(len(each.replicas) for each in partitions[name]) for name in partitions}
    usual = default_copies(admin, cluster, timeout)
    wanted = wanted or min(max(copies[name] for name in ours), usual)
    faults, warnings = dict[str, list[str]](), dict[str, list[str]]()
    for name, count in copies.items():
        if count < (wanted if name in ours else min(wanted, usual)):
            fault = f"a replication factor of {count} instead of {wanted}; reassign the partitions"
            faults.setdefault(fault, []).append(name)
    for name, actual in ours.items():
        minimum, needed = int(actual["min.insync.replicas"]), in_sync_needed(copies[name])
        in_sync = min(len(each.isrs) for each in partitions[name])
        if not needed <= minimum <= copies[name]:
            faults.setdefault(f"min.insync.replicas={minimum} instead of {needed}", []).append(name)
        elif in_sync < minimum:
            fault = f"too few in-sync replicas to take a write, {in_sync} of {minimum}"
            faults.setdefault(fault, []).append(name)
        elif in_sync < copies[name]:
            warnings.setdefault("replicas that are out of sync or down", []).append(name)
        if copies[name] > 1 and actual["unclean.leader.election.enable"] != "false":
            faults.setdefault("unclean.leader.election.enable=true", []).append(name)
        if copies[name] < usual:
            warning = f"a replication factor of {copies[name]}, though the cluster allows {usual}"
            warnings.setdefault(warning, []).append(name)
    if faults:
        raise TopicError(". ".join(_in_words(faults)))
    return Durability(min(copies[name] for name in ours), _in_words(warnings))


def _in_words(findings: dict[str, list[str]]) -> list[str]:
    lines = []
    for finding, names in findings.items():
        listed, others = ", ".join(sorted(names)[:_NAMES_SHOWN]), len(names) - _NAMES_SHOWN
        listed += f" and {others} more" if others > 0 else ""
        lines.append(f"{listed} {'has' if len(names) == 1 else 'have'} {finding}")
    return lines
