"""The alerts that no kill sets off, on recorded series. test_compose.py kills each part."""

import subprocess

import pytest
import yaml

from tests.support.prometheus import SHIPPED, ensure_prometheus, program


@pytest.mark.parametrize(
    ("alert", "series", "calm", "alarming"),
    [
        ("MarketHalted", 'capmarket_halted_markets{service="credit"}', 0, 1),
        ("ReplicaUnhealthy", 'capmarket_healthy{service="credit"}', 1, 0),
        ("InboxFallingBehind", 'capmarket_inbox_messages{service="credit"}', 9_000, 11_000),
        ("InboxFallingBehind", 'capmarket_lag_messages{service="monitor"}', 9_000, 11_000),
        ("CommandsNotUnderstood", 'capmarket_outcomes_total{outcome="set-aside"}', 1, 2),
    ],
)
def test_an_alert_is_quiet_until_its_cause_and_then_fires(alert, series, calm, alarming, tmp_path):
    def firing(at, count):
        expression = f'count(ALERTS{{alertname="{alert}", alertstate="firing"}}) or vector(0)'
        return {"expr": expression, "eval_time": at, "exp_samples": [{"value": count}]}

    test = {
        "interval": "1m",
        "input_series": [{"series": series, "values": f"{calm}+0x15 {alarming}+0x5"}],
        "promql_expr_test": [firing("15m", 0), firing("20m", 1)],
    }
    file = tmp_path / "test.yml"
    file.write_text(yaml.safe_dump({"rule_files": [str(SHIPPED / "alerts.yml")], "tests": [test]}))
    ensure_prometheus()
    done = subprocess.run([program("promtool"), "test", "rules", file], capture_output=True)
    assert done.returncode == 0, done
