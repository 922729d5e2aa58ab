// The browser's side of views/pane.py. It shows the server's HTML, and reports what is done to its controls.
// A field that is being typed into, or whose edit is still on its way, is left alone.
const TYPED = "input[type=text]:not([readonly]), textarea"
const page = window.orbitour ??= {}
page.unanswered ??= 0

function identity(node) {
  const keyed = node.dataset?.key === undefined ? node.querySelector?.("[data-key]") : node
  return `${node.nodeName} ${node.type ?? ""} ${node.dataset?.part ?? keyed?.dataset.key ?? ""}`
}

// No node is ever moved, since that would take the focus from it.
function morph(parent, fresh, keepsValue) {
  let at = parent.firstChild
  const wanted = [...fresh.childNodes], toCome = wanted.map(identity)
  for (const node of wanted) {
    const name = toCome.shift()
    while (at && identity(at) != name && !toCome.includes(identity(at))) at = removed(at)
    if (!at || identity(at) != name) {
      parent.insertBefore(node, at)
      continue
    }
    if (at.nodeType == Node.ELEMENT_NODE) update(at, node, keepsValue)
    else if (at.data != node.data) at.data = node.data
    at = at.nextSibling
  }
  while (at) at = removed(at)
}

function removed(node) {
  const next = node.nextSibling
  node.remove()
  return next
}

function update(element, fresh, keepsValue) {
  const isField = element.matches("input, select, textarea"), {value, checked} = fresh
  if (isField && element.dataset.key === undefined) return // The visitor's alone.
  for (const name of element.getAttributeNames()) if (!fresh.hasAttribute(name) && name != "open") element.removeAttribute(name)
  for (const {name, value} of fresh.attributes) if (name != "open" && element.getAttribute(name) !== value) element.setAttribute(name, value)
  const keeps = isField && keepsValue(element), before = element.value
  if (!(keeps && element.nodeName == "SELECT")) morph(element, fresh, keepsValue)
  if (!isField || keeps || element.type == "file") return
  if (element.type == "checkbox") element.checked = checked
  else if (element.value != value) {
    const wasSelected = element.matches(":focus") && element.selectionStart === 0 && element.selectionEnd === before.length
    element.value = value
    if (wasSelected) element.select()
  }
}

export function render({model, view}) {
  const root = Object.assign(document.createElement("div"), {className: "pane"})
  const sent = new WeakMap(), typing = new WeakSet()
  const self = Math.random()
  let [count, answered, gesture, dragged, drawing, timer] = [0, 0, 0, null, false, 0]

  function send(element, value, more = {}) {
    sent.set(element, ++count)
    page.unanswered++
    model.send_msg({key: element.dataset.key, value, ticket: [self, count], ...more})
  }

  const keepsValue = field => typing.has(field) || field == dragged || sent.get(field) > answered
    || (field.matches(TYPED) && field.matches(":focus[aria-invalid]"))

  function show() {
    const {html, ticket} = model.content
    if (ticket?.[0] === self) {
      page.unanswered -= ticket[1] - answered
      answered = ticket[1]
    }
    if (dragged && answered == count) {
      send(dragged, dragged.value, {gesture: [self, gesture]})
      dragged = null
    }
    const fresh = Object.assign(document.createElement("template"), {innerHTML: html}).content
    for (const field of fresh.querySelectorAll("[data-query]")) field.setAttribute("value", new URL(`?${field.dataset.query}`, location))
    drawing = true
    morph(root, fresh, keepsValue)
    drawing = false
    const due = root.querySelector("[data-after-ms]")
    timer ||= due && setTimeout(() => {
      timer = 0
      if (due.isConnected && root.checkVisibility() && answered == count) send(due, true)
      else show()
    }, due.dataset.afterMs)
  }

  // Buttons name their keys in `data-keys`. They act in a presentation, which in a notebook must have the focus.
  function onKey(event) {
    const path = event.composedPath(), key = event.key == " " ? "Space" : event.key
    const isPresenting = element => element.classList?.contains("presenting")
    let around = root
    while (around && !isPresenting(around)) around = around.parentNode ?? around.host
    if (!around || !root.checkVisibility() || !(page.setTypeScale || path.includes(around))) return
    const isOwn = path[0].matches?.(/Page/.test(key) ? ":not(*)" : /Up|Down/.test(key) ? "input, select" : "[type=text], select")
    const button = [...root.querySelectorAll("[data-keys]")].find(one => one.dataset.keys.split(" ").includes(key))
    if (!button || isOwn || event.ctrlKey || event.altKey || event.metaKey) return
    event.preventDefault()
    event.stopPropagation()
    if (event.type == "keydown" && !button.disabled && !(event.repeat && answered < count)) send(button, true)
  }

  function commit(field) {
    if (typing.delete(field)) send(field, field.value)
    else if (!drawing) show()
  }

  const on = (kind, selector, handle) => root.addEventListener(kind, event => {
    const element = event.target.closest(selector)
    if (element?.dataset.key !== undefined) handle(element, event)
  })
  on("input", TYPED, field => typing.add(field))
  on("focusout", TYPED, field => field.getRootNode().activeElement != field && commit(field))
  on("keydown", TYPED, (field, event) => {
    if (event.key == "Enter" && !event.isComposing && field.nodeName == "INPUT") commit(field)
    if (event.key != "Escape") return
    typing.delete(field)
    send(field, null)
  })
  on("change", "select", menu => send(menu, menu.value))
  on("change", "[type=checkbox]", box => send(box, box.checked))
  for (const start of ["pointerdown", "focusin"]) on(start, "[type=range]", () => gesture++)
  on("input", "[type=range]", slider => { // One value at a time, so that a slow server does not fall behind.
    if (answered < count) dragged = slider
    else send(slider, slider.value, {gesture: [self, gesture]})
  })
  on("click", "button, tr", (element, event) => event.detail > 1 && element.matches(".once") || send(element, true))
  on("keydown", "tr", (row, event) => event.key == "Enter" && event.target == row && send(row, true))
  on("change", "[type=file]", async input => {
    const progress = input.nextElementSibling
    page.unanswered++
    try {
      for (const file of [...input.files]) {
        const about = {key: input.dataset.key, name: file.name}
        if (file.size > input.dataset.limit) send(input, {...about, size: file.size})
        else await sendFile(about, file, share => progress.style.setProperty("--sent", `${100 * share}%`))
      }
    } finally {
      page.unanswered--
      progress.style.removeProperty("--sent")
    }
    input.value = "" // So that the same file can be chosen again.
  })

  const sendFile = connect(model, {
    onFile(download, blob) {
      const href = URL.createObjectURL(blob)
      Object.assign(document.createElement("a"), {href, download}).click()
      setTimeout(() => URL.revokeObjectURL(href), 60_000)
    },
    // A page served over plain HTTP has no clipboard interface, and some browsers refuse it so late.
    onMessage: () => setTimeout(async () => {
      const field = root.querySelector("[data-query]")
      field.select()
      const done = await navigator.clipboard?.writeText(field.value).then(() => true, () => false) || document.execCommand("copy")
      send(field, done)
    }),
  })
  // CSS places a pane, so a change of its content need not lay the page out again, plots and all.
  view.after_resize = () => view.finish()
  model.on("content", show)
  const listening = new AbortController()
  for (const kind of ["keydown", "keyup"]) addEventListener(kind, onKey, {capture: true, signal: listening.signal})
  model.on("remove", () => {
    page.unanswered -= count - answered
    listening.abort()
    clearTimeout(timer)
  })
  show()
  return root
}
