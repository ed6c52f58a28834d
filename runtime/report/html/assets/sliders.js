// A slider and a number box for each parameter. One that has been moved overrides the model; the others follow it.

const STEPS = 1000;

/** Positions from 0 to 1, and their values. Where the model's value lies near the low end, it is given the middle. */
function track({ low, high, value }) {
  const share = (value - low) / (high - low);
  const bend = share > 0 && share < 0.2 ? 2 * Math.log(1 / share - 1) : 0;
  const valueAt = (position) => low + (high - low) * (bend ? Math.expm1(bend * position) / Math.expm1(bend) : position);
  return {
    roundValueAt(position) {
      if (position <= 0 || position >= 1) return position <= 0 ? low : high;
      const exact = valueAt(position);
      const step = valueAt(position + 1 / STEPS) - exact;
      const digits = Math.ceil(Math.log10(Math.abs(exact) / step));
      return Math.min(Math.max(Number(exact.toPrecision(Math.min(Math.max(digits, 1), 15))), low), high);
    },
    positionOf(number) {
      const part = Math.min(Math.max((number - low) / (high - low), 0), 1);
      return bend ? Math.log1p(part * Math.expm1(bend)) / bend : part;
    },
  };
}

const spelled = (value) => (value !== 0 && Math.abs(value) < 1e-3 ? value.toExponential() : value);

export class Sliders {
  /** Values by `set=NAME` or `scale=NAME`. They outlast a reload, unless the edit changed that parameter. */
  #moved = new Map();
  #rows = new Map();
  #changed;

  constructor(changed) {
    this.#changed = changed;
  }

  get anyMoved() {
    return this.#moved.size > 0;
  }

  addTo(query) {
    for (const [key, value] of this.#moved) {
      const { kind, name } = this.#rows.get(key).control;
      query.append(kind, `${name}=${value}`);
    }
  }

  reset() {
    this.#moved.clear();
    this.#changed();
  }

  build(controls, edited) {
    const before = this.#rows;
    const holder = document.getElementById("sliders");
    // A box that is being typed in reports its value as it loses the focus, which needs its row.
    if (holder.contains(document.activeElement)) document.activeElement.blur();
    const opened = new Set([...holder.querySelectorAll("details[open]")].map((list) => list.dataset.name));
    this.#rows = new Map();
    holder.replaceChildren();
    for (const control of controls) {
      holder.append(this.#row(control));
      if (!control.levels.length) continue;
      const list = holder.appendChild(document.createElement("details"));
      list.dataset.name = control.name;
      list.open = opened.has(control.name);
      list.appendChild(document.createElement("summary")).textContent = "Level by level";
      list.append(...control.levels.map((level) => this.#row(level)));
    }
    for (const key of this.#moved.keys()) {
      const now = this.#rows.get(key)?.control;
      if (!now || now.fixed || (edited && now.value !== before.get(key).control.value)) this.#moved.delete(key);
    }
    this.follow({});
  }

  /** Shows the values that the model worked out, since a derived parameter moves with those that it comes from. */
  follow(values) {
    for (const [key, { control, element, show }] of this.#rows) {
      element.classList.toggle("moved", this.#moved.has(key));
      show(this.#moved.get(key) ?? (control.kind === "set" ? values[control.name] : null) ?? control.value);
    }
  }

  #row(control) {
    const key = `${control.kind}=${control.name}`;
    const element = document.getElementById("slider").content.firstElementChild.cloneNode(true);
    const [label, undo, box, slider, comment] = element.children;
    const scale = track(control);
    element.dataset.name = control.name;
    label.textContent = control.kind === "scale" ? `${control.name} ×` : control.name;
    label.htmlFor = box.id = `value-${this.#rows.size}`;
    slider.setAttribute("aria-label", label.textContent);
    comment.textContent = control.fixed ? "Fixes the model’s size or time span: change it in the file." : control.comment;
    box.disabled = slider.hidden = control.fixed;
    if (control.ranged) [box.min, box.max] = [control.low, control.high];

    let typing = false;
    const show = (value) => {
      if (!typing) box.value = value === null ? "" : spelled(this.#moved.has(key) ? value : Number(value.toPrecision(6)));
      if (scale.roundValueAt(slider.value / STEPS) !== value) slider.value = STEPS * scale.positionOf(value);
      slider.setAttribute("aria-valuetext", box.value);
    };
    const move = (value) => {
      if (value === null) this.#moved.delete(key);
      else this.#moved.set(key, value);
      element.classList.toggle("moved", value !== null);
      show(value ?? control.value);
      this.#changed();
    };
    slider.addEventListener("input", () => {
      typing = false;
      move(scale.roundValueAt(slider.value / STEPS));
    });
    box.addEventListener("input", () => {
      typing = true;
      if (Number.isFinite(box.valueAsNumber)) move(box.valueAsNumber);
    });
    box.addEventListener("blur", () => {
      if (!typing) return;
      typing = false;
      move(this.#moved.get(key) ?? null);
    });
    undo.addEventListener("click", () => move(null));
    this.#rows.set(key, { control, element, show });
    return element;
  }
}
