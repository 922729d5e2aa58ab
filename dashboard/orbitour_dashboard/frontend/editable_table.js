// The browser's side of views/editable_table.py.
export function render({model}) {
  const box = document.createElement("div")
  box.innerHTML = '<table class="figures"><thead><tr></tr></thead><tbody></tbody></table>'
  const [head, body] = [box.querySelector("tr"), box.querySelector("tbody")]
  const columns = Object.entries(model.columns)
  for (const [, title] of columns) head.appendChild(document.createElement("th")).textContent = title

  function addRow() {
    const row = body.insertRow()
    columns.forEach(([key], place) => {
      const cell = row.insertCell()
      if (place < model.fixed) return
      const input = Object.assign(cell.appendChild(document.createElement("input")), {name: key})
      input.oninput = () => input.dataset.typing = "yes"
      input.onchange = () => {
        delete input.dataset.typing
        model.send_msg([row.cells[0].textContent, key, input.value])
      }
      input.onblur = () => delete input.dataset.typing
      input.addEventListener("keydown", event => event.key == "Enter" && !event.isComposing && input.blur())
    })
  }

  function show() {
    while (body.rows.length > model.rows.length) body.deleteRow(-1)
    while (body.rows.length < model.rows.length) addRow()
    const rows = [...body.rows]
    model.rows.forEach((texts, number) => texts.forEach((text, place) => {
      const cell = rows[number].cells[place], input = cell.firstElementChild
      if (!input) return cell.textContent = text
      input.ariaLabel = `${columns[place][1]} of ${texts[0]}`
      if (!input.dataset.typing && input.value != text) input.value = text
    }))
  }

  model.on("rows", show)
  model.on("msg:custom", show)
  show()
  return box
}
