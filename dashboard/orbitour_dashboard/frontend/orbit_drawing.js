// A snapshot on a 2D canvas, in orthographic projection. It needs no graphics card.

const INK = "#e6ebf2"
const SPACE = "#0b1320"
const LOW_ALTITUDE_FACTOR = 3

class Projection {
  constructor(scene, now, camera, width, height) {
    const [azimuth, elevation] = [camera.azimuth + camera.followed, camera.elevation]
    const [cos, sin] = [Math.cos(azimuth), Math.sin(azimuth)]
    this.right = [-sin, cos, 0]
    this.toViewer = [cos * Math.cos(elevation), sin * Math.cos(elevation), Math.sin(elevation)]
    this.up = cross(this.toViewer, this.right)
    this.earth = scene.earth
    this.stretch = scene.problem === "removal" ? LOW_ALTITUDE_FACTOR : 1
    const planned = scene.objects.filter(object => object.craft >= 0).map(({ elements: [[a, e]] }) => a * (1 + e))
    const reach = this.drawnRadius(Math.max(this.earth, ...planned))
    const [wide, high] = scene.problem === "removal" ? [1.08, 1.08] : [1.16, 0.68]
    const top = width < 700 ? 48 : 12 // On a narrow canvas the caption cannot stand beside the picture.
    this.scale = (camera.zoom * Math.min(width / wide, Math.max(height - top, 1) / high)) / (2 * reach)
    this.centre = [width / 2, (height + top) / 2]
    // A phasing orbit reaches far beyond the belt. The view draws back for it, gently while the craft stays in frame.
    const room = point => {
      const [x, y] = this.project(point)
      const shares = [(width / 2 - 14) / Math.abs(x - this.centre[0]), (height - this.centre[1] - 14) / Math.abs(y - this.centre[1])]
      return Math.max(Math.min(1, camera.zoom * Math.min(...shares)), 0.05)
    }
    const ahead = now.crafts.flatMap(({ orbit }) => Array.from({ length: 24 }, (_, k) => room(pointAt(orbit, (k * TURN) / 24))))
    const eased = camera.fit + 0.06 * (Math.min(1, ...ahead) - camera.fit)
    camera.fit = Math.min(camera.moving ? eased : camera.fit, ...now.crafts.map(craft => room(craft.position)))
    this.scale *= camera.fit
    this.limb = this.earth * this.scale
  }

  drawnRadius(radius) {
    return this.earth + this.stretch * Math.max(radius - this.earth, 0)
  }

  // Pixels from the left and the top, and the depth towards the viewer.
  project(point) {
    const radius = Math.sqrt(dot(point, point))
    const scale = (this.scale * this.drawnRadius(radius)) / radius
    const [x, y] = [dot(point, this.right) * scale, -dot(point, this.up) * scale]
    return [this.centre[0] + x, this.centre[1] + y, dot(point, this.toViewer)]
  }

  hides([x, y, depth]) {
    return depth < 0 && Math.hypot(x - this.centre[0], y - this.centre[1]) < this.limb
  }

  ring(orbit, pieces) {
    return Array.from({ length: pieces + 1 }, (_, k) => this.project(pointAt(orbit, (k * TURN) / pieces)))
  }
}

// The parts of some lines that are nearer than the Earth's centre, or the parts that are not.
function strokeSide(context, { lines, colour, width, alpha, dash = [] }, front) {
  context.beginPath()
  for (const line of lines) {
    let drawing = false
    for (let k = 1; k < line.length; k++) {
      const wanted = line[k - 1][2] + line[k][2] >= 0 === front
      if (wanted && !drawing) context.moveTo(line[k - 1][0], line[k - 1][1])
      if (wanted) context.lineTo(line[k][0], line[k][1])
      drawing = wanted
    }
  }
  Object.assign(context, { strokeStyle: colour, lineWidth: width, globalAlpha: front ? alpha : 0.6 * alpha })
  context.setLineDash(dash)
  context.stroke()
  context.setLineDash([])
  context.globalAlpha = 1
}

function drawEarth(context, view, greenwich) {
  const [[x, y], radius] = [view.centre, view.limb]
  const shade = context.createRadialGradient(x - 0.35 * radius, y - 0.35 * radius, 0, x, y, radius)
  shade.addColorStop(0, "#27517d")
  shade.addColorStop(1, "#12263f")
  context.fillStyle = shade
  context.beginPath()
  context.arc(x, y, radius, 0, TURN)
  context.fill()
  const at = (latitude, longitude) => {
    const axial = view.earth * Math.cos(latitude)
    return view.project([axial * Math.cos(longitude), axial * Math.sin(longitude), view.earth * Math.sin(latitude)])
  }
  const sweep = point => Array.from({ length: 49 }, (_, k) => point((k * TURN) / 48))
  const parallels = [-2, -1, 1, 2].map(k => sweep(angle => at((k * TURN) / 12, angle)))
  const meridians = [0, 1, 2, 3, 4, 5].map(k => sweep(angle => at(angle, greenwich + (k * TURN) / 12)))
  strokeSide(context, { lines: [...parallels, ...meridians], colour: INK, width: 1, alpha: 0.12 }, true)
  strokeSide(context, { lines: [sweep(angle => at(0, angle))], colour: INK, width: 1, alpha: 0.45 }, true)
}

// The last two days of a servicer's path, as seen from the turning Earth.
function trail(scene, view, craft, date) {
  const points = []
  for (let ago = 0; ago <= 2; ago += 1 / 60) {
    const phase = phaseAt(craft, date - ago)
    if (!phase) break
    const [x, y, z] = keplerMotion(scene, phase, date - ago).position
    const [cos, sin] = [Math.cos(scene.spin * ago), Math.sin(scene.spin * ago)]
    points.push(view.project([cos * x - sin * y, sin * x + cos * y, z]))
  }
  return points
}

// Objects that are being worked on or are next in turn; and each one's part in the picture.
function roles(now) {
  const active = new Set(now.crafts.length ? now.crafts.map(craft => craft.index) : [now.next])
  const aimedAt = new Set(now.crafts.map(craft => craft.phase.target))
  return now.objects.map((object, index) => {
    if (aimedAt.has(index)) return "target"
    if (now.belt) return object.craft >= 0 || index === 0 ? "planned" : "other"
    if (object.finished) return "gone"
    return object.craft >= 0 && active.has(object.craft) ? "planned" : "other"
  })
}

function bundles(scene, view, now, role, earthFixed) {
  const paths = now.crafts.map(craft => ({
    lines: [earthFixed ? trail(scene, view, craft, now.date) : view.ring(craft.orbit, 120)],
    ...(now.belt ? { colour: craft.colour, width: 2.5 } : { colour: "#fff", width: 2.5, dash: [7, 5] }),
    alpha: 1,
  }))
  if (earthFixed) {  // Every orbit would swing round once a day, so the belt stands for them.
    const belt = view.ring(orbitOf([now.objects[0].orbit.a, 0, 0, 0, 0]), 120)
    return [{ lines: [belt], colour: INK, width: 1, alpha: 0.35 }, ...paths]
  }
  const looks = { other: [1, 0.2, 56], planned: [1.3, now.belt ? 0.4 : 0.75, 90], target: [now.belt ? 1.3 : 3, 1, 120] }
  const groups = new Map()
  for (const [name, [width, alpha, pieces]] of Object.entries(looks)) {
    now.objects.forEach((object, index) => {
      if (role[index] !== name) return
      const colour = name === "other" || object.craft < 0 ? "#94a4b8" : lighter(object.colour)
      if (!groups.has(name + colour)) groups.set(name + colour, { lines: [], colour, width, alpha })
      groups.get(name + colour).lines.push(view.ring(object.orbit, pieces))
    })
  }
  return [...groups.values(), ...paths]
}

// The plots' darker colours would be lost against the night.
function lighter(hex) {
  const channels = [1, 3, 5].map(k => Math.round(0.75 * parseInt(hex.slice(k, k + 2), 16) + 64))
  return `rgb(${channels})`
}

function drawMarks(context, view, now, role, fontSize) {
  const labels = []
  now.objects.forEach((object, index) => {
    const point = view.project(object.position)
    if (role[index] === "gone" || view.hides(point) || (role[index] === "other" && !now.belt)) return
    const [x, y] = point
    const size = role[index] === "other" ? 1.5 : 4
    const colour = object.craft < 0 ? "#c3ccd9" : lighter(object.colour)
    Object.assign(context, { strokeStyle: colour, lineWidth: 1.5 })
    context.fillStyle = now.belt && object.craft >= 0 && !object.finished ? SPACE : colour
    context.beginPath()
    if (now.belt && index === 0) context.rect(x - 5, y - 5, 10, 10)
    else context.arc(x, y, size, 0, TURN)
    context.fill()
    context.stroke()
    const first = role[index] === "target" || (now.belt && index === 0)
    if (role[index] !== "other") labels[first ? "unshift" : "push"]([object.label, x, y])
  })
  for (const craft of now.crafts) {
    const point = view.project(craft.position)
    if (view.hides(point)) continue
    const [x, y] = point
    Object.assign(context, { fillStyle: "#fff", strokeStyle: craft.colour, lineWidth: 2 })
    context.beginPath()
    for (const [dx, dy] of [[0, -7], [7, 0], [0, 7], [-7, 0]]) context.lineTo(x + dx, y + dy)
    context.closePath()
    context.fill()
    context.stroke()
  }
  drawLabels(context, labels.slice(0, 80), fontSize)
}

// Each above its mark or else below it, in order of importance, as far as they cover no mark or label.
function drawLabels(context, labels, size) {
  Object.assign(context, { font: `${size}px Roboto, sans-serif`, textAlign: "center", textBaseline: "middle" })
  Object.assign(context, { fillStyle: INK, strokeStyle: SPACE, lineWidth: 3, lineJoin: "round" })
  const taken = labels.map(([, x, y]) => ({ x, y, half: 4 }))
  for (const [text, mark, level] of labels) {
    const half = context.measureText(text).width / 2 + 2
    const x = mark < 0 || mark > context.canvas.clientWidth ? mark : clamp(mark, half, context.canvas.clientWidth - half)
    const free = y => taken.every(box => Math.abs(box.x - x) > box.half + half || Math.abs(box.y - y) > size)
    const y = [level - size - 3, level + size + 4].find(free)
    if (y === undefined) continue
    taken.push({ x, y, half })
    context.strokeText(text, x, y)
    context.fillText(text, x, y)
  }
}

function drawScene(canvas, scene, now, camera, fontSize) {
  const [width, height, density] = [canvas.clientWidth, canvas.clientHeight, Math.min(devicePixelRatio, 2)]
  const pixels = [Math.round(width * density), Math.round(height * density)]
  if (canvas.width !== pixels[0] || canvas.height !== pixels[1]) [canvas.width, canvas.height] = pixels
  const context = canvas.getContext("2d")
  context.setTransform(density, 0, 0, density, 0, 0)
  context.clearRect(0, 0, width, height)
  if (!now) return
  const view = new Projection(scene, now, camera, width, height)
  const role = roles(now)
  const lines = bundles(scene, view, now, role, now.belt && camera.following)
  for (const bundle of lines) strokeSide(context, bundle, false)
  drawEarth(context, view, now.belt ? followedAngle(scene, now) : 0)
  for (const bundle of lines) strokeSide(context, bundle, true)
  drawMarks(context, view, now, role, fontSize)
}
