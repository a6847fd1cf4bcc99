"""Orders from HTTP to their outcomes, on real Kafka and Redis, against a bare three-hop relay.

Both use one broker. The relay warms it up, and is measured last, once the market has stopped: so
it has the broker at its warmest and the machine to itself.
"""

from statistics import median, quantiles

from benchmarks.live import micros_per_order, running_broker, warm_market
from benchmarks.relay import running_relay

ROUNDS, ORDERS, MESSAGES = 3, 30_000, 150_000
PER_SECOND, SINGLES, WARM_UP_SINGLES = 40, 800, 200
LEAST_RATE, MOST_DELAY = 0.2, 3


def single_delays(path):
    """The median and the 99th percentile, in ms."""
    path.delays(WARM_UP_SINGLES, PER_SECOND)
    cuts = quantiles(path.delays(SINGLES, PER_SECOND), n=100)
    return cuts[49] * 1000, cuts[98] * 1000


def report(name, rates, p50, p99):
    each_round = " ".join(f"{rate:>7,.0f}" for rate in rates)
    print(f"{name:<10} {median(rates):>9,.0f}   {each_round} {p50:>8.1f} ms {p99:>8.1f} ms")
    return median(rates), p99


def main():
    with running_broker() as (broker, logs), running_relay(broker, logs) as relay:
        relay.rate(MESSAGES)
        relay.delays(2_000, 200)
        with warm_market(broker, logs, replicas={}) as (traffic, cpu_seconds):
            before = cpu_seconds()
            rates = [traffic.rate(ORDERS) for _ in range(ROUNDS)]
            between = cpu_seconds()
            ours = rates, *single_delays(traffic)
            cpu = {
                "order streamed": micros_per_order(before, between, ROUNDS * ORDERS),
                "single order": micros_per_order(between, cpu_seconds(), WARM_UP_SINGLES + SINGLES),
            }
            booked = traffic.check_book()
        bare = [relay.rate(MESSAGES) for _ in range(ROUNDS)], *single_delays(relay)

    print(f"Every order had its right outcome, and the {booked:,} accepted are in the book.")
    for each, micros in cpu.items():
        print(f"CPU µs per {each}:", ", ".join(f"{name} {us:.0f}" for name, us in micros.items()))
    print(f"{'':<10} {'a second':>9}   {'in each round':>23} {'single p50':>11} {'single p99':>11}")
    (rate, p99), (bare_rate, bare_p99) = report("capmarket", *ours), report("relay", *bare)
    print(f"capmarket ÷ relay, in rate (target: at least {LEAST_RATE}): {rate / bare_rate:.2f}")
    print(f"capmarket ÷ relay, in p99 (target: at most {MOST_DELAY}): {p99 / bare_p99:.1f}")


if __name__ == "__main__":
    main()
