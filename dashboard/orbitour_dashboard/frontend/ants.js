// Ants on the RAAN plot. `plots/ant_scene.py` describes what is drawn here.
const [TRAIL, ANT, BEST, CHOSEN, FAINT] = ["#f08c00", "#868e96", "#3f90da", "#ee3393", "#868e9655"]
const EASING_A_SECOND = 7
const wrapped = degrees => degrees - 360 * Math.round(degrees / 360)
const quantile = (values, share) => values.toSorted((a, b) => a - b)[Math.round(share * (values.length - 1))]

function nodeOf({nodes, window: [opens, closes]}, place, date) {
  const line = nodes[place], at = (date - opens) / (closes - opens) * (line.length - 1)
  const before = Math.min(Math.max(Math.floor(at), 0), line.length - 2)
  return line[before] + (at - before) * (line[before + 1] - line[before])
}

// The dates and angles that hold the best tour, the chosen ant and most of the others that are near.
function frameFor(lines, {best, ants}, chosen) {
  const angle = ([place, date]) => nodeOf(lines, place, date)
  const sum = turn => best.reduce((total, visit) => total + turn(angle(visit) * Math.PI / 180), 0)
  const middle = (Math.atan2(sum(Math.sin), sum(Math.cos)) * 180 / Math.PI + 360) % 360
  const span = (measure, least) => {
    const all = ants.flat().map(measure), sure = [...best, ...ants[chosen] ?? []].map(measure)
    const [low, high] = [Math.min(...sure), Math.max(...sure)], reach = Math.max(high - low, least) / 2
    return [Math.max(Math.min(quantile(all, 0.1), low), low - reach), Math.min(Math.max(quantile(all, 0.9), high), high + reach)]
  }
  const [start, end] = span(visit => visit[1], 60), [low, high] = span(visit => middle + wrapped(angle(visit) - middle), 4)
  const days = Math.max(end - start, 20) * 0.05, degrees = Math.max(high - low, 2) * 0.14
  return [start - days, end + days, ...high - low > 280 ? [0, 360] : [low - degrees, high + degrees]]
}

// The axes move only when the picture has left them or has become small, so that the eye can rest.
function fits(view, wanted) {
  return [0, 2].every(k => {
    const room = view[k + 1] - view[k], slack = 0.04 * room
    return wanted[k] > view[k] - slack && wanted[k + 1] < view[k + 1] + slack && wanted[k + 1] - wanted[k] > 0.6 * room
  })
}

function ticks(low, high, most) {
  const least = (high - low) / Math.max(most, 2), power = 10 ** Math.floor(Math.log10(least))
  const step = power * [1, 2, 5, 10].find(factor => factor * power >= least), first = Math.ceil(low / step)
  return Array.from({length: Math.floor(high / step) - first + 1}, (_, k) => +((first + k) * step).toPrecision(8))
}

class Painter {
  constructor(canvas, lines, view) {
    const {clientWidth: width, clientHeight: height} = canvas, style = getComputedStyle(canvas)
    Object.assign(canvas, {width: width * devicePixelRatio, height: height * devicePixelRatio})
    const pen = canvas.getContext("2d"), em = parseFloat(style.fontSize)
    pen.scale(devicePixelRatio, devicePixelRatio)
    Object.assign(pen, {font: `${em}px ${style.fontFamily}`, lineCap: "round", lineJoin: "round", textBaseline: "middle"})
    const box = {left: 4.2 * em, right: width - 0.6 * em, top: (width < 34 * em ? 3.4 : 2) * em, bottom: height - 3 * em}
    Object.assign(this, {pen, em, lines, view, box, ink: style.color, paper: style.getPropertyValue("--paper"), taken: []})
  }

  x(date) {
    return this.box.left + (date - this.view[0]) / (this.view[1] - this.view[0]) * (this.box.right - this.box.left)
  }

  y(degrees) {
    return this.box.bottom - (degrees - this.view[2]) / (this.view[3] - this.view[2]) * (this.box.bottom - this.box.top)
  }

  angle([place, date]) {
    const middle = (this.view[2] + this.view[3]) / 2
    return middle + wrapped(nodeOf(this.lines, place, date) - middle)
  }

  at(visit) {
    return [this.x(visit[1]), this.y(this.angle(visit))]
  }

  stroke(colour, width, alpha, trace) {
    Object.assign(this.pen, {strokeStyle: colour, lineWidth: width * this.em, globalAlpha: alpha})
    this.pen.beginPath()
    trace(this.pen)
    this.pen.stroke()
    this.pen.globalAlpha = 1
  }

  // A leg goes the short way round. One that leaves the plot comes back in at the other edge.
  leg(from, to, share = 1) {
    const [start, end] = [this.angle(from), this.angle(to)], turn = wrapped(end - start)
    for (const origin of Math.abs(end - start) > 180 ? [start, end - turn] : [start]) {
      this.pen.moveTo(this.x(from[1]), this.y(origin))
      this.pen.lineTo(this.x(from[1] + share * (to[1] - from[1])), this.y(origin + share * turn))
    }
  }

  tour(visits, colour, width, alpha, done = 1) {
    const reached = done * (visits.length - 1)
    this.stroke(colour, width, alpha, () => visits.forEach((visit, k) => {
      if (k && !visit[2] && k - 1 < reached) this.leg(visits[k - 1], visit, Math.min(reached - k + 1, 1))
    }))
    this.stroke(colour, 2.6 * width, alpha, () => visits.forEach((visit, k) => k <= reached && this.dot(visit)))
  }

  dot(visit) {
    const [x, y] = this.at(visit)
    this.pen.moveTo(x, y)
    this.pen.lineTo(x + 0.01, y)
  }

  text(words, x, y, align = "center", colour = this.ink) {
    Object.assign(this.pen, {textAlign: align, fillStyle: colour, strokeStyle: this.paper, lineWidth: this.em / 4})
    this.pen.strokeText(words, x, y)
    this.pen.fillText(words, x, y)
  }

  label(visit, colour) {
    const name = this.lines.ids[visit[0]], [x, y] = this.at(visit), half = this.pen.measureText(name).width / 2 + 2
    const isFree = down => this.taken.every(one => Math.abs(one.x - x) > one.half + half || Math.abs(one.y - down) > this.em)
    const down = [y - 1.1 * this.em, y + 1.2 * this.em].find(isFree)
    if (down === undefined) return
    this.taken.push({x, y: down, half})
    this.text(name, x, down, "center", colour)
  }

  axes(legend) {
    const {pen, em, view, lines, box: {left, right, top, bottom}} = this, opens = lines.window[0]
    for (const day of ticks(view[0] - opens, view[1] - opens, (right - left) / em / 5)) this.text(day, this.x(opens + day), bottom + 0.9 * em)
    for (const degrees of ticks(view[2], view[3], (bottom - top) / em / 3)) this.text(+((degrees % 360 + 360) % 360).toPrecision(8), left - 0.4 * em, this.y(degrees), "right")
    const date = new Date(Date.UTC(2000, 0, 1) + opens * 86400e3).toISOString().slice(0, 10)
    this.text(`Days from ${date}`, (left + right) / 2, bottom + 2.2 * em)
    pen.save()
    pen.translate(0.8 * em, (top + bottom) / 2)
    pen.rotate(-Math.PI / 2)
    this.text("RAAN − mean precession (deg)", 0, 0)
    pen.restore()
    let [x, y] = [left - 3 * em, 0.9 * em]
    for (const [name, colour, width] of legend) {
      const room = 2.8 * em + pen.measureText(name).width
      if (x + room > right + 1.2 * em) [x, y] = [left - 3 * em, y + 1.4 * em]
      this.stroke(colour, width, 1, () => [pen.moveTo(x, y), pen.lineTo(x + em, y)])
      this.text(name, x + 1.6 * em, y, "left")
      x += room
    }
    this.stroke(FAINT, 0.08, 1, () => pen.rect(left, top, right - left, bottom - top))
    pen.clip()
  }

  objects() {
    const count = 24, dates = Array.from({length: count + 1}, (_, k) => this.view[0] + k / count * (this.view[1] - this.view[0]))
    this.stroke(FAINT, 0.06, this.lines.ids.length > 60 ? 0.5 : 1, () => this.lines.ids.forEach((_, place) => {
      for (let k = 0; k < count; k++) this.leg([place, dates[k]], [place, dates[k + 1]])
    }))
  }
}

function paint(painter, {ants, best, step}, trail, choice, done) {
  painter.axes([["Ants", ANT, 0.12], ["Best so far", BEST, 0.25], ["Pheromone", TRAIL, 0.6], ...choice.ant >= 0 ? [["Chosen ant", CHOSEN, 0.2]] : []])
  painter.objects()
  const size = best.length > 60 ? 0.6 : 1
  for (const {place, date, level} of trail.values()) {
    painter.stroke(TRAIL, size * (0.3 + 1.1 * Math.sqrt(level)), 0.6 * Math.sqrt(level), () => painter.leg([place, date - step / 2], [place, date + step / 2]))
  }
  for (const visits of ants) visits.forEach((visit, k) => {
    if (k && !visit[2] && visit[3] > 0.05) painter.stroke(TRAIL, size * visit[3], 2 * visit[3] / Math.max(ants.length, 3), () => painter.leg(visits[k - 1], visit))
  })
  for (const visits of ants) painter.tour(visits, ANT, 0.09, Math.min(0.18 + 1.5 / ants.length, 0.9), done)
  painter.tour(best, BEST, 0.22 * size, choice.ant >= 0 ? 0.45 : 1)
  const own = ants[choice.ant]
  if (own) {
    painter.tour(own.slice(0, choice.visit + 1), CHOSEN, 0.16, 1)
    for (const [place, date, chance] of choice.options) {
      const trace = () => choice.launch ? painter.dot([place, date]) : painter.leg(own[choice.visit - 1], [place, date])
      painter.stroke(CHOSEN, (choice.launch ? 0.6 : 0.07) + 0.6 * chance, 0.45, trace)
    }
    painter.stroke(CHOSEN, 0.14, 1, pen => pen.arc(...painter.at(own[choice.visit]), 0.6 * painter.em, 0, 2 * Math.PI))
    for (const visit of [own[choice.visit], own[choice.visit - 1] ?? own[0], ...choice.options].filter((one, k, all) => all.findIndex(other => other[0] == one[0]) == k)) painter.label(visit, CHOSEN)
  } else for (const visit of best.length > 60 ? [] : best) painter.label(visit)
}

export function render({model}) {
  const canvas = Object.assign(document.createElement("canvas"), {tabIndex: 0, role: "img"})
  canvas.ariaLabel = "The ants' tours and the pheromone, by date and RAAN. Click a visit to see that ant's choice."
  const trail = new Map(), calm = matchMedia("(prefers-reduced-motion: reduce)")
  let [scene, view, wanted, painter, request, began, last] = [{}, null, null, null, 0, 0, 0]
  const redraw = () => request ||= requestAnimationFrame(frame)

  function frame(time) {
    const {lines, choice} = model, easing = calm.matches ? 1 : 1 - Math.exp(-EASING_A_SECOND * Math.min(time - last, 100) / 1000)
    ;[request, last] = [0, time]
    if (!canvas.clientWidth || !canvas.clientHeight) return // Hidden. The observer asks again.
    painter = new Painter(canvas, lines, view)
    if (!scene.ants || scene.objects != lines.key) return painter = null
    let change = 0
    view.forEach((edge, k) => {
      change = Math.max(change, 5 * Math.abs(wanted[k] - edge) / (view[k | 1] - view[k & 2]))
      view[k] += easing * (wanted[k] - edge)
    })
    for (const [key, cell] of trail) {
      change = Math.max(change, Math.abs(cell.wanted - cell.level))
      cell.level += easing * (cell.wanted - cell.level)
      if (!cell.wanted && cell.level < 0.02) trail.delete(key)
    }
    const done = scene.seconds && !calm.matches ? Math.min((performance.now() - began) / 1000 / scene.seconds, 1) : 1
    paint(painter, scene, trail, choice, done)
    if (change > 0.01 || done < 1) redraw()
  }

  function aim() {
    if (scene.ants && scene.objects == model.lines.key) {
      const frame = frameFor(model.lines, scene, model.choice.ant)
      if (!wanted || !fits(wanted, frame)) wanted = frame
      view ??= [...wanted]
    }
    redraw()
  }

  function take() {
    scene = JSON.parse(model.scene)
    began = performance.now()
    for (const cell of trail.values()) cell.wanted = 0
    for (const [place, date, wanted] of scene.trail ?? []) {
      const key = `${place} ${date}`
      trail.set(key, {place, date, wanted, level: trail.get(key)?.level ?? 0})
    }
    aim()
  }

  // Where visits coincide, the chosen ant's is meant, or else that of the iteration's best.
  canvas.onclick = ({offsetX, offsetY}) => {
    if (!painter) return
    const distances = scene.ants.flatMap((visits, ant) => visits.map((one, visit) => {
      const [x, y] = painter.at(one)
      return {ant, visit, away: Math.hypot(x - offsetX, y - offsetY) - (ant == model.choice.ant ? 6 : ant ? 0 : 3)}
    }))
    const nearest = distances.reduce((a, b) => b.away < a.away ? b : a)
    model.send_msg(nearest.away < 2 * painter.em ? nearest : {})
  }
  const observer = new ResizeObserver(redraw), theme = new MutationObserver(() => setTimeout(redraw, 100))
  observer.observe(canvas)
  theme.observe(document.documentElement, {attributes: true})
  model.on("lines", () => {
    trail.clear()
    view = wanted = null
    take()
  })
  model.on("scene", take)
  model.on("choice", aim)
  model.on("remove", () => [observer, theme].forEach(one => one.disconnect()))
  take()
  return canvas
}
