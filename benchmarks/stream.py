"""Orders from HTTP to their outcomes on real Kafka and Redis, beside release 0.1.0 and a relay.

All three use one broker, with Java's default compilers. Each first warms it up, unmeasured. Then
each has the machine to itself in turn. The relay goes last, and has the broker at its warmest.
"""

from dataclasses import dataclass
from statistics import median, quantiles

from benchmarks import release
from benchmarks.live import micros_per_order, running_broker, warm_market
from benchmarks.relay import running_relay

ROUNDS, ORDERS, MESSAGES = 3, 30_000, 150_000
PER_SECOND, SINGLES, WARM_UP_SINGLES = 40, 800, 200


@dataclass(frozen=True)
class Speed:
    """Orders a second in each round, and the delays of single orders."""

    rates: list[float]
    p50_ms: float
    p99_ms: float

    @property
    def rate(self):
        return median(self.rates)

    def __str__(self):
        rounds = " ".join(f"{rate:>7,.0f}" for rate in self.rates)
        return f"{self.rate:>9,.0f}   {rounds} {self.p50_ms:>8.1f} ms {self.p99_ms:>8.1f} ms"


def single_delays(path):
    """The median and the 99th percentile, in ms."""
    path.delays(WARM_UP_SINGLES, PER_SECOND)
    cuts = quantiles(path.delays(SINGLES, PER_SECOND), n=100)
    return cuts[49] * 1000, cuts[98] * 1000


def speed_of(name, python, broker, logs):
    with warm_market(broker, logs, {}, python) as (traffic, cpu_seconds):
        before = cpu_seconds()
        rates = [traffic.rate(ORDERS) for _ in range(ROUNDS)]
        between = cpu_seconds()
        speed = Speed(rates, *single_delays(traffic))
        cpu = {
            "order streamed": micros_per_order(before, between, ROUNDS * ORDERS),
            "single order": micros_per_order(between, cpu_seconds(), WARM_UP_SINGLES + SINGLES),
        }
        booked = traffic.check_book()
    print(f"{name}: every outcome was right, and the {booked:,} accepted orders are in the book.")
    for each, micros in cpu.items():
        print(f"  CPU µs per {each}:", ", ".join(f"{part} {us:.0f}" for part, us in micros.items()))
    return speed


def main():
    old, new = release.installed(), release.working_tree()
    with running_broker() as (broker, logs), running_relay(broker, logs) as relay:
        for _ in range(ROUNDS):
            relay.rate(MESSAGES)
        relay.delays(4_000, 200)
        for python in (str(old.python), str(new.python)):
            with warm_market(broker, logs, {}, python) as (traffic, _):
                traffic.rate(ROUNDS * ORDERS)
                traffic.delays(SINGLES, 2 * PER_SECOND)
        ours = speed_of("capmarket", str(new.python), broker, logs)
        theirs = speed_of(f"release {release.VERSION}", str(old.python), broker, logs)
        bare = Speed([relay.rate(MESSAGES) for _ in range(ROUNDS)], *single_delays(relay))

    print(f"{'':<10} {'a second':>9}   {'in each round':>23} {'single p50':>11} {'single p99':>11}")
    for name, speed in (("capmarket", ours), ("release", theirs), ("relay", bare)):
        print(f"{name:<10} {speed}")
    print(
        f"capmarket ÷ release: rate {ours.rate / theirs.rate:.2f}, "
        f"p50 {ours.p50_ms / theirs.p50_ms:.2f}, p99 {ours.p99_ms / theirs.p99_ms:.2f}"
    )
    print(f"capmarket ÷ relay, in p99: {ours.p99_ms / bare.p99_ms:.1f}")
    print(f"capmarket ÷ relay, in rate: {ours.rate / bare.rate:.3f}")


if __name__ == "__main__":
    main()
