"""An operator's case folder, and the market that it is applied to."""

from base64 import b64encode
from uuid import uuid4

from tests.gateway.market import LSE, SUPPLIER, Api, example

SUMMER = "2030-05..2030-10"
MARKET = """\
name = "Pool"
edition = 2

[zones.NYCA]
aliases = ["ROS", "HUDSON"]

[zones.NYC]
parent = "NYCA"
"""
NEW_ZONE = """
[[amendments]]
from = "2030-08"
reason = "A new capacity zone"
zones.NYCA.aliases = ["ROS"]
zones.G-J = { parent = "NYCA", aliases = ["HUDSON"] }
zones.NYC.parent = "G-J"
"""
FILES = {
    "market.toml": MARKET,
    "curves.csv": "months,zone,requirement_mw,reference_price,max_price,zero_crossing\n"
    f"{SUMMER},NYCA,900,9,15,1.12\n{SUMMER},NYC,400,18,28,1.18\n",
    "loads.csv": "months,participant,zone,peak_mw\n"
    f"{SUMMER},{LSE},NYC,500\n{SUMMER},Valley,HUDSON,300\n",
    "resources.csv": "months,resource,participant,zone,ucap_mw\n"
    f"{SUMMER},Unit 1,{SUPPLIER},NYC,500\n{SUMMER},Dam,Valley,ROS,450\n",
    "mitigation.csv": "participant,zone,summer_mw,winter_mw,annual_cap\n"
    f"{SUPPLIER},NYC,500,530,105\n",
}


class Operator:
    """Its market is a sandbox that starts in March 2030, unless `flags` is changed."""

    def __init__(self, folder, http, command):
        self.folder, self.api, self._command = folder, Api(http, f"test-{uuid4().hex}"), command
        self.flags = "--sandbox-from", "2030-03-01"
        for name, text in FILES.items():
            self.write(name, text)

    def write(self, name, text):
        (self.folder / name).write_text(text)

    def add(self, name, text):
        self.write(name, (self.folder / name).read_text() + text)

    def edit(self, name, old, new):
        text = (self.folder / name).read_text()
        assert old in text
        self.write(name, text.replace(old, new))

    def run(self, *flags, input=None):
        words = "apply", self.folder, "--market", self.api.id, *self.flags, *flags
        return self._command(*words, input=input)

    def apply(self):
        """Apply the case, see that a second run sends nothing, and return what the first said."""
        done = self.run("--yes")
        assert done.exit_code == 0, done.output
        journal = self.journal()
        again = self.run("--yes")
        assert "No changes" in again.stdout, again.output
        assert self.journal() == journal
        return " ".join(done.stdout.split())

    def faults(self):
        """The faults that the case has, once they are seen to change nothing."""
        journal, done = self.journal(), self.run("--yes")
        assert (done.exit_code, self.journal()) == (2, journal), done.output
        return done.stderr.split("Nothing was changed.")[1].splitlines()[1:]

    def upload(self, files, path="/setup", **fields):
        encoded = [{"name": n, "content": b64encode(t.encode()).decode()} for n, t in files.items()]
        return self.api.post(path, json={"files": encoded, **fields})

    def journal(self):
        return self.api.get("/journal").content

    def advance(self, *days):
        for day in days:
            self.api.play(example("advance-clock", to=f"{day}T12:00:00-04:00"))

    def column(self, path, *fields, **query):
        rows = self.api.items(path, limit=1000, **query)
        return [tuple(row[field] for field in fields) for row in rows]
