// The browser's side of views/name_input.py.
export function render({model}) {
  const label = document.createElement("label")
  label.innerHTML = '<span>Name</span><input maxlength="80">'
  const input = label.lastElementChild
  let renaming = null // The key of the run that was shown when the typing began.

  function show() {
    if (renaming !== null) return
    input.value = model.run[1]
    input.disabled = model.run[0] === null
  }

  input.oninput = () => renaming ??= model.run[0]
  input.addEventListener("keydown", event => event.key == "Enter" && !event.isComposing && input.blur())
  input.onblur = () => {
    if (renaming !== null) model.send_msg([renaming, input.value])
    renaming = null
  }
  model.on("run", show)
  model.on("msg:custom", show)
  show()
  return label
}
