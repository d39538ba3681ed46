// The satellite in 3D. Quaternions have their scalar first, and turn body vectors into the reference frame.
"use strict";

const AXIS_COLOURS = ["#ff6b5e", "#59d98c", "#5aa9ff"];
const UNITS = [[1, 0, 0], [0, 1, 0], [0, 0, 1]];
const SIGNS = [-1, 1];
const RIM_POINTS = 24;
// A wheel at its speed limit is drawn at this many turns a second. Its true speed would be a blur.
const FASTEST_SPIN = 0.8;

const plus = (a, b) => a.map((value, i) => value + b[i]);
const times = (a, factor) => a.map((value) => value * factor);
const cross = (a, b) => [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
const normalised = (a) => times(a, 1 / Math.hypot(...a));
const isKnown = (values) => values.every((value) => value !== null) && values.some(Boolean);
const toneColour = (tone) => getComputedStyle(document.documentElement).getPropertyValue(`--${tone}`).trim();

function turned([w, ...axis], point) {
  const twice = times(cross(axis, point), 2);
  return plus(plus(point, times(twice, w)), cross(axis, twice));
}

// A share of the way from one attitude to another, the short way round.
function towards(from, to, share) {
  const sense = Math.sign(from.reduce((sum, value, i) => sum + value * to[i], 0)) || 1;
  return normalised(plus(times(from, 1 - share), times(to, sense * share)));
}

// A null in `points` breaks a line.
function coordinates(points, attitude) {
  const placed = points.map((point) => (point && attitude ? turned(attitude, point) : [null, null, null]));
  return Object.fromEntries([..."xyz"].map((name, i) => [name, placed.map((point) => point[i])]));
}

// Without a graphics card the processor draws, and the loop may need it.
function drawsInSoftware() {
  const gl = document.createElement("canvas").getContext("webgl");
  const info = gl?.getExtension("WEBGL_debug_renderer_info");
  return !info || /swiftshader|llvmpipe|software/i.test(gl.getParameter(info.UNMASKED_RENDERER_WEBGL));
}

class Mesh {
  points = [];
  faces = { i: [], j: [], k: [], facecolor: [] };

  polygon(corners, colour) {
    const first = this.points.push(...corners) - corners.length;
    for (let n = 2; n < corners.length; n++) {
      const face = { i: first, j: first + n - 1, k: first + n, facecolor: colour };
      for (const name in face) this.faces[name].push(face[name]);
    }
  }

  trace(attitude, opacity = 1) {
    // Left at their defaults, the epsilons drop the normals of small faces.
    const lighting = { ambient: 0.72, diffuse: 0.5, specular: 0.1, fresnel: 0, facenormalsepsilon: 0 };
    const style = { type: "mesh3d", flatshading: true, hoverinfo: "skip", lighting, opacity };
    return { ...style, ...this.faces, ...coordinates(this.points, attitude) };
  }
}

function boxFaces(half) {
  return [0, 1, 2].flatMap((axis) => {
    const [out, u, v] = [0, 1, 2].map((n) => times(UNITS[(axis + n) % 3], half[(axis + n) % 3]));
    const corners = [[-1, -1], [1, -1], [1, 1], [-1, 1]].map(([a, b]) => plus(times(u, a), times(v, b)));
    return SIGNS.map((sign) => corners.map((corner) => plus(corner, times(out, sign))));
  });
}

function addPanels(mesh, half) {
  const [width, cell] = [Math.min(half[0], 0.3), 0.15];
  for (const side of SIGNS) {
    for (let row = 0; row < 4; row++) {
      const [near, far] = [0.02, cell].map((offset) => side * (half[1] + row * cell + offset));
      for (const [left, right] of [[-width, -0.008], [0.008, width]]) {
        const corners = [[left, near], [right, near], [right, far], [left, far]];
        mesh.polygon(corners.map(([x, y]) => [x, y, -half[2]]), "#2f62d0");
      }
    }
  }
}

function addWheel(mesh, wheel, colour) {
  const [u, v] = [wheel.across, cross(wheel.axis, wheel.across)];
  const hub = (side) => plus(wheel.centre, times(wheel.axis, (side * wheel.width) / 2));
  const rim = (n, side, share = 1) => {
    const angle = wheel.angle + (2 * Math.PI * n) / RIM_POINTS;
    const outwards = plus(times(u, Math.cos(angle)), times(v, Math.sin(angle)));
    return plus(hub(side), times(outwards, share * wheel.radius));
  };
  for (let n = 0; n < RIM_POINTS; n++) {
    mesh.polygon([rim(n, -1), rim(n + 1, -1), rim(n + 1, 1), rim(n, 1)], colour);
    for (const side of SIGNS) {
      mesh.polygon([rim(n, side, 0.7), rim(n, side), rim(n + 1, side), rim(n + 1, side, 0.7)], colour);
      mesh.polygon([hub(side), rim(n, side, 0.7), rim(n + 1, side, 0.7)], n % 8 < 2 ? "#16213a" : colour);
    }
  }
}

class Scene {
  attitude = null;
  isHeld = false;
  isSlow = drawsInSoftware();

  constructor(element, satellite) {
    // Lengths are in diagonals of the box.
    const scale = 1 / Math.hypot(...satellite.box);
    const half = times(satellite.box, scale / 2);
    this.element = element;
    this.wheels = satellite.wheels.map((wheel) => ({
      ...wheel,
      centre: times(wheel.centre, scale),
      radius: scale * satellite.wheel_radius,
      width: scale * satellite.wheel_width,
      // Upwards, unless that is along the axis.
      across: normalised(cross(wheel.axis, cross(UNITS[Math.abs(wheel.axis[2]) < 0.9 ? 2 : 1], wheel.axis))),
      angle: 0,
    }));
    this.hull = new Mesh();
    boxFaces(half).forEach((face) => this.hull.polygon(face, "#c3cfe3"));
    this.panels = new Mesh();
    addPanels(this.panels, half);
    this.outline = boxFaces(half).flatMap((face) => [...face, face[0], null]);
    const axis = () => ({ visible: false, range: [-1.4, 1.4], showspikes: false });
    const camera = { eye: { x: 0.66, y: 0.46, z: 0.36 } };
    this.layout = {
      scene: { xaxis: axis(), yaxis: axis(), zaxis: axis(), aspectmode: "cube", hovermode: false, camera },
      margin: { l: 0, r: 0, t: 0, b: 0 },
      paper_bgcolor: "rgba(0,0,0,0)",
      showlegend: false,
      uirevision: "the user's",
    };
    // Drawing would take the camera out of the user's hand.
    element.addEventListener("pointerdown", () => (this.isHeld = true), true);
    for (const end of ["pointerup", "pointercancel"]) addEventListener(end, () => (this.isHeld = false), true);
  }

  // `elapsedS` of wall time have passed, in which the wheels turn if the flight `isMoving`.
  async draw(state, elapsedS, isMoving) {
    const wanted = isKnown(state.attitude) ? normalised(state.attitude) : [1, 0, 0, 0];
    // The state comes a few times a second, so the drawing glides after it.
    const attitude = (this.attitude = towards(this.attitude ?? wanted, wanted, Math.min(1, elapsedS / 0.2)));
    const target = isKnown(state.target) ? normalised(state.target) : null;
    const rotors = new Mesh();
    this.wheels.forEach((wheel, n) => {
      const share = Math.max(-1, Math.min(1, state.speed_rpm[n] / wheel.max_rpm));
      const turns = FASTEST_SPIN * Math.sign(share) * Math.sqrt(Math.abs(share));
      if (isMoving) wheel.angle += 2 * Math.PI * turns * Math.min(elapsedS, 0.15);
      addWheel(rotors, wheel, toneColour(state.health[n].tone));
    });
    const line = (points, turn, color, width, dash = "solid") => ({
      type: "scatter3d", mode: "lines", line: { color, width, dash }, ...coordinates(points, turn),
    });
    const labels = (points, text, color) => ({
      type: "scatter3d", mode: "text", text, textfont: { color, size: 14 }, textposition: "middle center",
      ...coordinates(points, attitude),
    });
    const beside = (wheel) => plus(plus(wheel.centre, times(wheel.axis, 0.1)), times(wheel.across, 0.12));
    const traces = [
      { ...rotors.trace(attitude), name: "wheels" },
      this.panels.trace(attitude),
      this.hull.trace(attitude, 0.42),
      line(this.outline, attitude, "#eef3fb", 3),
      line(this.outline, target, "#c9a2ff", 3, "dot"),
      ...UNITS.map((unit, n) => line([[0, 0, 0], times(unit, 0.7)], attitude, AXIS_COLOURS[n], 6)),
      ...UNITS.map((unit, n) => line([[0, 0, 0], times(unit, 0.85)], target, AXIS_COLOURS[n], 4, "dot")),
      labels(UNITS.map((unit) => times(unit, 0.76)), [..."xyz"], AXIS_COLOURS),
      labels(this.wheels.map(beside), this.wheels.map((_, n) => String(n + 1)), "#ffffff"),
    ];
    const options = { displayModeBar: false, responsive: true, plotGlPixelRatio: this.isSlow ? 1 : 2 };
    await Plotly.react(this.element, traces, this.layout, options);
  }
}
