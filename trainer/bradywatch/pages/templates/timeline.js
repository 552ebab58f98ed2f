"use strict";
// One zoomable time axis for a record, as pages/timeline.py packs it.

const INK = "#1d2733", FAINT = "#4d5b6a", GRID = "#e1e6eb", CURVE = "#0b5cad";
const ALARM = "#c81e1e", LOST = "#777";
const OWN_COLOURS = { asystole: "#581c87", signal_loss: LOST, low_supply: "#3b9fc4" };
const LEFT = 46, RIGHT = 8, TOP = 24, TITLE = 14, FIRST_LANE = 160, LANE = 76, BAND = 16, GAP = 6, AXIS = 34;
const MIN_SPAN_S = 4, DAY_S = 86400;
const TICK_STEPS_S = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200,
  DAY_S, 2 * DAY_S, 7 * DAY_S];

const byId = (id) => document.getElementById(id);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const rounded = (value) => String(Number(value.toPrecision(3)));

async function unpack(text, Type) {
  const characters = atob(text), bytes = new Uint8Array(characters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = characters.charCodeAt(i);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Type(await new Response(stream).arrayBuffer());
}

async function unpackTimes(text) {
  let ms = 0;
  return Float64Array.from(await unpack(text, Uint32Array), (step) => (ms += step) / 1000);
}

// The first place in `sorted` whose value is `value` or more.
function search(sorted, value) {
  let low = 0, high = sorted.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (sorted[middle] < value) low = middle + 1; else high = middle;
  }
  return low;
}

// A pen for a canvas of its CSS width and this height, sharp on any screen.
function penFor(canvas, height) {
  canvas.style.height = `${height}px`;
  canvas.width = canvas.clientWidth * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = "12px system-ui, sans-serif";
  return pen;
}

function write(pen, text, x, y, colour = FAINT, align = "left") {
  pen.textAlign = align;
  pen.strokeStyle = "#fff";
  pen.lineWidth = 3;
  pen.strokeText(text, x, y);
  pen.lineWidth = 1;
  pen.fillStyle = colour;
  pen.fillText(text, x, y);
}

class Timeline {
  // A page may draw `under` and `over` the curves, follow the view with `changed`, and take a
  // press for itself by returning from `grab` a function that is given each later position.
  under = () => {};
  over = () => {};
  changed = () => {};
  grab = () => null;

  constructor(states = []) {
    this.canvas = byId("timeline");
    this.stateKinds = states;
    byId("in").onclick = () => this.zoom(1 / 3);
    byId("out").onclick = () => this.zoom(3);
    byId("all").onclick = () => this.show(0, Infinity);
    this.canvas.onwheel = (event) => {
      event.preventDefault();
      if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) this.pan(event.deltaX / this.width);
      else this.zoom(event.deltaY > 0 ? 1.4 : 1 / 1.4, (event.offsetX - LEFT) / this.width);
    };
    this.canvas.onpointerdown = (event) => {
      this.canvas.setPointerCapture(event.pointerId);
      const held = this.timeAt(event.offsetX);
      this.drag = this.grab(held, event) ?? ((at) => this.show(this.first + held - at, this.span));
    };
    this.canvas.onpointermove = (event) => {
      if (this.drag) this.drag(this.timeAt(event.offsetX), false);
      else if (this.record) byId("readout").textContent = this.readout(this.timeAt(event.offsetX));
    };
    this.canvas.onpointerup = (event) => {
      this.drag?.(this.timeAt(event.offsetX), true);
      this.drag = null;
    };
    this.canvas.onpointercancel = () => { this.drag = null; };
    addEventListener("resize", () => this.draw());
    addEventListener("beforeprint", () => this.draw());
  }

  // Resolves to false if another record was opened meanwhile.
  async open(record) {
    this.opening = record;
    this.canvas.setAttribute("aria-busy", "true");
    const lanes = await Promise.all(record.lanes.map(async (lane) => (
      { ...lane, times: await unpackTimes(lane.steps), levels: await unpack(lane.levels, Int16Array) })));
    const states = record.states && {
      times: await unpackTimes(record.states.steps), values: await unpack(record.states.values, Uint8Array) };
    if (this.opening !== record) return false;
    let top = TOP;
    for (const [index, lane] of lanes.entries()) {
      Object.assign(lane, { top: top + TITLE, height: index ? LANE : FIRST_LANE });
      top += TITLE + lane.height + GAP;
    }
    Object.assign(this, { record, lanes, states, bandsTop: top, first: 0, span: Math.max(record.duration, MIN_SPAN_S) });
    this.bottom = top + (states ? 2 : 1) * (BAND + GAP) - GAP;
    this.canvas.setAttribute("aria-busy", "false");
    return true;
  }

  get width() { return this.canvas.clientWidth - LEFT - RIGHT; }
  get last() { return this.first + this.span; }
  x(s) { return LEFT + ((s - this.first) / this.span) * this.width; }
  timeAt(x) { return this.first + ((x - LEFT) / this.width) * this.span; }

  clock(s) {
    const { clock } = this.record;
    const whole = Math.floor(s + 1e-6 + (clock?.start ?? 0));
    if (clock) return new Date(whole * 1000).toISOString().slice(11, 19);
    const two = (n) => String(n % 60).padStart(2, "0");
    return `${Math.floor(whole / 3600)}:${two(Math.floor(whole / 60))}:${two(whole)}`;
  }

  date(s) {
    const { clock } = this.record;
    return clock?.dated ? new Date((s + clock.start) * 1000).toISOString().slice(0, 10) : "";
  }

  show(first, span) {
    const duration = Math.max(this.record.duration, MIN_SPAN_S);
    this.span = clamp(span, MIN_SPAN_S, duration);
    this.first = clamp(first, 0, duration - this.span);
    this.draw();
    this.changed();
  }

  zoom(factor, at = 0.5) {
    const span = Math.max(this.span * factor, MIN_SPAN_S);
    this.show(this.first + at * (this.span - span), span);
  }

  pan(spans) { this.show(this.first + spans * this.span, this.span); }

  // Fills a stretch of time, at least a pixel wide.
  fill(pen, from, to, top, height, colour) {
    if (to < this.first || from > this.last) return;
    const left = Math.max(this.x(from), LEFT);
    pen.fillStyle = colour;
    pen.fillRect(left, top, Math.max(1, Math.min(this.x(to), LEFT + this.width) - left), height);
  }

  draw() {
    if (!this.record) return;
    const pen = penFor(this.canvas, this.bottom + AXIS);
    this.under(pen);
    this.drawAxis(pen);
    for (const lane of this.lanes) this.drawLane(pen, lane);
    this.drawAlarms(pen);
    if (this.states) this.drawStates(pen);
    this.over(pen);
    byId("span").textContent = `${this.date(this.first)} ${this.clock(this.first)} to ${this.clock(this.last)}`.trim();
  }

  drawAxis(pen) {
    const step = TICK_STEPS_S.find((s) => (s / this.span) * this.width > 85) ?? TICK_STEPS_S.at(-1);
    const offset = this.record.clock?.start ?? 0;
    let dateShown = "";
    for (let s = Math.ceil((this.first + offset) / step) * step - offset; s <= this.last; s += step) {
      pen.fillStyle = GRID;
      pen.fillRect(Math.round(this.x(s)), TOP, 1, this.bottom - TOP + 4);
      const x = Math.min(this.x(s), LEFT + this.width - 24);
      write(pen, this.clock(s), x, this.bottom + 16, FAINT, "center");
      if (this.date(s) !== dateShown) write(pen, dateShown = this.date(s), x, this.bottom + 30, FAINT, "center");
    }
  }

  drawLane(pen, lane) {
    const [low, high] = lane.axis;
    const y = (value) => lane.top + lane.height * (1 - clamp((value - low) / (high - low), 0, 1));
    const rough = ((high - low) * 32) / lane.height, decade = 10 ** Math.floor(Math.log10(rough));
    const step = decade * [1, 2, 5, 10].find((factor) => factor * decade >= rough * 0.8);
    for (let n = Math.ceil(low / step); n * step <= high; n++) {
      pen.fillStyle = GRID;
      pen.fillRect(LEFT, Math.round(y(n * step)), this.width, 1);
      write(pen, rounded(n * step), LEFT - 5, clamp(y(n * step) + 4, lane.top + 8, lane.top + lane.height), FAINT, "right");
    }
    pen.save();
    pen.beginPath();
    pen.rect(LEFT, lane.top - 1, this.width, lane.height + 2);
    pen.clip();
    if (lane.guide !== null) {
      pen.fillStyle = ALARM;
      for (let x = LEFT; x < LEFT + this.width; x += 8) pen.fillRect(x, Math.round(y(lane.guide)), 4, 1);
    }
    this.drawCurve(pen, lane, (level) => y(low + level * lane.perLevel));
    pen.restore();
    write(pen, lane.title, LEFT + 4, lane.top - 3, INK);
    pen.strokeStyle = "#b7c1cb";
    pen.strokeRect(LEFT + 0.5, lane.top + 0.5, this.width, lane.height);
  }

  // One stroke for each pixel's range of values, so that no dip is lost when zoomed out.
  drawCurve(pen, { times, levels }, y) {
    const end = Math.min(search(times, this.last) + 1, times.length), pixel = this.span / this.width;
    pen.beginPath();
    for (let i = Math.max(search(times, this.first) - 1, 0); i < end;) {
      const x = this.x(times[i]), until = times[i] + pixel, afterGap = levels[i] & 1;
      let lowest = levels[i], highest = lowest;
      if (afterGap) pen.moveTo(x - 1, y(lowest >> 1));
      pen.lineTo(x, y(lowest >> 1));
      for (i++; i < end && times[i] < until; i++) {
        if (levels[i] < lowest) lowest = levels[i]; else if (levels[i] > highest) highest = levels[i];
      }
      if (lowest !== highest) for (const level of [lowest, highest, levels[i - 1]]) pen.lineTo(x, y(level >> 1));
    }
    pen.strokeStyle = CURVE;
    pen.lineJoin = "round";
    pen.stroke();
  }

  drawAlarms(pen) {
    write(pen, "alarms", LEFT - 5, this.bandsTop + 12, FAINT, "right");
    for (const [onset, end, kind, text] of this.record.alarms) {
      this.fill(pen, onset, end, this.bandsTop, BAND, OWN_COLOURS[kind] ?? ALARM);
      const left = this.x(Math.max(onset, this.first)) + 4;
      if (this.x(Math.min(end, this.last)) - left > pen.measureText(text).width) {
        pen.fillStyle = "#fff";
        pen.textAlign = "left";
        pen.fillText(text, left, this.bandsTop + 12);
      }
    }
  }

  // Each pixel shows the state at its middle.
  drawStates(pen) {
    const top = this.bandsTop + BAND + GAP;
    write(pen, "state", LEFT - 5, top + 12, FAINT, "right");
    for (let x = LEFT; x < LEFT + this.width; x++) {
      const state = this.stateAt(this.timeAt(x + 0.5));
      if (!state) continue;
      pen.fillStyle = state.colour;
      pen.fillRect(x, top, 1, BAND);
    }
  }

  stateAt(s) { return this.states && this.stateKinds[this.states.values[search(this.states.times, s) - 1]]; }

  readout(s) {
    const parts = [this.clock(clamp(s, 0, this.record.duration))];
    for (const { title, times, levels, axis, perLevel } of this.lanes) {
      const next = search(times, s);
      if (next < times.length && !(levels[next] & 1)) {
        parts.push(`${title}: ${rounded(axis[0] + (levels[next] >> 1) * perLevel)}`);
      }
    }
    parts.push(this.stateAt(s)?.name);
    parts.push(...this.record.alarms.filter(([onset, end]) => onset <= s && s <= end).map((alarm) => alarm[3]));
    return parts.filter(Boolean).join(" · ");
  }
}
