// The scrolling plots.
"use strict";

function drawPlot(element, time, series, range, band) {
  const traces = series.map(({ name, y, color }) => ({ name, x: time, y, mode: "lines", line: { color, width: 1.8 } }));
  const axis = { gridcolor: "#1e2d4a", zerolinecolor: "#33466b", exponentformat: "e" };
  const within = { type: "rect", xref: "paper", x0: 0, x1: 1, y0: -band, y1: band, layer: "below" };
  const layout = {
    xaxis: { ...axis, range, ticksuffix: " s", zeroline: false, exponentformat: "none" },
    yaxis: axis,
    shapes: band ? [{ ...within, fillcolor: "rgba(47,197,138,0.14)", line: { width: 0 } }] : [],
    margin: { l: 56, r: 104, t: 6, b: 26, autoexpand: false },
    font: { color: "#93a1bb", size: 11 },
    paper_bgcolor: "rgba(0,0,0,0)",
    plot_bgcolor: "rgba(0,0,0,0)",
    showlegend: true,
  };
  return Plotly.react(element, traces, layout, { staticPlot: true, responsive: true });
}

async function drawPlots(satellite, state, spanS) {
  const { time_s: time, error_deg: errors, speed_rpm: speeds } = state.plot;
  const start = Math.max(state.first_s, state.time_s - spanS);
  const range = [start, start + spanS];
  const angles = errors.map((y, n) => ({ name: ["roll", "pitch", "yaw"][n], y, color: AXIS_COLOURS[n] }));
  const wheels = speeds.map((y, n) => ({ name: `wheel ${n + 1}`, y, color: satellite.colours[n] }));
  await drawPlot(document.getElementById("errors"), time, angles, range, satellite.limit_deg);
  await drawPlot(document.getElementById("speeds"), time, wheels, range, 0);
}
