// The browser's side of views/sharing.py.
export function render({model}) {
  const row = document.createElement("div")
  row.innerHTML = "<button>Copy link</button><button>Large type</button>"
  const [copy, large] = row.children
  copy.onclick = async () => {
    const done = await navigator.clipboard?.writeText(location.href).then(() => true, () => false) || copyPlainly()
    const upload = new URLSearchParams(location.search).get("upload")
    const more = upload ? ` It cannot carry ${upload}: send that file with it.` : ""
    window.orbitour.tell(done ? `The link is copied.${more}` : "Copy the link from the address bar.", {seconds: 6})
  }
  large.addEventListener("click", () => model.large = !model.large)
  const follow = () => {
    large.setAttribute("aria-pressed", model.large)
    window.orbitour.setTypeScale(model.large ? 1.3 : 1)
  }
  model.on("large", follow)
  follow()
  return row
}
// A page served over plain HTTP has no clipboard interface.
function copyPlainly() {
  const text = document.body.appendChild(Object.assign(document.createElement("textarea"), {value: location.href}))
  text.select()
  const done = document.execCommand("copy")
  text.remove()
  return done
}
