"use strict";
// Draws the charts that charts.py describes. Names only ever reach the page as text nodes.

const PALETTE = ["#1f5fa8", "#d1701c", "#2a8a6b", "#8a4fa3", "#b8394a", "#3aa0c9", "#8c7a1e"];
const [INK, QUIET, GREY, RULE] = ["#1b2430", "#566170", "#98a2af", "#e8ebef"];

const STROKE = "path://M0,0h16v2h-16z";
const KEYS = { line: STROKE, step: STROKE, dotted: "path://M0,0h6v2h-6zM10,0h6v2h-6z" };

function element(tag, text, className) {
  const made = document.createElement(tag);
  made.textContent = text;
  if (className) made.className = className;
  return made;
}

function inFull(axis, value) {
  if (axis.kind === "category") return value;
  if (axis.kind === "time") return value.replace("T", " ").slice(0, 16);
  if (axis.kind === "mw" || axis.kind === "number") {
    return value.toLocaleString("en-US") + (axis.kind === "mw" ? " MW" : "");
  }
  const money = value.toLocaleString("en-US", { style: "currency", currency: "USD" });
  return money.replace("-", "−") + (axis.name.startsWith("$/") ? axis.name.slice(1) : "");
}

function tick(axis, value) {
  const style = axis.kind === "amount" ? { notation: "compact", maximumSignificantDigits: 4 } : {};
  const digits = Math.abs(value).toLocaleString("en-US", style);
  return (value < 0 ? "−" : "") + (axis.kind === "amount" ? "$" : "") + digits;
}

// Widen a window to round figures, so that its ends are ticks like any other.
function rounded([low, high]) {
  const unit = 10 ** Math.floor(Math.log10((high - low) / 6));
  const interval = unit * [1, 2, 5, 10].find((each) => (high - low) / (each * unit) <= 7);
  const [min, max] = [Math.floor(low / interval), Math.ceil(high / interval)];
  return { min: min * interval, max: max * interval, interval };
}

function axisOption(axis, across, chart, view) {
  const option = {
    name: axis.kind === "amount" ? "" : axis.name,
    nameLocation: "middle",
    nameGap: across ? 26 : 36,
    nameTextStyle: { color: QUIET },
    axisLabel: { color: QUIET, hideOverlap: true },
    axisLine: { show: across !== chart.sideways, onZero: chart.sideways, lineStyle: { color: GREY } },
    axisTick: { show: false },
    splitLine: { show: across === chart.sideways, lineStyle: { color: RULE } },
  };
  if (axis.kind === "time") {
    option.axisLabel.formatter = {
      year: "{MMM} {yyyy}",
      month: "{MMM} {yyyy}",
      day: "{d} {MMM}",
      hour: "{HH}:{mm}",
    };
    return { ...option, type: "time", splitNumber: 4, boundaryGap: ["3%", "3%"] };
  }
  if (axis.kind === "category") {
    if (chart.sideways) {
      const lines = chart.series[0].points.flatMap(([name]) => name.split("\n"));
      const longest = Math.max(...lines.map((line) => line.length));
      const width = Math.min(longest * 8.5 + 10, 280, view.width * 0.45);
      option.axisLabel = { color: INK, interval: 0, width, overflow: "truncate", lineHeight: 14 };
    }
    return { ...option, type: "category", inverse: chart.sideways };
  }
  option.axisLabel.formatter = (value) => tick(axis, value);
  const range = axis.window && !view.whole ? rounded(axis.window) : {};
  const scale = axis === chart.x && !axis.window;
  return { ...option, type: "value", scale, splitNumber: across && view.width < 600 ? 4 : 5, ...range };
}

function seriesOption(series, chart) {
  const colour = series.colour === null ? GREY : PALETTE[series.colour % PALETTE.length];
  const data = series.points.map(([x, y]) => {
    // Market time is drawn as if it were UTC, so that the reader's own zone plays no part.
    const place = chart.x.kind === "time" ? Date.parse(`${x}Z`) : x;
    return chart.sideways ? [y, place] : [place, y];
  });
  const shared = { name: series.name, data, color: colour, emphasis: { disabled: true } };
  if (series.look === "point") {
    const label = {
      show: true,
      position: "top",
      distance: 7,
      color: INK,
      fontWeight: 600,
      formatter: () => series.label,
      backgroundColor: "#fff",
      borderColor: GREY,
      borderWidth: 1,
      borderRadius: 3,
      padding: [3, 5],
    };
    const itemStyle = { opacity: 1, borderColor: "#fff", borderWidth: 1.5 };
    return { ...shared, type: "scatter", color: INK, symbolSize: 11, z: 5, label, itemStyle };
  }
  if (series.look.endsWith("bar")) {
    const bySign = { color: (bar) => PALETTE[series.points[bar.dataIndex][1] > 0 ? 1 : 0] };
    const itemStyle = series.look === "signed-bar" ? bySign : {};
    const stack = series.look === "stacked-bar" ? "all" : undefined;
    const barMaxWidth = chart.sideways ? 16 : 48;
    return { ...shared, type: "bar", barMaxWidth, barGap: "10%", stack, itemStyle };
  }
  const dotted = series.look === "dotted";
  const marked = ["marked", "level"].includes(series.look) || data.length === 1;
  return {
    ...shared,
    type: "line",
    step: { step: "end", level: "middle" }[series.look] ?? false,
    z: series.colour === null ? 2 : 3,
    symbol: marked ? "circle" : "none",
    symbolSize: 6,
    lineStyle: { width: dotted ? 1.5 : 2, type: dotted ? "dashed" : "solid" },
  };
}

function tooltip(chart, hovered) {
  const box = element("div", "", "tip");
  const shared = chart.x.kind === "category" || chart.x.kind === "time";
  // A riser has two points at one place. The later is where a path in time stays; on a curve the
  // upper may be only the edge of the chart.
  const height = ({ seriesIndex, dataIndex }) => chart.series[seriesIndex].points[dataIndex][1];
  const ordered = shared ? hovered : [...hovered].sort((a, b) => height(b) - height(a));
  const oneEach = new Map(ordered.map((each) => [each.seriesIndex, each.dataIndex]));
  for (const [at, [seriesIndex, dataIndex]] of [...oneEach].entries()) {
    const series = chart.series[seriesIndex];
    const [x, y] = series.points[dataIndex];
    if (shared && at === 0) box.append(element("strong", inFull(chart.x, x)));
    if (y === null) continue;
    const place = shared ? "" : ` at ${inFull(chart.x, x)}`;
    box.append(element("div", `${series.name}: ${inFull(chart.y, y)}${place}`));
  }
  return box;
}

function chartOption(chart, view) {
  const [across, up] = chart.sideways ? [chart.y, chart.x] : [chart.x, chart.y];
  const legend = chart.series.length > 1;
  const crowded = view.width < 420 && chart.series.length > 3;
  return {
    animation: false,
    useUTC: true,
    textStyle: { fontFamily: getComputedStyle(document.body).fontFamily },
    legend: {
      show: legend,
      type: chart.series.length > 6 ? "scroll" : "plain",
      top: 4,
      left: 0,
      padding: 0,
      data: chart.series.map(({ name, look }) => ({ name, icon: KEYS[look] })),
      itemWidth: 16,
      itemHeight: 9,
      itemGap: 12,
      textStyle: { color: QUIET },
    },
    grid: { left: 4, right: 18, top: crowded ? 56 : legend ? 36 : 14, bottom: 26 },
    tooltip: { trigger: "axis", confine: true, formatter: (hovered) => tooltip(chart, hovered) },
    xAxis: axisOption(across, true, chart, view),
    yAxis: axisOption(up, false, chart, view),
    series: chart.series.map((series) => seriesOption(series, chart)),
  };
}

function heightOf(chart) {
  const isStacked = chart.series[0].look === "stacked-bar";
  const bars = chart.series[0].points.length * (12 + 13 * (isStacked ? 2 : chart.series.length));
  return chart.sideways ? Math.max(bars + 70, 130) : 280;
}

// Adds a chart to `parent`, keeps it fitted to its width, and returns a function that removes it.
function addChart(parent, chart, height, whole) {
  const [figure, plot] = [element("figure", ""), element("div", "", "plot")];
  plot.style.height = `${height}px`;
  plot.setAttribute("role", "img");
  plot.setAttribute("aria-label", `Chart. ${chart.title}`);
  figure.append(element("h3", chart.title), plot, element("figcaption", chart.caption));
  parent.append(figure);
  const drawing = echarts.init(plot, null, { renderer: "svg" });
  let width = 0;
  const observer = new ResizeObserver(() => {
    if (plot.clientWidth === width || matchMedia("print").matches) return;
    width = plot.clientWidth;
    drawing.resize();
    drawing.setOption(chartOption(chart, { width, whole }), true);
    plot.querySelector("svg").setAttribute("viewBox", `0 0 ${width} ${plot.clientHeight}`);
  });
  observer.observe(plot);
  return () => {
    observer.disconnect();
    drawing.dispose();
    figure.remove();
  };
}

function setUpCharts(block, choices) {
  const [select, whole] = [block.querySelector("select"), block.querySelector("input")];
  let removers = [];
  const show = () => {
    for (const remove of removers) remove();
    const [, charts] = choices[select ? select.selectedIndex : 0];
    const [panels, height] = [block.querySelector(".panels"), Math.max(...charts.map(heightOf))];
    removers = charts.map((chart) => addChart(panels, chart, height, whole?.checked));
  };
  block.addEventListener("change", show);
  show();
}
