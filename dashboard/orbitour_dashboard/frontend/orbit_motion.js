// Where everything in a scene of plots/orbit_scene.py is on a date. This file, orbit_drawing.js and
// orbit_view.js are joined into one module. Lengths are in km, dates in MJD2000.

const TURN = 2 * Math.PI
const clamp = (value, low, high) => Math.min(Math.max(value, low), high)
const wrap = angle => angle - TURN * Math.round(angle / TURN)
const dot = (u, v) => u[0] * v[0] + u[1] * v[1] + u[2] * v[2]
const cross = (u, v) => [u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]]
const combine = (a, u, b, v) => [a * u[0] + b * v[0], a * u[1] + b * v[1], a * u[2] + b * v[2]]

function elementsAt(scene, object, date) {
  const rows = object.elements
  const place = ((date - scene.start) / (scene.end - scene.start)) * (rows.length - 1)
  const row = clamp(Math.floor(place), 0, rows.length - 2)
  return rows[row].map((value, k) => value + (place - row) * (rows[row + 1][k] - value))
}

// An ellipse with the unit vectors p, to the apsis that its angles are counted from, and q, a quarter on.
function orbitOf([a, e, i, raan, argp]) {
  const node = [Math.cos(raan), Math.sin(raan), 0]
  const top = [-node[1] * Math.cos(i), node[0] * Math.cos(i), Math.sin(i)]
  const [cos, sin] = [Math.cos(argp), Math.sin(argp)]
  return { a, e, raan, argp, p: combine(cos, node, sin, top), q: combine(-sin, node, cos, top) }
}

function pointAt({ a, e, p, q }, trueAnomaly) {
  const [cos, sin] = [Math.cos(trueAnomaly), Math.sin(trueAnomaly)]
  const radius = (a * (1 - e * e)) / (1 + e * cos)
  return combine(radius * cos, p, radius * sin, q)
}

function planeAngle(one, other) {
  return Math.acos(clamp(dot(cross(one.p, one.q), cross(other.p, other.q)), -1, 1))
}

function phaseAt(craft, date) {
  const last = craft.phases.at(-1)
  return last && date <= last.end ? craft.phases.findLast(phase => phase.start <= date) : undefined
}

// Removal: an estimate gives no transfer orbit, so between two objects the craft's is a blend of theirs.
// A flown thrust arc has elements of its own.
function blendedOrbit(scene, phase, date) {
  if (phase.elements) return orbitOf(elementsAt(phase, phase, date))
  const target = elementsAt(scene, scene.objects[phase.target], date)
  if (phase.origin == null) return orbitOf(target)
  const origin = elementsAt(scene, scene.objects[phase.origin], date)
  const share = clamp((date - phase.start) / (phase.end - phase.start || 1), 0, 1)
  return orbitOf(origin.map((value, k) => value + share * (k > 2 ? wrap(target[k] - value) : target[k] - value)))
}

// Refuelling: two-body motion from the phase's first state, which is at an apsis; e < 0 if at the apogee.
function keplerMotion(scene, phase, date) {
  const [position, velocity] = [phase.state.slice(0, 3), phase.state.slice(3)]
  const [radius, speed] = [Math.hypot(...position), Math.hypot(...velocity)]
  const e = (radius * speed * speed) / scene.mu - 1
  const a = radius / (1 - e)
  const orbit = { a, e, p: position.map(x => x / radius), q: velocity.map(x => x / speed) }
  const mean = wrap(Math.sqrt(scene.mu / a ** 3) * (date - phase.start) * 86400)
  let anomaly = mean
  for (let step = 0; step < 6; step++) {
    anomaly -= (anomaly - e * Math.sin(anomaly) - mean) / (1 - e * Math.cos(anomaly))
  }
  const across = a * Math.sqrt(1 - e * e) * Math.sin(anomaly)
  return { orbit, position: combine(a * (Math.cos(anomaly) - e), orbit.p, across, orbit.q) }
}

// The objects' orbits, and the crafts that are under way. A mark in low orbit is at the ascending node,
// since the objects themselves go round many times in each frame.
function snapshot(scene, date) {
  const belt = scene.problem === "refuelling"
  const mark = orbit => pointAt(orbit, belt ? 0 : -orbit.argp)
  const objects = scene.objects.map(object => {
    const orbit = orbitOf(elementsAt(scene, object, date))
    return { ...object, orbit, position: mark(orbit), finished: date > object.done }
  })
  const crafts = scene.crafts.flatMap((craft, index) => {
    const phase = phaseAt(craft, date)
    if (!phase) return []
    if (belt) return [{ ...craft, index, phase, ...keplerMotion(scene, phase, date) }]
    const orbit = blendedOrbit(scene, phase, date)
    return [{ ...craft, index, phase, orbit, position: mark(orbit) }]
  })
  const starts = scene.crafts.map(craft => (craft.phases[0]?.start > date ? craft.phases[0].start : Infinity))
  const soonest = Math.min(...starts)
  return { belt, date, objects, crafts, next: soonest < Infinity ? starts.indexOf(soonest) : -1 }
}

// The angle about the pole by which a view that follows the Earth, or the servicer's node, has turned.
function followedAngle(scene, now) {
  if (now.belt) return scene.sidereal + scene.spin * (now.date - scene.start)
  const waitedFor = now.objects[scene.crafts[now.next]?.phases[0].target ?? 0]
  return (now.crafts[0] ?? waitedFor).orbit.raan
}
