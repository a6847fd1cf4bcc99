"""CPU time per order streamed, with one, two and four replicas of intake and of credit.

CPU time shows how the work divides even where the replicas share a few cores. With a core for
each process, the one that needs the most time per order sets the rate.
"""

from benchmarks.live import micros_per_order, running_broker, warm_market
from capmarket_core.runtime.kafka.topics import DEFAULT_PARTITIONS

REPLICAS, ORDERS = (1, 2, 4), 40_000
SPLIT = ("intake", "credit")
OTHERS = ("settlement", "monitor", "gateway", "redis", "kafka")


def busiest(broker, logs, replicas):
    """Each service's busiest process: its CPU µs for each order that the whole market took."""
    with warm_market(broker, logs, dict.fromkeys(SPLIT, replicas)) as (traffic, cpu_seconds):
        before = cpu_seconds()
        traffic.rate(ORDERS)
        cpu = micros_per_order(before, cpu_seconds(), ORDERS)
        traffic.check_book()
    return {
        service: max(us for name, us in cpu.items() if name.startswith(service))
        for service in SPLIT + OTHERS
    }


def main():
    print("CPU µs per order streamed, in the busiest process of each kind")
    print(f"{'replicas':>8}", *(f"{name:>10}" for name in SPLIT + OTHERS))
    runs = {}
    with running_broker() as (broker, logs):
        for replicas in REPLICAS:
            runs[replicas] = cpu = busiest(broker, logs, replicas)
            print(f"{replicas:>8}", *(f"{us:>10.0f}" for us in cpu.values()), flush=True)

    one = runs[1]
    print("Orders a second that one core of each would carry, and how that can be raised:")
    remedies = {
        "gateway": "any number of replicas",
        **dict.fromkeys(SPLIT, f"a replica for each partition ({DEFAULT_PARTITIONS} by default)"),
        "monitor": "a replica for each journal partition",
        "settlement": "it cannot: a market's book is in one partition",
        "redis": "it cannot: one server runs every script",
    }
    for name, remedy in remedies.items():
        print(f"{name:>10} {round(1e6 / one[name], -2):>8,.0f}   {remedy}")
    limit = max(("settlement", "redis"), key=one.get)
    print(f"So {limit} limits one market, at about {round(1e6 / one[limit], -3):,.0f} a second.")
    for name in SPLIT:
        shares = (f"{runs[n][name] / one[name]:.2f} with {n} (in step: {1 / n})" for n in runs)
        print(f"{name}'s busiest replica ÷ a lone one:", ", ".join(list(shares)[1:]))


if __name__ == "__main__":
    main()
