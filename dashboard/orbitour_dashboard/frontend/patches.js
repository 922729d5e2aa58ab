// Repairs to Panel and Bokeh in the browser, and work of theirs that this page does without. Each leans on
// their internals. One that throws is left out and reported, which fails the browser tests.
for (const patch of [
  startMaterialEarly, useEmbeddedStyle, layOutOnceAFrame, skipCssVisuals,
  clearWholeCanvas, scaleType, keepLabelsReadable, letFingersScroll, ignoreEarlyPointer,
]) {
  try {
    patch()
  } catch (error) {
    console.error(`Orbitour's ${patch.name} does not fit these versions of Panel and Bokeh.`, error)
  }
}

function viewOf(model) {
  return Bokeh.require("base").default_resolver.get(model).prototype.default_view.prototype
}

// A saved page has none.
function materialBundle() {
  return document.getElementById("material-bundle")?.href
}

// Panel would fetch the Material widgets only after the document, and parse them in JavaScript first.
// Bokeh would fetch every alphabet of the font only after it has drawn the plots, and draw them again.
function startMaterialEarly() {
  const bundle = materialBundle()
  if (!bundle) return
  const shim = window.importShim
  const load = (url, ...rest) => new URL(url, document.baseURI).href === bundle ? import(bundle) : shim(url, ...rest)
  window.importShim = Object.assign(load, shim)
  addEventListener("DOMContentLoaded", () => setTimeout(() => {
    for (const weight of [400, 700]) document.fonts.load(`${weight} 1em Roboto`)
    import(bundle)
  }))
}

// Where the page brings Material's style along (embedding.py), each widget would still ask the server for it.
function useEmbeddedStyle() {
  const link = document.getElementById("material-style")
  if (!link) return
  const rules = atob(link.href.split(",")[1]).replace(/@font-face\s*\{[^}]*\}/g, "")
  const widget = viewOf("panel.models.esm.ReactiveESM")
  const stylesheets = widget.stylesheets
  widget.stylesheets = function () {
    return stylesheets.call(this).map(sheet => sheet.el?.href?.includes("panel-material-ui") ? rules : sheet)
  }
}

// The whole page, plots and all, is laid out again for each widget that appears and each change in a message.
// CSS places the widgets anyway, so a widget may look after itself. The rest waits for the next frame in
// which no widget is half drawn.
function layOutOnceAFrame() {
  const PATIENCE_MS = 2000
  const widget = viewOf("panel.models.esm.ReactComponent")
  const compute = widget.compute_layout
  const waiting = new Map() // For each view, whether its styles have changed as well as its size.
  let since = 0

  function ask(view, restyle) {
    if (!waiting.size) {
      since = performance.now()
      requestAnimationFrame(layOut)
    }
    waiting.set(view, restyle || waiting.get(view))
  }

  function layOut() {
    const work = [...waiting].filter(([view]) => view.el.isConnected)
    const mounting = work.some(([view]) => view._mounted_resolve && !view._rendered)
    if (mounting && performance.now() < since + PATIENCE_MS) return requestAnimationFrame(layOut)
    waiting.clear()
    for (const [view, restyle] of work) if (restyle) view.update_layout()
    for (const [view] of work) compute.call(view)
    for (const [view] of work) view.notify_finished()
  }

  Object.defineProperty(widget, "is_managed", {value: false})
  widget.invalidate_layout = function () { ask(this, true) }
  widget.compute_layout = function () { ask(this, false) }
}

// Bokeh asks the style sheets for a --bk-* variable before each colour, font and width that it paints.
function skipCssVisuals() {
  Bokeh.require("core/visuals/visual").VisualProperties.prototype._get_css_value = () => ""
}

// Bokeh clears a plot from half a pixel inside its edge. On a clear background, traces of old labels stay there.
function clearWholeCanvas() {
  Bokeh.require("core/util/canvas").CanvasLayer.prototype.clear = function () {
    const {x, y, width, height} = this.bbox
    this.ctx.clearRect(x - 1, y - 1, width + 2, height + 2)
  }
}

// Large type. The page's text is sized in rem; that of the plots is painted, and is scaled here.
function scaleType() {
  let scale = 1
  const box = Bokeh.require("core/graphics").TextBox.prototype
  const {set} = Object.getOwnPropertyDescriptor(box, "visuals")
  Object.defineProperty(box, "visuals", {set(visuals) {
    const font_size = visuals.font_size.replace(/^[\d.]+/, size => size * scale)
    set.call(this, scale == 1 ? visuals : {...visuals, font_size})
  }})
  window.orbitour = {unanswered: 0, setTypeScale(wanted) {
    if (wanted == scale) return
    scale = wanted
    document.documentElement.style.fontSize = `${100 * scale}%`
    for (const view of Bokeh.index.all_views()) {
      if (view.glyph?.model.type == "Text") view.update_data()
      if (view.model.type == "Figure") view.request_layout(true)
    }
  }}
}

// Labels lie over lines, and are placed for one size of plot and type. So each gets a rim in the page's colour,
// grey ones are darkened or lightened to suit it, and one that would cover an earlier label is left out.
function keepLabelsReadable() {
  const text = viewOf("Text"), paint = text._paint
  text._paint = function (context, indices, data) {
    const {sx, sy, labels, anchor_} = {...this, ...data}, taken = []
    const clear = indices.filter(index => {
      if (!labels[index]) return false
      const {width, height} = labels[index].size(), anchor = anchor_.get(index)
      const [left, top] = [sx[index] - anchor.x * width, sy[index] - anchor.y * height]
      const box = {left: left - 2, top: top + 2, right: left + width + 2, bottom: top + height - 2}
      const isFree = taken.every(other => box.left > other.right || box.right < other.left || box.top > other.bottom || box.bottom < other.top)
      return isFree && taken.push(box)
    })
    const isDark = getComputedStyle(document.body).color.match(/\d+/)[0] > 128
    context.fillText = function (...place) {
      this.save()
      if (this.fillStyle != "#000000") {
        Object.assign(this, {strokeStyle: isDark ? "#121212d0" : "#ffffffd0", lineWidth: 3, lineJoin: "round"})
        this.strokeText(...place)
      }
      if (this.fillStyle == "#868e96") this.fillStyle = isDark ? "#c5cbd3" : "#495057"
      Object.getPrototypeOf(this).fillText.apply(this, place)
      this.restore()
    }
    try {
      paint.call(this, context, clear, data)
    } finally {
      delete context.fillText
    }
  }
}

// On a phone the plots fill the width, and a finger on one would pan it and never scroll the page.
function letFingersScroll() {
  if (!matchMedia("(pointer: coarse)").matches) return
  const toolbar = Bokeh.require("base").default_resolver.get("Toolbar").prototype
  const initialize = toolbar.initialize
  toolbar.initialize = function () {
    initialize.call(this)
    for (const tool of this.tools) if (tool.type == "PanTool") tool.active = false
  }
}

// A plot that appears under the pointer asks its axes where they are before they have a place, and throws.
function ignoreEarlyPointer() {
  const axis = Bokeh.require("models/axes/axis").AxisView.prototype
  const hit = axis.interactive_hit
  axis.interactive_hit = function (...point) { return this.panel != null && hit.apply(this, point) }
}
