// The buttons. Whatever comes from the run goes into the page as text, never as markup.
"use strict";

const byId = (id) => document.getElementById(id);
const TOKEN = new URLSearchParams(location.search).get("token");
// Each kind's usual value: an effectiveness, or a share of the wheel's torque limit.
const WHEEL_FAULTS = { effectiveness: 0.5, bias: 0.25, friction: 0.2, stuck: 1, runaway: 0.5 };
const SENSOR_SIZES = { tachometer: [200, "rpm"], gyro: [0.5, "deg/s"] };

function element(tag, text, properties = {}) {
  return Object.assign(document.createElement(tag), { textContent: text }, properties);
}

async function ask(path, query = {}, options = {}) {
  const answer = await fetch(`${path}?${new URLSearchParams({ ...query, token: TOKEN })}`, options);
  return { ok: answer.ok, ...(await answer.json()) };
}

async function order(name, fields = {}) {
  const lost = { ok: false, message: "The run did not answer." };
  const answer = await ask(`order/${name}`, {}, { method: "POST", body: JSON.stringify(fields) }).catch(() => lost);
  Object.assign(byId("answer"), { textContent: answer.message, className: answer.ok ? "" : "refused" });
}

function fillMenu(id, values, label = (value) => value.replaceAll("_", " ")) {
  byId(id).replaceChildren(...values.map((value) => element("option", label(value), { value })));
}

function onClick(id, name, fields = () => ({})) {
  byId(id).onclick = () => order(name, fields());
}

function setUpWheelFaults(satellite) {
  fillMenu("wheel", satellite.wheels.map((_, n) => n + 1), (number) => `wheel ${number}`);
  fillMenu("wheel-kind", Object.keys(WHEEL_FAULTS));
  const wheel = () => Number(byId("wheel").value);
  const suggest = () => {
    const kind = byId("wheel-kind").value;
    const scale = kind === "effectiveness" ? 1 : satellite.wheels[wheel() - 1].max_torque_nm;
    byId("wheel-value").value = Number((WHEEL_FAULTS[kind] * scale).toPrecision(2));
    byId("wheel-unit").textContent = kind === "effectiveness" ? "of 1" : "N m";
  };
  byId("wheel").onchange = byId("wheel-kind").onchange = suggest;
  suggest();
  const fault = () => ({ wheel: wheel(), kind: byId("wheel-kind").value, value: byId("wheel-value").valueAsNumber });
  onClick("inject", "inject_fault", fault);
  onClick("clear", "clear_fault", () => ({ wheel: wheel() }));
}

function setUpSensorFaults(satellite) {
  const [sensor, kind, size] = ["sensor", "sensor-kind", "sensor-size"].map(byId);
  const suggest = () => {
    const [usual, unit] = SENSOR_SIZES[sensor.value.split("_")[0]] ?? [5, "deg"];
    size.disabled = !["outliers", "offset"].includes(kind.value);
    size.value = size.disabled ? "" : usual;
    byId("sensor-unit").textContent = unit;
  };
  const listKinds = () => {
    const canReadZero = sensor.value.split("_")[0] in SENSOR_SIZES;
    fillMenu("sensor-kind", ["dropout", "stuck", "outliers", "offset", ...(canReadZero ? ["zero"] : [])]);
    suggest();
  };
  fillMenu("sensor", satellite.sensors);
  [sensor.onchange, kind.onchange] = [listKinds, suggest];
  listKinds();
  const fault = () => ({ sensor: sensor.value, kind: kind.value, size: size.disabled ? 0 : size.valueAsNumber });
  onClick("inject-sensor", "inject_sensor_fault", fault);
  onClick("clear-sensor", "clear_sensor_fault", () => ({ sensor: sensor.value }));
}

function wheelRow(satellite, wheel) {
  const [row, health, buttons] = [element("tr", "", { id: `wheel-${wheel}` }), element("td"), element("td")];
  health.append(element("span", "", { className: "health" }));
  if (satellite.orders.includes("inject_fault")) {
    const kill = () => order("inject_fault", { wheel, kind: "effectiveness", value: 0 });
    buttons.append(element("button", "Kill", { className: "kill", onclick: kill }));
    buttons.append(element("button", "Clear", { className: "clear", onclick: () => order("clear_fault", { wheel }) }));
  }
  row.append(element("td", `Wheel ${wheel}`), element("td", "-", { className: "speed" }), health, buttons);
  return row;
}

function setUpControls(satellite) {
  for (const part of document.querySelectorAll("[data-order]")) {
    part.hidden = !satellite.orders.includes(part.dataset.order);
  }
  byId("wheels").append(...satellite.wheels.map((_, n) => wheelRow(satellite, n + 1)));
  byId("orders").hidden = !satellite.orders.length;
  if (byId("orders").hidden) return;
  setUpWheelFaults(satellite);
  setUpSensorFaults(satellite);
  const angles = () => ["roll", "pitch", "yaw"].map((id) => [`${id}_deg`, byId(id).valueAsNumber]);
  onClick("point", "set_target", () => Object.fromEntries(angles()));
  onClick("auto", "set_mode", () => ({ mode: "auto" }));
  onClick("pause", "pause");
  onClick("resume", "resume");
  onClick("stop", "emergency_stop");
  byId("pace").onchange = () => order("set_pace", { factor: Number(byId("pace").value) });
}

// A replay's clock. `time` is where the slider stands.
class Playback {
  isPlaying = true;

  constructor(satellite, { first_s: first, last_s: last }) {
    this.slider = Object.assign(byId("slider"), { min: first, max: last, value: first });
    for (const time of satellite.alarm_times_s) {
      byId("marks").appendChild(element("i")).style.left = `${(100 * (time - first)) / (last - first)}%`;
    }
    byId("playback").hidden = false;
    byId("play").onclick = () => {
      if (this.time >= last) this.slider.value = first;
      this.setPlaying(!this.isPlaying);
    };
    this.slider.oninput = () => this.setPlaying(false);
  }

  get time() {
    return this.slider.valueAsNumber;
  }

  setPlaying(isPlaying) {
    this.isPlaying = isPlaying;
    byId("play").textContent = isPlaying ? "Pause" : "Play";
  }

  advance(elapsedS) {
    if (this.isPlaying) this.slider.value = this.time + elapsedS * byId("speed").value;
    if (this.time >= Number(this.slider.max)) this.setPlaying(false);
  }
}
