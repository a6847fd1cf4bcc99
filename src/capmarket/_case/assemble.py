"""Making a case from tables that have been read and found sound."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

from pydantic import ValidationError

from capmarket._case import model
from capmarket._case.definition import StatedMarket
from capmarket._case.totals import StandIns, other_loads_collateral
from capmarket_core.messages.catalog import COMMANDS
from capmarket_core.rules.icap import IcapRating
from capmarket_core.tables.faults import Fault
from capmarket_core.tables.reader import Reading

AnyRow = TypeVar("AnyRow", bound=model.Row)

_RATING = ("icap_kw", "cris_kw", "accreditation", "eford")


def work_out_ucap(resources: Reading) -> None:
    """Put each resource's ICAP terms together as its `icap`, and fill in its UCAP from them."""
    for at, record in enumerate(resources.records):
        if record.sound:
            values = dict(record.values)
            rating = {name: term for name in _RATING if (term := values.pop(name)) is not None}
            if values["ucap_kw"] is None:
                values["icap"] = icap = IcapRating(**rating)
                values["ucap_kw"] = icap.ucap_kw
            resources.records[at] = replace(record, values=values)


def command_rows(commands: Reading) -> tuple[list[model.CommandRow], list[Fault]]:
    """The rows of the commands table, and a fault for each whose fields do not fit its command."""
    rows, faults = [], []
    for record in filter(lambda record: record.sound, commands.records):
        file, line, values = commands.file, record.line, record.values
        try:
            command = COMMANDS[values["command"]].model_validate_json(values["fields"])
        except ValidationError as error:
            problems = (
                ": ".join(filter(None, (".".join(map(str, each["loc"])), each["msg"])))
                for each in error.errors()[:3]
            )
            remedy = f"Give the fields of {values['command']} as a JSON object"
            faults.append(Fault(file, line, "fields", "; ".join(problems), remedy))
        else:
            rows.append(
                model.CommandRow(file=file, line=line, time=values["time"], command=command)
            )
    return rows, faults


def assemble(
    name: str,
    market: StatedMarket,
    tables: Mapping[str, Reading],
    given: Collection[str],
    *,
    curves: Sequence[model.CurveRow],
    commands: Sequence[model.CommandRow],
    stand_ins: StandIns,
) -> model.Case:
    """The case. `name` is its default name, and `given` lists the tables that it has files for."""

    def rows(table: str, row_type: type[AnyRow]) -> tuple[AnyRow, ...]:
        file, records = tables[table].file, tables[table].records
        return tuple(row_type(file=file, line=record.line, **record.values) for record in records)

    def forward(period: model.ForwardPeriod) -> model.ForwardCase:
        return model.ForwardCase(
            settings=period,
            resources=rows("forward_resources", model.ForwardResourceRow),
            offers=rows("forward_offers", model.ForwardOfferRow),
            trades=rows("forward_trades", model.ForwardTradeRow),
            orders=rows("forward_orders", model.ForwardOrderRow),
            demonstrations=rows("forward_demonstrations", model.ForwardResourceRow),
            loads=rows("forward_loads", model.ForwardLoadRow),
            contracts=rows("forward_contracts", model.ForwardContractRow),
        )

    definition = market.definition(name, credit_enforced="collateral" in given)
    amendments = market.amendments(name, credit_enforced="collateral" in given)
    # A row of $0 says only that nothing was posted.
    collateral = tuple(row for row in rows("collateral", model.MoneyRow) if row.amount_cents)
    if stand_ins.loads and any(
        each.credit_enforced for each in (definition, *(a.definition for a in amendments))
    ):
        collateral += (other_loads_collateral(curves, stand_ins.loads[0]),)
    settings = market.settings
    return model.Case(
        definition=definition,
        amendments=amendments,
        assume=model.Assumptions(
            unoffered=settings.get("assume", "unoffered"),
            payments=settings.get("assume", "payments", default="when-due"),
            end_time=settings.get("assume", "end_time"),
            stand_ins=bool(stand_ins.resources or stand_ins.loads),
        ),
        curves=tuple(curves),
        loads=(*rows("loads", model.LoadRow), *stand_ins.loads),
        resources=(*rows("resources", model.ResourceRow), *stand_ins.resources),
        auctions=rows("auctions", model.AuctionRow) if "auctions" in given else None,
        orders=rows("orders", model.OrderRow),
        bilaterals=rows("bilaterals", model.BilateralRow),
        collateral=collateral,
        payments=rows("payments", model.MoneyRow),
        mitigation=rows("mitigation", model.MitigationRow),
        import_requests=rows("import_requests", model.ImportRow),
        participants=rows("participants", model.ParticipantRow),
        owner_changes=rows("owner_changes", model.OwnerChangeRow),
        auction_changes=rows("auction_changes", model.AuctionChangeRow),
        order_changes=rows("order_changes", model.OrderChangeRow),
        account_changes=rows("account_changes", model.AccountChangeRow),
        load_shifts=rows("load_shifts", model.LoadShiftRow),
        corrections=rows("corrections", model.CorrectionRow),
        commands=tuple(commands),
        forward=None if market.forward is None else forward(market.forward),
    )
