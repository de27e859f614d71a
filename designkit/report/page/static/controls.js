// The sliders, and the small helpers that build elements. Text always goes in as text.

function create(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

/** The allowed value of a variable that is nearest to `value`. */
function nearestAllowed({ lower, upper, integer, levels }, value) {
  if (levels) return levels.reduce((a, b) => (Math.abs(b - value) < Math.abs(a - value) ? b : a));
  return Math.min(Math.max(integer ? Math.round(value) : value, lower), upper);
}

function valueText(variable, value) {
  return variable.texts ? variable.texts[value] : format(value);
}

/** Each control has an `element`, and `show(value)`. It calls `onChange` with an allowed value. */
function control(variable, column, onChange) {
  const id = `variable-${column}`;
  const label = create("label", { htmlFor: id, title: variable.label }, variable.label);
  const { parts, show } = (variable.texts ? labelChooser : slider)(variable, id, onChange);
  return { element: create("div", { className: "control" }, label, ...parts), show };
}

function labelChooser({ texts }, id, onChange) {
  const select = create("select", { id }, ...texts.map((text, code) => new Option(text, code)));
  select.addEventListener("input", () => onChange(Number(select.value)));
  return { parts: [select], show: (code) => (select.value = code) };
}

function slider(variable, id, onChange) {
  const { lower, upper, integer, levels, label } = variable;
  const disabled = lower === upper;
  const span = levels
    ? { min: 0, max: levels.length - 1, step: 1 }
    : { min: lower, max: upper, step: integer ? 1 : "any" };
  const range = create("input", { type: "range", id, disabled, ...span });
  const box = create("input", { inputMode: "decimal", ariaLabel: label, disabled });
  let current;
  range.addEventListener("input", () => onChange(levels ? levels[range.value] : +range.value));
  box.addEventListener("change", () => {
    const typed = box.value.trim() ? Number(box.value) : NaN;
    onChange(Number.isFinite(typed) ? nearestAllowed(variable, typed) : current);
  });
  const show = (value) => {
    current = value;
    range.value = levels ? levels.indexOf(nearestAllowed(variable, value)) : value;
    box.value = format(value);
  };
  return { parts: [box, range], show };
}
