// Asks the run for its state, and shows it.
"use strict";

const ASK_EVERY_MS = 150;
const [FRAME_MS, PLOT_MS] = [40, 200];
const PACE_OVER_MS = 2000;
// Slow drawing is followed by a rest this many times as long, since the loop may need the same processor.
const [REST_RATIO, LONGEST_REST_MS] = [3, 1500];
const REFRESH_MS = 17;

const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const seconds = (time) => `${time.toFixed(1)} s`;

// Calls `work` with the seconds since its last call, until it returns false. A hidden tab draws nothing.
async function repeat(periodMs, work) {
  for (let last = performance.now(); ; ) {
    await new Promise(requestAnimationFrame);
    const start = performance.now();
    if ((await work((start - last) / 1000)) === false) return;
    await new Promise(requestAnimationFrame);
    last = start;
    const spent = performance.now() - start;
    await sleep(Math.max(periodMs - spent, Math.min(REST_RATIO * (spent - REFRESH_MS), LONGEST_REST_MS)));
  }
}

function showWheels(state) {
  state.health.forEach(({ tone, words }, n) => {
    const [row, speed] = [byId(`wheel-${n + 1}`), state.speed_rpm[n]];
    row.querySelector(".speed").textContent = speed === null ? "-" : `${Math.round(speed)} rpm`;
    Object.assign(row.querySelector(".health"), { textContent: words, title: words }).style.background = toneColour(tone);
  });
}

function showEvents(events) {
  const list = byId("events");
  if (list.dataset.shown === JSON.stringify(events)) return;
  list.dataset.shown = JSON.stringify(events);
  list.replaceChildren();
  for (const event of events) {
    const item = element("li", "", { className: event.kind });
    item.append(element("time", seconds(event.time_s)), element("span", event.text));
    list.prepend(item);
  }
}

function showFigures(satellite, state, pace) {
  const error = state.error_deg.includes(null) ? null : Math.max(...state.error_deg.map(Math.abs));
  byId("error").textContent = error === null ? "-" : `${Number(error.toPrecision(3))}°`;
  byId("error").className = error !== null && error <= satellite.limit_deg ? "within" : "";
  byId("mode").textContent = state.mode;
  byId("time").textContent = `t = ${seconds(state.time_s)}`;
  const going = pace ? `${pace.toFixed(pace < 10 ? 1 : 0)}× real time` : "standing still";
  const progress = satellite.is_replay ? [`of ${seconds(state.last_s)}`] : [`of ${satellite.duration_s} s`, going];
  byId("progress").textContent = state.status || [...progress, state.timing].filter(Boolean).join(" · ");
  showWheels(state);
  showEvents(state.events);
}

function showEnd(state) {
  byId("progress").textContent = state?.status || "The run is over, and its page is closed.";
  for (const control of document.querySelectorAll("button, select, input")) control.disabled = true;
}

async function main() {
  const satellite = await ask("satellite");
  document.title = byId("name").textContent = satellite.name;
  byId("subtitle").textContent = `${satellite.scheme} · ${satellite.host ?? "replay"}`;
  setUpControls(satellite);
  const scene = new Scene(byId("scene"), satellite);
  const playback = satellite.is_replay ? new Playback(satellite, await ask("state")) : null;
  let [state, seen, pace, isOver, askedAt] = [null, [], 0, false, performance.now()];

  // Figures and alarms have a loop of their own, so that slow drawing never delays them.
  async function follow() {
    for (; !isOver; await sleep(ASK_EVERY_MS)) {
      const now = performance.now();
      playback?.advance((now - askedAt) / 1000);
      askedAt = now;
      const query = { span_s: byId("span").value, ...(playback && { at_s: playback.time }) };
      const latest = await ask("state", query).catch(() => null);
      isOver = !latest || Boolean(latest.status);
      if (latest?.plot) {
        state = latest;
        seen = [...seen.filter(([at]) => now - at < PACE_OVER_MS), [now, state.time_s]];
        pace = (1000 * (state.time_s - seen[0][1])) / (now - seen[0][0] || 1);
        showFigures(satellite, state, pace);
      }
    }
    showEnd(state);
  }

  follow();
  // The scene glides for a moment after the last change, and then costs nothing.
  const whileChanging = (periodMs, settleMs, draw) => {
    let drawn = { key: "", at: 0 };
    return repeat(periodMs, async (elapsedS) => {
      const [isLast, key] = [isOver, `${state?.time_s} ${state?.plot.time_s.bdata.length} ${byId("span").value}`];
      if (state && !scene.isHeld && (key !== drawn.key || performance.now() - drawn.at < settleMs)) {
        await draw(isLast ? 1 : elapsedS);
        if (key !== drawn.key) drawn = { key, at: performance.now() };
      }
      return !isLast;
    });
  };
  whileChanging(FRAME_MS, 1000, (elapsedS) => scene.draw(state, elapsedS, pace > 0));
  whileChanging(PLOT_MS, 0, () => drawPlots(satellite, state, Number(byId("span").value)));
}

main();
