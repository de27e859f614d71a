"use strict";
// A fitted surface, rebuilt as the docstring of Surface.closed_form says.

const LARGEST_EXPONENT = 100;
const held = (z) => Math.min(Math.max(z, -LARGEST_EXPONENT), LARGEST_EXPONENT);

const FEATURES = {
  linear: (v) => v,
  label: (v, f) => Number(v === f.level),
  log: (v, f) => Math.log(Math.max(v, f.floor) / f.unit),
  power: (v, f) => (Math.max(v, f.floor) / f.unit) ** f.power,
};

// Each takes the squared distance.
const KERNELS = {
  gaussian: (squared) => Math.exp(-squared / 2),
  cubic: (squared) => squared * Math.sqrt(squared),
  matern32: (squared) => {
    const a = Math.sqrt(3 * squared);
    return (1 + a) * Math.exp(-a);
  },
  matern52: (squared) => {
    const a = Math.sqrt(5 * squared);
    return (1 + a + (5 / 3) * squared) * Math.exp(-a);
  },
};

const RESPONSES = {
  linear: (z) => z,
  log: (z) => Math.exp(held(z)),
  asinh: (z) => Math.sinh(held(z)),
  power: (z, { power }) => {
    const base = 1 + power * held(z);
    return Math.sign(base) * Math.abs(base) ** (1 / power);
  },
};

function featureValue(feature, design) {
  return (FEATURES[feature.kind](design[feature.column], feature) - feature.centre) / feature.scale;
}

function trend({ terms, coefficients }, u) {
  let sum = 0;
  for (let i = 0; i < terms.length; i++) {
    let product = coefficients[i];
    for (const j of terms[i]) product *= u[j];
    sum += product;
  }
  return sum;
}

function powerSum({ planes, sharpness }, u) {
  const raised = planes.map((p) => sharpness * u.reduce((sum, v, j) => sum + p[j + 1] * v, p[0]));
  const top = Math.max(...raised);
  return (top + Math.log(raised.reduce((sum, h) => sum + Math.exp(h - top), 0))) / sharpness;
}

// The distance along the features that stay put is summed once: with dozens of variables, that is
// nearly all the work of a contour.
function kernelSum(kernel, start, moving) {
  const { lengths, weights } = kernel;
  const correlation = KERNELS[kernel.name];
  const width = lengths.length;
  kernel.unpacked ??= new Float64Array(
    Uint8Array.from(atob(kernel.centres), (letter) => letter.charCodeAt(0)).buffer,
  );
  const centres = kernel.unpacked;
  const fixed = new Float64Array(weights.length);
  for (let j = 0; j < width; j++) {
    if (moving.includes(j)) continue;
    const scaled = start[j] / lengths[j];
    for (let i = 0; i < fixed.length; i++) fixed[i] += (scaled - centres[i * width + j]) ** 2;
  }
  return (u) => {
    const scaled = moving.map((j) => u[j] / lengths[j]);
    let sum = 0;
    for (let i = 0; i < fixed.length; i++) {
      let squared = fixed[i];
      for (let k = 0; k < moving.length; k++) {
        const gap = scaled[k] - centres[i * width + moving[k]];
        squared += gap * gap;
      }
      sum += weights[i] * correlation(squared);
    }
    return sum;
  };
}

function componentNear(component, start, free) {
  const { features, response } = component;
  const u = features.map((feature) => featureValue(feature, start));
  const moving = [...features.keys()].filter((j) => free.includes(features[j].column));
  const kernel = component.kernel && kernelSum(component.kernel, u, moving);
  return (design) => {
    for (const j of moving) u[j] = featureValue(features[j], design);
    let z = trend(component, u);
    if (component.power_sum) z += powerSum(component.power_sum, u);
    if (kernel) z += kernel(u);
    const y = response.shift + response.scale * RESPONSES[response.kind](z, response);
    const [least, most] = component.held ?? [-Infinity, Infinity];
    return component.weight * Math.min(Math.max(y, least), most);
  };
}

/** A function that predicts at designs which differ from `start` only in the columns `free`. */
function surfaceNear(components, start, free) {
  const parts = components.map((component) => componentNear(component, start, free));
  return (design) => parts.reduce((sum, part) => sum + part(design), 0);
}
