"""A small case that uses every table, and ways to save and compare it."""

import csv
import io
from dataclasses import fields, is_dataclass

import openpyxl
import pytest

from capmarket._case.load import CaseError, load_case
from tests.support.cases import CASES

BUNDLED = sorted(CASES.values())
PLACE = ("file", "line")

MARKET = """\
name = "Every table"

[zones.NYCA]
aliases = ["ROS"]

[zones.NYC]
parent = "NYCA"
aliases = ["J"]
credit_margin = 0.25

[imports]
limit_mw = 2000

[imports.areas]
PJM = { limit_mw = 1300, grandfathered_mw = 80 }
"Québec" = { limit_mw = 1200 }

[forward]
start = 2027-06-01
end = 2028-05-31
forecast_load_mw = 2500
pool_requirement = 1.077
prices = [300, 150.50]
"""

TABLES = {
    "curves": """\
months,zone,requirement_mw,reference_price,max_price,zero_crossing,derating,price_derating
2025-05..2025-10,NYCA,3914.5,5.72,21.69,1.12,0.13,0.275
2025-05..2025-10,NYC,1200,,,,,
""",
    "curve_points": """\
months,zone,mw,price
2025-05..2025-10,NYC,1000,30.50
2025-05..2025-10,J,1416.125,0
""",
    "loads": """\
months,participant,zone,peak_mw
2025-05..2025-10,Cité,J,1100.5
2025-06,Upstate,ROS,2141
""",
    "resources": """\
months,resource,participant,zone,ucap_mw
2025-05..2025-10,Unit 1,Génie,J,1275.25
2025-06,Dam,Génie,Québec,1000
""",
    "auctions": """\
auction,months,opens,closes
strip,2025-05..2025-10,2025-03-31 08:00,2025-04-01 17:00
monthly,2025-06,2025-05-08 00:30,2025-05-09 12:00
spot,2025-06,2025-05-23 08:00,2025-05-27 17:00
""",
    "orders": """\
participant,auction,months,side,mw,price,zone,resource,order,time
Génie,strip,2025-05..2025-10,sell,1055.125,11.78,,Unit 1,first,2025-04-01 09:00
Cité,monthly,2025-06,buy,1000,1234.50,J,,,
""",
    "bilaterals": """\
months,seller,buyer,zone,mw,resource,time
2025-06,Génie,Cité,J,95.5,,2025-05-05 13:00
2025-05..2025-10,Génie,Upstate,,1000,Unit 1,
""",
    "collateral": """\
participant,amount,time
Cité,2000000.50,
Cité,-1500,2025-05-12 16:00
""",
    "payments": """\
participant,amount,time
Cité,1234.50,2025-05-12 15:00
""",
    "mitigation": """\
participant,zone,summer_mw,winter_mw,annual_cap
Génie,NYC,1275.25,1300,105.10
""",
    "import_requests": """\
time,action,request,participant,area,months,mw,to_participant
2025-02-03 09:00,request,hq-1,Génie,Québec,2025-06,1000.5,
2025-02-04 14:00,opt-in,hq-1,Génie,,,,
2025-02-10 14:00,transfer,hq-1,Génie,,2025-06,50,Cité
""",
    "forward_resources": """\
participant,kind,mw,imported
Génie,installed_generation,2000.5,
Hydro,planned_load_management,1000,true
""",
    "forward_offers": "round,participant,mw\n1,Génie,2000.5\n2,Hydro,0\n",
    "forward_trades": "from_participant,to_participant,mw\nGénie,Hydro,1000.5\n",
    "forward_orders": """\
auction,participant,side,mw,price
reconfiguration-1,Génie,buy,30.5,1200
coverage,Hydro,sell,30,149.99
""",
    "forward_demonstrations": "participant,kind,mw\nGénie,capacity_credits,1999.5\n",
    "forward_loads": """\
from,to,participant,mw
2027-06-01,2028-05-31,Cité,1000.5
2027-06-01,2027-08-31,Upstate,1691.5
2027-09-01,2028-05-31,Other,1691.5
""",
    "forward_contracts": "buyer,seller,mw,price\nCité,Génie,1000,50.25\n",
}


def rows_of(table):
    return list(csv.reader(io.StringIO(TABLES[table])))


def as_text(rows, **dialect):
    out = io.StringIO()
    csv.writer(out, **{"lineterminator": "\n", **dialect}).writerows(rows)
    return out.getvalue()


def as_workbook(sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return saved(book)


def saved(book):
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def write_case(folder, changes=None):
    """The full case, with files replaced, added or, where the content is None, left out."""
    files = {"market.toml": MARKET, **{f"{name}.csv": text for name, text in TABLES.items()}}
    folder.mkdir(exist_ok=True)
    for name, content in (files | (changes or {})).items():
        if content is not None:
            (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder


def edited(file, old, new):
    text = MARKET if file == "market.toml" else TABLES[file.removesuffix(".csv")]
    assert old in text
    return {file: text.replace(old, new, 1)}


def added(table, *rows):
    return {f"{table}.csv": TABLES[table] + "".join(f"{row}\n" for row in rows)}


def meaning(value):
    """A case without the places that its rows came from."""
    if is_dataclass(value):
        names = (field.name for field in fields(value) if field.compare and field.name not in PLACE)
        return {name: meaning(getattr(value, name)) for name in names}
    return [meaning(item) for item in value] if isinstance(value, tuple) else value


def faults_of(folder, changes=None, settings=None):
    with pytest.raises(CaseError) as caught:
        load_case(write_case(folder, changes), settings)
    return caught.value.faults
