// Charts by ECharts, which is fetched only when one is first drawn. Floats here only place marks:
// every figure that a tooltip shows comes from whole kW and cents.
import { html, useEffect, useLayoutEffect, useRef, useState } from "../lib/ui.js";

export const [BLUE, ORANGE, RED, INK, GREY] = ["#1f5fa8", "#d1701c", "#b8394a", "#1b2430", "#98a2af"];
export const PALETTE = [BLUE, ORANGE, "#2a8a6b", "#8a4fa3", RED, "#3aa0c9", "#8c7a1e"];
const [QUIET, RULE] = ["#566170", "#e8ebef"];

let library;

function load() {
  library ??= new Promise((resolve, reject) => {
    const script = Object.assign(document.createElement("script"), { src: "console/vendor/echarts.js" });
    script.onload = () => resolve(window.echarts);
    script.onerror = () => {
      library = undefined;
      script.remove();
      reject(new Error("no chart library"));
    };
    document.head.append(script);
  });
  return library;
}

export function axis(name, more = {}) {
  return {
    type: "value",
    name,
    nameLocation: "middle",
    nameGap: 28,
    nameTextStyle: { color: QUIET },
    axisLine: { onZero: false, lineStyle: { color: GREY } },
    axisTick: { show: false },
    splitLine: { lineStyle: { color: RULE } },
    ...more,
    axisLabel: { color: QUIET, hideOverlap: true, lineHeight: 15, ...more.axisLabel },
  };
}

// ECharts would read a string as HTML, so it is given an element.
function tooltip(hovered) {
  const box = document.createElement("div");
  for (const tip of [hovered]
    .flat()
    .map((each) => each.data?.tip)
    .filter(Boolean)) {
    box.append(Object.assign(document.createElement("div"), { textContent: tip }));
  }
  return box;
}

/** A point's `tip` is its tooltip. `label` says in words what the chart shows. */
export function Chart({ option, label, trigger = "item" }) {
  const element = useRef(null);
  const [chart, setChart] = useState(null);
  const [failed, setFailed] = useState(false);

  // Not useEffect, whose cleaning up comes only after the element has gone.
  useLayoutEffect(() => {
    let [made, ended] = [null, false];
    const observer = new ResizeObserver(() => made.resize());
    load().then(
      (echarts) => {
        if (ended) return;
        made = echarts.init(element.current);
        setChart(made);
        observer.observe(element.current);
      },
      () => setFailed(true),
    );
    return () => {
      ended = true;
      observer.disconnect();
      made?.dispose();
    };
  }, []);

  useEffect(() => {
    if (!chart || chart.isDisposed()) return;
    chart.setOption(
      {
        animation: false,
        textStyle: { fontFamily: getComputedStyle(document.body).fontFamily },
        grid: { left: 10, right: 18, top: 36, bottom: 8, outerBoundsMode: "same", outerBoundsContain: "all" },
        tooltip: { trigger, confine: true, formatter: tooltip },
        ...option,
        legend: {
          type: "scroll",
          top: 4,
          left: 8,
          icon: "rect",
          itemHeight: 8,
          itemWidth: 14,
          itemStyle: { opacity: 1 },
          textStyle: { color: QUIET },
          selectedMode: false,
          ...option.legend,
        },
      },
      { replaceMerge: ["series"] },
    );
  }, [chart, JSON.stringify(option)]);

  if (failed) return html`<p class="state bad">The chart could not be loaded. ${label}</p>`;
  return html`<div class="chart" ref=${element} role="img" aria-label=${label} />`;
}
