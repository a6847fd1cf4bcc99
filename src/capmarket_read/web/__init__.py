"""Browser code that the report and the console share, so that neither needs a network.

`echarts/` is the unchanged "common" build of Apache ECharts 6.1.0, with its licence and notice.
"""

from pathlib import Path

ECHARTS = Path(__file__).parent / "echarts" / "echarts.common.min.js"
