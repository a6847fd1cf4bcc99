"""A market small enough to work out by hand.

NYC's curve falls $0.10 a MW to zero at 1,200 MW, and NYCA's $0.025 a MW to zero at 2,400 MW.
As it stands NYC has 1,150 MW and pays $5, and NYCA has 2,300 MW and pays $2.50.
"""

from tests.support.cases import write_case

FILES = {
    "market": """
        name = "City"
        [zones.NYCA]
        [zones.NYC]
        parent = "NYCA"
        aliases = ["J"]
    """,
    "curves": """
        months,zone,requirement_mw,reference_price,max_price,zero_crossing
        2025-06,NYCA,2000,10,20,1.2
        2025-06,NYC,1000,20,40,1.2
    """,
    "loads": """
        months,participant,zone,peak_mw
        2025-06,CITY-LOAD,NYC,1000
        2025-06,STATE-LOAD,NYCA,1000
    """,
    "resources": """
        months,resource,participant,zone,ucap_mw
        2025-06,Harbor Old,GEN-A,NYC,100
        2025-06,Harbor New,GEN-B,NYC,1050
        2025-06,Upstate,GEN-C,NYCA,1150
    """,
    "bilaterals": """
        months,seller,buyer,zone,resource,mw
        2025-06,GEN-A,CITY-LOAD,NYC,Harbor Old,40
    """,
    "orders": """
        participant,auction,months,side,zone,resource,mw,price
        GEN-A,monthly,2025-06,sell,,Harbor Old,60,1
        GEN-B,monthly,2025-06,sell,,Harbor New,60,3
        CITY-LOAD,monthly,2025-06,buy,NYC,,60,9
        GEN-B,spot,2025-06,sell,,Harbor New,1050,0
        GEN-C,spot,2025-06,sell,NYCA,,1150,0
    """,
}


def city(folder, *swaps, **files):
    """Each swap is a pair of texts: what to find in any file, and what to put there."""
    files = FILES | files
    for old, new in swaps:
        assert any(old in text for text in files.values())
        files = {name: text.replace(old, new) for name, text in files.items()}
    return write_case(folder, **files)


def new_zone(folder):
    """The same market over two months, with NYC a zone of its own only in the second."""
    return write_case(
        folder,
        market="""
            edition = 2
            [zones.NYCA]
            aliases = ["J"]
            [assume]
            unoffered = "offer-at-zero"
            [[amendments]]
            from = "2025-07"
            reason = "The city becomes a locality"
            [amendments.zones.NYCA]
            aliases = []
            [amendments.zones.NYC]
            parent = "NYCA"
            aliases = ["J"]
        """,
        curves=FILES["curves"].replace("06,NYCA", "06..2025-07,NYCA").replace("06,NYC,", "07,NYC,"),
        **{
            name: FILES[name].replace("2025-06", "2025-06..2025-07").replace(",NYC,", ",J,")
            for name in ("loads", "resources")
        },
    )
