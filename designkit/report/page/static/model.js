// A study's formulas and limits, on top of its surfaces.

const OPERATIONS = {
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": (a, b) => a * b,
  "/": (a, b) => a / b,
  "^": (a, b) => a ** b,
  "<": (a, b) => a < b,
  "<=": (a, b) => a <= b,
  ">": (a, b) => a > b,
  ">=": (a, b) => a >= b,
  "==": (a, b) => a === b,
  "!=": (a, b) => a !== b,
  and: (a, b) => a && b,
  or: (a, b) => a || b,
  not: (a) => !a,
  if: (test, a, b) => (test ? a : b),
  negate: (a) => -a,
  radians: (a) => (a * Math.PI) / 180,
  degrees: (a) => (a * 180) / Math.PI,
  round: (a) => Math.sign(a) * Math.floor(Math.abs(a) + 0.5),
};

/** Run a formula's postfix steps. The functions not listed above have the same name in Math. */
function evaluate(steps, valueOf) {
  const stack = [];
  for (const step of steps) {
    if (typeof step === "number") stack.push(step);
    else if ("slot" in step) stack.push(valueOf(step.slot));
    else stack.push((OPERATIONS[step.call] ?? Math[step.call])(...stack.splice(-step.arity)));
  }
  return stack[0];
}

/**
 * A function from a design, which differs from `start` only in the columns `free`, to a function
 * that gives any formula's value there. A surface that no formula asks for is never computed.
 */
function modelNear({ surfaces, formulas }, start, free) {
  const predictors = [];
  return (design) => {
    const known = [...design];
    const compute = (index) =>
      index < surfaces.length
        ? (predictors[index] ??= surfaceNear(surfaces[index], start, free))(design)
        : evaluate(formulas[index - surfaces.length], valueOf);
    const valueOf = (slot) => (known[slot] ??= compute(slot - design.length));
    return (steps) => evaluate(steps, valueOf);
  };
}

/** How far inside a limit a value is. Negative breaks it. */
function marginOf({ lower, upper }, value) {
  return Math.min(value - (lower ?? -Infinity), (upper ?? Infinity) - value);
}

function holds(limit, value) {
  return marginOf(limit, value) >= -limit.tolerance;
}
