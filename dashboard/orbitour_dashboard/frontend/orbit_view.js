// The orbit view's controls, its camera and its clock.

const SPEEDS = { removal: [1, 3, 10, 30, 100], refuelling: [0.05, 0.2, 0.5, 1, 3] } // days a second
const MOST_CAPTIONS = 4
const HELP = {
  removal:
    "Drag to turn; pinch, or click and scroll, to zoom. Coloured: the orbits that this mission has yet to " +
    "visit, with a dot at each ascending node. Dashed: the servicer's, drawn between two objects as a blend " +
    `of theirs, unless it flies thrust arcs. Altitudes are drawn ${LOW_ALTITUDE_FACTOR} times as large.`,
  refuelling:
    "Drag to turn; pinch, or click and scroll, to zoom. Diamonds are servicers, on their simulated orbits. " +
    "A target's dot is filled once it is refuelled. To scale.",
}
const TEMPLATE = `
  <div class="controls">
    <button type="button"></button>
    <input type="range" aria-label="Date" min="0" max="1" step="0.0002" value="0">
    <select aria-label="Speed"></select>
    <label><input type="checkbox"> <span></span></label>
  </div>
  <div class="stage">
    <canvas tabindex="0" role="img" aria-label="The orbits around the Earth. Arrow keys turn the view."></canvas>
    <div class="caption"></div>
  </div>
  <div class="help"></div>`

function captionLines(scene, now) {
  const stamp = new Date(Date.UTC(2000, 0, 1) + now.date * 86400e3).toISOString()
  const day = `day ${(now.date - scene.start).toFixed(now.belt ? 1 : 0)} of ${(scene.end - scene.start).toFixed(now.belt ? 1 : 0)}`
  const lines = now.crafts.slice(0, MOST_CAPTIONS).map(({ name, phase, orbit }) => {
    const target = now.objects[phase.target]
    if (phase.elements) return `${name} ${phase.activity} ${target.label}, at ${(orbit.a - scene.earth).toFixed(0)} km`
    if (phase.origin == null) return `${name} ${phase.activity} ${target.label}`
    const origin = now.objects[phase.origin]
    const gap = ((planeAngle(origin.orbit, target.orbit) * 360) / TURN).toFixed(1)
    return `${name}: ${origin.label} → ${target.label}, planes ${gap}° apart`
  })
  if (!lines.length && now.next >= 0) lines.push(`${scene.crafts[now.next].name} is next`)
  return [`${stamp.slice(0, 10)} · ${day}`, ...lines]
}

// One pointer turns the camera, and two zoom it. The wheel zooms only once the canvas has the focus, so that
// it does not catch a visitor who is scrolling past.
function steer(canvas, camera, redraw) {
  const pointers = new Map()
  const turn = (right, down) => {
    camera.azimuth -= right
    camera.elevation = clamp(camera.elevation + down, -TURN / 4, TURN / 4)
    redraw()
  }
  const zoom = factor => {
    camera.zoom = clamp(camera.zoom * factor, 0.4, 12)
    redraw()
  }
  canvas.onpointerdown = event => {
    canvas.setPointerCapture(event.pointerId)
    pointers.set(event.pointerId, [event.clientX, event.clientY])
  }
  for (const end of ["pointerup", "pointercancel"]) canvas.addEventListener(end, event => pointers.delete(event.pointerId))
  canvas.onpointermove = ({ pointerId, clientX: x, clientY: y }) => {
    const last = pointers.get(pointerId)
    if (!last) return
    const other = [...pointers].find(([id]) => id !== pointerId)?.[1]
    const apart = ([across, down]) => Math.max(Math.hypot(across - other[0], down - other[1]), 1)
    const rate = 3 / canvas.clientHeight / Math.sqrt(camera.zoom)
    if (other) zoom(apart([x, y]) / apart(last))
    else turn((x - last[0]) * rate, (y - last[1]) * rate)
    pointers.set(pointerId, [x, y])
  }
  const onWheel = event => {
    if (!event.ctrlKey && !canvas.matches(":focus")) return
    event.preventDefault()
    zoom(Math.exp(-clamp(event.deltaY, -100, 100) / 400))
  }
  canvas.addEventListener("wheel", onWheel, { passive: false })
  canvas.onkeydown = event => {
    const step = { ArrowLeft: [-0.1, 0], ArrowRight: [0.1, 0], ArrowUp: [0, -0.1], ArrowDown: [0, 0.1] }[event.key]
    const factor = { "+": 1.2, "-": 1 / 1.2 }[event.key]
    if (!(step || factor) || event.ctrlKey || event.metaKey) return
    event.preventDefault()
    if (step) turn(...step)
    else zoom(factor)
  }
}

export function render({ model, el }) {
  const root = document.createElement("div")
  root.innerHTML = TEMPLATE
  el.append(root)
  const parts = ["button", "[type=range]", "select", "[type=checkbox]", "canvas", ".caption", ".help"]
  const [play, slider, speed, follow, canvas, caption, help] = parts.map(part => root.querySelector(part))
  const camera = { azimuth: 0.45, elevation: 0.42, zoom: 1, fit: 1, moving: false, followed: 0, following: false, lag: 0, subject: null }
  let scene = {}
  let share = 0 // of the campaign
  let playing = !matchMedia("(prefers-reduced-motion: reduce)").matches
  let [visible, request, lastTime, captioned] = [false, 0, null, ""]

  function redraw() {
    request ||= requestAnimationFrame(frame)
  }

  function frame(time) {
    const seconds = lastTime === null ? 0 : Math.min((time - lastTime) / 1000, 0.25)
    ;[request, lastTime] = [0, null]
    if (!canvas.clientWidth || !canvas.clientHeight) return // Hidden. A frame is asked for when it has a size again.
    const days = scene.end - scene.start
    if (playing && days) share = Math.min(share + (seconds * speed.value) / days, 1)
    if (share === 1) playing = false
    const now = days ? snapshot(scene, Math.min(scene.start + share * days, scene.end)) : null
    if (now) aim(now, seconds)
    camera.moving = playing
    drawScene(canvas, scene, now, camera, 0.8 * parseFloat(getComputedStyle(document.documentElement).fontSize))
    show(now ? captionLines(scene, now) : ["No plan yet."])
    if (visible && now && (playing || Math.abs(camera.lag) > 1e-3)) {
      lastTime = time
      redraw()
    }
  }

  // When the view takes to following another mission, it swings over and does not jump.
  function aim(now, seconds) {
    const angle = camera.following ? followedAngle(scene, now) : camera.followed
    const subject = `${camera.following} ${now.belt ? "" : (now.crafts[0]?.index ?? now.next)}`
    if (subject !== camera.subject) camera.lag = camera.subject === null ? 0 : wrap(camera.followed - angle)
    camera.lag *= Math.exp(-5 * seconds)
    Object.assign(camera, { subject, followed: angle + camera.lag })
  }

  function show(lines) {
    slider.value = share
    const action = playing ? "Pause" : "Play"
    if (play.textContent !== action) play.textContent = action
    if (captioned === (captioned = lines.join("\n"))) return
    const rows = lines.map((text, row) => Object.assign(document.createElement(row ? "div" : "b"), { textContent: text }))
    caption.replaceChildren(...rows)
  }

  function take() {
    scene = model.scene
    if (scene.problem && !speed.length) {
      const belt = scene.problem === "refuelling"
      const phases = scene.crafts.flatMap(craft => craft.phases).length
      const wanted = belt ? 0.2 : (scene.end - scene.start) / clamp(phases, 15, 300)
      const nearest = (best, value) => (Math.abs(Math.log(value / wanted)) < Math.abs(Math.log(best / wanted)) ? value : best)
      speed.append(...SPEEDS[scene.problem].map(days => new Option(`${days} d a second`, days)))
      speed.value = SPEEDS[scene.problem].reduce(nearest)
      follow.nextElementSibling.textContent = belt ? "Turn with the Earth" : "Turn with the servicer"
      follow.checked = camera.following = !belt
    }
    const unseen = scene.hidden ? ` ${scene.hidden.toLocaleString("en")} more candidates are not drawn.` : ""
    help.textContent = (HELP[scene.problem] ?? "") + unseen
    root.firstElementChild.style.visibility = speed.length ? "" : "hidden"
    redraw()
  }

  play.onclick = () => {
    playing = !playing
    if (playing && share === 1) share = 0
    redraw()
  }
  slider.oninput = () => {
    ;[share, playing, camera.fit] = [Number(slider.value), false, 1]
    redraw()
  }
  follow.onchange = () => {
    camera.following = follow.checked
    redraw()
  }
  steer(canvas, camera, redraw)
  const observers = [
    new ResizeObserver(redraw),
    new IntersectionObserver(entries => {
      visible = entries.at(-1).isIntersecting
      redraw()
    }),
  ]
  for (const observer of observers) observer.observe(canvas)
  model.on("scene", take)
  model.on("remove", () => {
    visible = false
    for (const observer of observers) observer.disconnect()
  })
  take()
}
