// Work that Panel and Bokeh do in the browser, and this page does without. Each shortcut leans on their
// internals, so one that no longer fits is reported and left out: the page is then slow, and still right.
for (const shortcut of [startMaterialEarly, layOutOnceAFrame, skipCssVisuals]) {
  try {
    shortcut()
  } catch (error) {
    console.error(`Orbitour's ${shortcut.name} does not fit these versions of Panel and Bokeh.`, error)
  }
}

// Panel would fetch the Material widgets only after the document, and parse them in JavaScript first.
// Bokeh would fetch every alphabet of the font only after it has drawn the plots, and draw them again.
function startMaterialEarly() {
  const bundle = document.getElementById("material-bundle")?.href
  if (!bundle) return // A saved page has no server to ask.
  const shim = window.importShim
  const load = (url, ...rest) => new URL(url, document.baseURI).href === bundle ? import(bundle) : shim(url, ...rest)
  window.importShim = Object.assign(load, shim)
  addEventListener("DOMContentLoaded", () => setTimeout(() => {
    for (const weight of [400, 700]) document.fonts.load(`${weight} 1em Roboto`)
    import(bundle)
  }))
}

// The whole page, plots and all, is laid out again for each widget that appears and each change in a message.
// CSS places the widgets anyway, so a widget may look after itself. The rest waits for the next frame in
// which no widget is half drawn.
function layOutOnceAFrame() {
  const PATIENCE_MS = 2000
  const widget = Bokeh.require("base").default_resolver.get("panel.models.esm.ReactComponent").prototype.default_view.prototype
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
