"""What to warn of in a market's set-up."""

from capmarket_core.messages.setup import AuctionEnded, ResourcesShared, SharesSet, SpotIncomplete
from capmarket_core.messages.wire import Entry
from capmarket_read.projection import on
from capmarket_read.projections.alerts import ALERT_ROWS, Alerting, Finding
from capmarket_read.projections.calendar import kind_of, months_of
from capmarket_read.projections.commands import real_time


class SetupWatch(Alerting):
    writes = ALERT_ROWS

    @on("settlement")
    def lack_zones(self, event: SpotIncomplete, entry: Entry) -> None:
        month = months_of(event.auction)
        findings = {
            zone: Finding(
                "spot-incomplete",
                "critical",
                f"{event.auction} cannot clear until {zone} has both a demand curve and load.",
                month=month,
                zone=zone,
            )
            for zone in event.zones
        }
        self.set_alerts(f"set-up {month}", findings, entry.at)

    @on("settlement")
    def complete_zones(self, event: SharesSet, entry: Entry) -> None:
        for zone in event.shares:
            self.set_alert(f"set-up {event.month}", zone, None, entry.at)

    @on("settlement")
    def end_month(self, event: AuctionEnded, entry: Entry) -> None:
        if kind_of(event.auction) == "spot":
            self.set_alerts(f"set-up {months_of(event.auction)}", {}, entry.at)

    @on("settlement")
    def share_resources(self, event: ResourcesShared, entry: Entry) -> None:
        first, more = event.shared[0], len(event.shared) - 1
        message = (
            f"{event.participant} and {first.other_owner} both have a resource named "
            f"{first.resource} from {first.month}, so its MW may count twice."
        )
        message += f" {event.participant} shares {more:,} more." if more else ""
        finding = Finding("shared-resource", "warning", message, event.participant, first.month)
        self.report_incident(finding, entry.at, real_time(entry))
